"""ENVI headers and their binary files: spectral libraries here, and cubes in `data`."""

import re
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.texts import MOST_BYTES, check_size, decode, read_bytes
from spectralsim._base.types import Floats
from spectralsim.spectra._readers.arrays import NO_WAVELENGTHS, oriented
from spectralsim.spectra._reading import Reading, ReadOptions, stated_wavelengths

SUFFIXES = (".hdr", ".sli")
_DATA_SUFFIXES = ("", ".sli", ".raw", ".img", ".dat", ".bin", ".bil", ".bip", ".bsq")
_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_AXES = {"bsq": "bls", "bil": "lbs", "bip": "lsb"}


def header_of(path: Path) -> Path | None:
    candidates = (path.with_suffix(".hdr"), path.with_name(f"{path.name}.hdr"))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def read_image(path: Path, most: int = MOST_BYTES) -> tuple[np.ndarray, dict[str, str]]:
    """(lines, samples, bands) in the file's own type, and the header's fields."""
    header = header_of(path)
    if header is None:
        raise InputError("The ENVI header (.hdr) is missing. Put it beside the file.")
    beside = (header.with_name(header.stem + suffix) for suffix in _DATA_SUFFIXES)
    binary = path if path != header else next(filter(Path.is_file, beside), None)
    if binary is None or not binary.is_file():
        raise InputError("The data that this ENVI header describes is not beside it.")
    text = decode(read_bytes(header))
    pairs = re.findall(r"^([^=;\n\r]+)=[ \t]*(\{[^}]*\}|[^\n\r]*)", text, re.MULTILINE)
    fields = {key.strip().lower(): value.strip("{} \t\r\n") for key, value in pairs}
    with parsing("ENVI header"):
        order = ">" if fields.get("byte order") == "1" else "<"
        dtype = np.dtype(order + _TYPES[int(fields["data type"])])
        sizes = {key[0]: int(fields[key]) for key in ("lines", "samples", "bands")}
        axes = _AXES[fields.get("interleave", "bsq").lower()]
        offset, count = int(fields.get("header offset", 0)), sizes["l"] * sizes["s"] * sizes["b"]
        check_size(count * dtype.itemsize, most)
        if binary.stat().st_size < offset + count * dtype.itemsize:
            raise InputError(f"{binary.name} is shorter than its header says.")
        stored = np.fromfile(binary, dtype, count, offset=offset).reshape([sizes[a] for a in axes])
    return stored.transpose([axes.index(axis) for axis in "lsb"]), fields


def numbers(fields: dict[str, str], key: str) -> Floats | None:
    if not fields.get(key):
        return None
    with parsing(f"ENVI {key}"):
        return np.array(fields[key].rstrip(", \n").split(","), float)


def read(path: Path, options: ReadOptions) -> Reading:
    image, fields = read_image(path)
    if image.shape[2] != 1:
        raise InputError("This ENVI file is an image, not a library. Name it in [data] cubes.")
    wavelengths = numbers(fields, "wavelength")
    if options.wavelengths is not None:
        wavelengths = stated_wavelengths(options.wavelengths)
    if wavelengths is None:
        raise InputError(NO_WAVELENGTHS)
    values = oriented(image[..., 0].astype(float), len(wavelengths), "rows")
    if (missing := numbers(fields, "data ignore value")) is not None:
        values[np.isclose(values, missing[0], atol=0)] = np.nan
    names = [name.strip() for name in fields.get("spectra names", "").split(",")]
    scale = numbers(fields, "reflectance scale factor")
    return Reading(
        wavelengths,
        values,
        names if len(names) == len(values) else [],
        full_scale=None if scale is None else float(scale[0]),
        kind=None if scale is None else "reflectance",
    )
