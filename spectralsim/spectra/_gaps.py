"""Missing values: a spectrum's end, a band that the instrument cannot measure, or damage."""

import re
from collections.abc import Callable

import numpy as np

from spectralsim._base.errors import InputError, warn
from spectralsim._base.types import Floats
from spectralsim.spectra._picking import listed
from spectralsim.spectra._spectra import Kind

# Spectral libraries leave out bands such as water's absorption, which lie outside this range.
_SEEN = (380.0, 780.0)
_BLANK = re.compile(
    r"|-+|\?|#?n/?a|null|none|#(?:div/0|num)!|#nv|[-+]?(?:nan(?:\(ind\))?|inf(?:inity)?|∞|1\.#\w+)",
    re.IGNORECASE,
)
# Digitised curves start and end a little apart. So much is trimmed rather than filled.
_RAGGED_NM = 20


def is_blank(cell: str) -> bool:
    return _BLANK.fullmatch(cell) is not None


def within(nm: Floats, limits: tuple[float, float] | None) -> np.ndarray:
    return np.full(len(nm), True) if limits is None else (nm >= limits[0]) & (nm <= limits[1])


def first_damage(
    nm: Floats,
    values: Floats,
    cell: Callable[[int], str],
    filled: np.ndarray,
    limits: tuple[float, float] | None,
) -> int | None:
    """The first sample within `limits` that is text, or is missing where it should not be.

    `filled` marks the samples at which the table's other spectra have values.
    """
    known = np.flatnonzero(np.isfinite(values))
    for place in np.flatnonzero(~np.isfinite(values) & within(nm, limits)).tolist():
        if len(known) < 3 or not is_blank(cell(place)):
            return int(place)
        is_inner = known[0] < place < known[-1] and _SEEN[0] <= nm[place] <= _SEEN[1]
        # One value short of its neighbours is more likely a slip than a shorter measurement.
        is_lone = place in (0, len(nm) - 1) and abs(known[[0, -1]] - place).min() == 1
        if is_inner or (is_lone and filled[place] and 400 <= nm[place] <= 700):
            return int(place)
    return None


def range_advice(nm: float) -> str:
    """A sentence to add to an error about a sample that the option `range` could leave out."""
    return "" if 400 <= nm <= 700 else " Or leave it out, as with range = [400, 700]."


def is_coarser(nm: Floats, values: Floats) -> bool:
    """Whether a column is sampled all along, but more sparsely than the table that holds it."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 5 or len(known) > 0.6 * (np.ptp(known) + 1):
        return False
    return bool(np.abs(np.diff(nm[known])).max() <= 0.25 * np.ptp(nm[known]))


def without_gaps(
    nm: Floats, values: Floats, names: list[str], kind: Kind, notes: list[str]
) -> tuple[Floats, Floats]:
    """The samples that all the spectra have. Channels and filters are extended instead."""
    known = np.isfinite(values)
    if known.all():
        return nm, values
    for row in np.flatnonzero(~known.any(axis=1)):
        raise InputError(f"{names[row]!r} has no values. Pick the others by name.")
    beyond = ~(np.maximum.accumulate(known, 1) & np.maximum.accumulate(known[:, ::-1], 1)[:, ::-1])
    inner = ~known & ~beyond
    for row, place in np.argwhere(inner & within(nm, _SEEN))[:1]:
        advice = range_advice(nm[place])
        raise InputError(f"{names[row]!r} has no value at {nm[place]:g} nm. Fill the gap.{advice}")
    empty, partial = beyond.all(axis=0), beyond.any(axis=0) & ~beyond.all(axis=0)
    needed = within(nm, (410, 690)) & ~empty
    if partial.any() and kind in ("camera", "sensor"):
        notes.append("each channel is taken as blind beyond its own first and last value")
        values, partial = np.where(beyond, 0.0, values), np.zeros_like(partial)
    elif kind == "filter" and np.gradient(nm)[partial].sum() > _RAGGED_NM:
        # A catalogue's filters are used one at a time, so none may shorten the others.
        notes.append("each filter holds its end values beyond its own range")
        held = [np.interp(nm, nm[has], row[has]) for row, has in zip(values, known, strict=True)]
        values, partial = np.where(beyond, held, values), np.zeros_like(partial)
        if short := [n for n, row in zip(names, beyond, strict=True) if (row & needed).any()]:
            warn(f"The end values fill part of 410 to 690 nm for {listed(short)}.")
    blind = inner.any(axis=0) & ~empty & ~partial
    kept = ~(empty | partial | blind)
    if kept.sum() < 3:
        raise InputError("The spectra have no range of wavelengths in common. Pick them by name.")
    if blind.any():
        notes.append(f"dropped {blind.sum()} samples with no value, outside 380 to 780 nm")
    if empty.any() or partial.any():
        span = f"{nm[kept][0]:g} to {nm[kept][-1]:g} nm"
        notes.append(f"values are missing at the ends; kept {span}")
        if (partial & needed).any():
            shortest = names[int(beyond[:, needed].sum(axis=1).argmax())]
            warn(f"{shortest!r} ends early, so all the spectra read with it are cut to {span}.")
    return nm[kept], values[:, kept]
