"""From a file's numbers to spectra: order, units, the spectra asked for, and their scale."""

import fnmatch
import re

import numpy as np

from spectralsim._base.errors import InputError, unknown
from spectralsim.spectra._cameras import find_cameras, split_heading
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._scale import full_scales
from spectralsim.spectra._spectra import Kind, Spectra
from spectralsim.spectra._wavelengths import in_nanometres, is_axis, visible

_RAW = re.compile(r"(dark|ref|reference|sample|scope)( spectrum)?", re.IGNORECASE)
_RESULT = re.compile(r"(processed|reflect|transmi|irradiance|radiance|absorbance)", re.IGNORECASE)
_JAZ_HEADINGS = {"D": "Dark", "R": "Reference", "S": "Sample", "P": "Processed"}
_MOST_NEGATIVE_SHARE = 0.25


def interpret(reading: Reading, kind: Kind | None, options: ReadOptions, label: str) -> Spectra:
    _put_in_order(reading)
    count = len(reading.values)
    given = reading.names or [""] * count
    reading.names = [
        name or (label if count == 1 else str(row + 1)) for row, name in enumerate(given)
    ]
    reading.units = reading.units or [""] * count
    kind = kind or _apparent_kind(reading)

    if kind == "camera":
        cameras = find_cameras(reading.names, reading.values, options.channels, reading.notes)
        titles = [title or label for title in cameras]
        picked = pick(titles, options.name, "camera")
        rows = [row for index in picked for row in list(cameras.values())[index]]
        names = [f"{titles[index]} {channel}" for index in picked for channel in "RGB"]
        if len(picked) == 1:
            names, label = list("RGB"), titles[picked[0]] if len(titles) > 1 else label
    else:
        result = _instrument_result(reading, asked=options.name is not None)
        rows = result or pick(reading.names, options.name, "spectrum")
        names = [reading.names[row] for row in rows]
        label = label if options.name is None else f"{label}#{options.name}"

    _check_usable(reading, rows)
    scales = full_scales(reading, rows, kind, options.scale)
    for scale in sorted(set(scales) - {1}):
        reading.notes.append("percent divided by 100" if scale == 100 else f"divided by {scale:g}")
    values = reading.values[rows] / scales[:, None]
    if (values[:, visible(reading.wavelengths)] < 0).any():
        reading.notes.append("negative noise is kept here, and is zero once resampled")
    notes = tuple(dict.fromkeys(reading.notes))
    return Spectra(reading.wavelengths, values, kind, tuple(names), label, notes)


def pick(names: list[str], wanted: str | None, what: str) -> list[int]:
    """The places of the one name asked for, or of all that match a pattern such as "Canon*"."""
    if wanted is None:
        return list(range(len(names)))
    for same in (str, _loosely):
        exact = [place for place, name in enumerate(names) if same(name) == same(wanted)]
        if len(exact) > 1 and "*" not in wanted:
            raise InputError(f"{len(exact)} spectra are named {wanted!r}. Rename all but one.")
        if exact:
            return exact
    pattern = _loosely(wanted)
    matches = [
        place for place, name in enumerate(names) if fnmatch.fnmatch(_loosely(name), pattern)
    ]
    if not matches:
        raise unknown(what, wanted, names)
    return matches


def _loosely(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name.casefold()).strip()


def _put_in_order(reading: Reading) -> None:
    reading.wavelengths = in_nanometres(reading.wavelengths, reading.notes)
    if not is_axis(reading.wavelengths):
        raise InputError("There must be at least three wavelengths, in order and not repeated.")
    if reading.wavelengths[0] > reading.wavelengths[-1]:
        reading.wavelengths, reading.values = reading.wavelengths[::-1], reading.values[:, ::-1]
        reading.notes.append("descending wavelengths reversed")
    # Libraries mark their instrument's blind bands as missing, far from what a camera sees.
    sound = [row for row in range(len(reading.values)) if row not in reading.faults]
    unseen = (reading.wavelengths < 340) | (reading.wavelengths > 900)
    blind = unseen & np.isnan(reading.values[sound]).any(axis=0)
    if blind.any():
        reading.notes.append(f"dropped {blind.sum()} samples with no value, outside 340 to 900 nm")
    reading.wavelengths, reading.values = reading.wavelengths[~blind], reading.values[:, ~blind]


def _apparent_kind(reading: Reading) -> Kind:
    if reading.kind is not None:
        return reading.kind
    if sorted(str(split_heading(name)[1]) for name in reading.names) == ["B", "G", "R"]:
        return "camera"
    headings = " ".join(reading.names + reading.units).casefold()
    if "reflect" in headings or "transmi" in headings:
        return "reflectance" if "reflect" in headings else "filter"
    reading.notes.append("the kind is not stated, so the values are left as they are, as a light's")
    return "light"


def _instrument_result(reading: Reading, asked: bool) -> list[int]:
    """Of a spectrometer's dark, reference, sample and result, the result. Else nothing."""
    names = reading.names
    if names == list(_JAZ_HEADINGS):
        names = list(_JAZ_HEADINGS.values())
    raw = [row for row, name in enumerate(names) if _RAW.fullmatch(name)]
    results = [row for row, name in enumerate(names) if _RESULT.match(name)]
    if len(raw) < 2 or len(raw) + len(results) < len(names):
        return []
    for row in raw:
        reading.units[row] = "counts"
    if asked:
        return []
    if len(results) != 1:
        raise InputError(
            f"The columns {', '.join(names)} are stages of one measurement. "
            f'Say which to use, as in name = "{reading.names[-1]}".'
        )
    ignored = ", ".join(names[row] for row in raw)
    reading.notes.append(f"used {names[results[0]]}; ignored the raw {ignored}")
    return results


def _check_usable(reading: Reading, rows: list[int]) -> None:
    for row in rows:
        if row in reading.faults:
            raise InputError(reading.faults[row])
        missing = ~np.isfinite(reading.values[row])
        if missing.any():
            nm = reading.wavelengths[missing][0]
            raise InputError(f"{reading.names[row]!r} has no value at {nm:g} nm. Fill the gap.")
    values = reading.values[rows][:, visible(reading.wavelengths)]
    if -np.minimum(values, 0).sum() > _MOST_NEGATIVE_SHARE * np.maximum(values, 0).sum():
        raise InputError(
            "Too much is negative to be noise. Convert logarithms or differences to linear values."
        )
