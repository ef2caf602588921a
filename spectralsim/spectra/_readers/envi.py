"""ENVI headers and their binary files: spectral libraries here, and cubes in `data`."""

import re
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.texts import MAX_BYTES, check_size, decode, read_bytes, split_lines
from spectralsim._base.types import Bools, Floats
from spectralsim.spectra._readers.arrays import NO_WAVELENGTHS, oriented
from spectralsim.spectra._reading import Reading, ReadOptions, stated_wavelengths
from spectralsim.spectra._wavelengths import unit_named

SUFFIXES = (".hdr", ".sli")
_DATA_SUFFIXES = ("", ".sli", ".raw", ".img", ".dat", ".bin", ".bil", ".bip", ".bsq", ".cube")
_TYPES = {"1": "u1", "2": "i2", "3": "i4", "4": "f4", "5": "f8"}
_TYPES |= {"12": "u2", "13": "u4", "14": "i8", "15": "u8"}
_ORDERS = {"0": "<", "1": ">"}
_AXES = {"bsq": "bls", "bil": "lbs", "bip": "lsb"}


def header_of(path: Path) -> Path | None:
    if path.suffix.lower() == ".hdr" and path.is_file():
        return path
    return _sibling(path, [f"{path.stem}.hdr", f"{path.name}.hdr"])


def _sibling(path: Path, names: list[str]) -> Path | None:
    """The first of these files in the path's folder: as it is spelt, or else in any case."""
    exact = next((each for each in map(path.with_name, names) if each.is_file()), None)
    if exact is not None or not path.parent.is_dir():
        return exact
    present = {each.name.casefold(): each for each in path.parent.iterdir()}
    alike = (present.get(name.casefold()) for name in names)
    return next((each for each in alike if each is not None and each.is_file()), None)


def read_fields(header: Path) -> dict[str, str]:
    lines = (line.strip() for line in split_lines(decode(read_bytes(header))))
    fields = {}
    for line in lines:
        key, equals, value = (part.strip() for part in line.partition("="))
        if not equals or ";" in key:
            continue
        parts = [value if value.startswith("{") else value.partition(";")[0]]
        while value.startswith("{") and "}" not in parts[-1]:
            if (following := next(lines, None)) is None:
                raise InputError(f"The ENVI header's {key[:40]!r} has no closing brace.")
            parts.append("" if following.startswith(";") else following)
        name = " ".join(key.lower().replace("_", " ").split())
        fields[name] = "\n".join(parts).partition("}")[0].strip('{" \t\n')
    return fields


def read_image(path: Path, most: int = MAX_BYTES) -> tuple[np.ndarray, dict[str, str]]:
    """(lines, samples, bands) in the file's own type, and the header's fields."""
    header = header_of(path)
    if header is None:
        raise InputError("The ENVI header (.hdr) is missing. Put it beside the file.")
    names = [header.stem + suffix for suffix in _DATA_SUFFIXES]
    binary = path if path != header else _sibling(header, names)
    if binary is None or not binary.is_file():
        raise InputError("The data that this ENVI header describes is not beside it.")
    fields = read_fields(header)
    if fields.get("file compression", "0") != "0":
        raise InputError(f"{binary.name} is compressed. Save it from ENVI without compression.")
    order = _choice(fields, "byte order", _ORDERS, "0")
    dtype = np.dtype(order + _choice(fields, "data type", _TYPES))
    sizes = {key[0]: _count(fields, key) for key in ("lines", "samples", "bands")}
    count = sizes["l"] * sizes["s"] * sizes["b"]
    if not count:
        raise InputError("The ENVI header describes an empty image.")
    axes = _choice(fields, "interleave", _AXES, "bsq")
    offset = _count(fields, "header offset") if fields.get("header offset") else 0
    check_size(count * dtype.itemsize, most)
    if binary.stat().st_size < offset + count * dtype.itemsize:
        raise InputError(f"{binary.name} is shorter than its header says.")
    with parsing("ENVI file"):
        stored = np.fromfile(binary, dtype, count, offset=offset).reshape([sizes[a] for a in axes])
    return stored.transpose([axes.index(axis) for axis in "lsb"]), fields


def _count(fields: dict[str, str], key: str) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,18}", fields.get(key, "")):
        raise InputError(f"The ENVI header needs a whole number for {key!r}.")
    return int(fields[key])


def _choice(fields: dict[str, str], key: str, choices: dict[str, str], default: str = "") -> str:
    value = (fields.get(key) or default).lower()
    if value not in choices:
        raise InputError(
            f"The ENVI header's {key} is {value[:40]!r}, but should be one of {', '.join(choices)}."
        )
    return choices[value]


def good_bands(fields: dict[str, str], bands: int) -> Bools:
    """Which bands the bad-band list (bbl) marks as good."""
    listed = numbers(fields, "bbl")
    if listed is None:
        return np.ones(bands, bool)
    if len(listed) != bands or not np.isin(listed, (0, 1)).all() or not listed.any():
        raise InputError(
            f"The ENVI bbl should have a 0 or a 1 for each of {bands} bands, not all 0."
        )
    return np.asarray(listed == 1)


def ignored(values: np.ndarray, fields: dict[str, str]) -> Bools | None:
    """Where the values are the header's data ignore value, if it has one."""
    if (missing := numbers(fields, "data ignore value")) is None:
        return None
    if values.dtype.kind != "f":
        return np.asarray(values == missing[0])
    # Headers round it, as in -3.40282e+38.
    with np.errstate(all="ignore"):
        return np.isclose(values, missing[0], atol=0, equal_nan=True)


def full_scale(fields: dict[str, str]) -> float | None:
    if (scale := numbers(fields, "reflectance scale factor")) is None:
        return None
    if len(scale) != 1 or not 0 < scale[0] < np.inf:
        raise InputError("The ENVI reflectance scale factor should be one number above zero.")
    return float(scale[0])


def numbers(fields: dict[str, str], key: str) -> Floats | None:
    if not fields.get(key):
        return None
    with parsing(f"ENVI {key}"):
        return np.array(re.split(r"\s*,\s*|\s+", fields[key].rstrip(", \n")), float)


def read(path: Path, options: ReadOptions) -> Reading:
    image, fields = read_image(path)
    if image.shape[2] != 1:
        raise InputError("This ENVI file is an image, not a library. Name it in [data] cubes.")
    wavelengths, unit = numbers(fields, "wavelength"), fields.get("wavelength units", "")
    if options.wavelengths is not None:
        wavelengths, unit = stated_wavelengths(options.wavelengths), ""
    if wavelengths is None:
        raise InputError(NO_WAVELENGTHS)
    values = oriented(image[..., 0].astype(float), len(wavelengths), "rows")
    if (missing := ignored(values, fields)) is not None:
        values[missing] = np.nan
    good = good_bands(fields, len(wavelengths))
    names = [name.strip() for name in fields.get("spectra names", "").split(",")]
    scale = full_scale(fields)
    return Reading(
        wavelengths[good],
        values[:, good],
        names if len(names) == len(values) else [],
        full_scale=scale,
        kind=None if scale is None else "reflectance",
        wavelength_unit=unit_named(unit),
    )
