"""What an ENVI header says of a cube's values: bad bands, pixels without data, and gains."""

import numpy as np

from spectralsim._base.errors import InputError, warn
from spectralsim._base.types import Bools, Floats
from spectralsim.spectra.internal import envi


def apply_envi_header(
    values: np.ndarray, wavelengths: Floats, fields: dict[str, str], notes: list[str]
) -> tuple[np.ndarray, Floats]:
    good = envi.good_bands(fields, len(wavelengths))
    missing = envi.ignored(values, fields)
    if missing is not None:
        good &= ~missing.all(axis=(0, 1))
    if not good.any():
        raise InputError("Every value is the data ignore value.")
    if not good.all():
        notes.append(f"{(~good).sum()} bad band(s) left out")
        values = values[..., good]
    if missing is not None:
        # A dark band can truly be zero, so zero marks a hole only if it is in every band.
        is_zero = envi.ignored(np.zeros(1), fields)
        holes = missing[..., good].all(axis=2) if is_zero else missing[..., good].any(axis=2)
        values = _holes_removed(np.asarray(holes), values, notes)
    return _calibrated(values, fields, good, notes), wavelengths[good]


def _holes_removed(holes: Bools, values: np.ndarray, notes: list[str]) -> np.ndarray:
    """Empty borders are cut off. Other holes copy their nearest pixel, which adds no colour."""
    if holes.all():
        raise InputError("Every pixel has the data ignore value in some band. List those in bbl.")
    rows, columns = (np.flatnonzero(~holes.all(axis=axis)) for axis in (1, 0))
    inside = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    if holes[inside].size < holes.size:
        notes.append("borders without data cut off")
    holes, values = holes[inside], values[inside]
    if not holes.any():
        return values
    from scipy.ndimage import distance_transform_edt

    notes.append(f"{holes.sum()} pixel(s) without data filled from their nearest neighbours")
    warn(f"In an ENVI cube, {notes[-1]}. Crop it to avoid that.")
    nearest = distance_transform_edt(holes, return_distances=False, return_indices=True)
    return np.asarray(values[tuple(nearest)])


def _calibrated(
    values: np.ndarray, fields: dict[str, str], good: Bools, notes: list[str]
) -> np.ndarray:
    """By the gains that lead to reflectance, or else by the plain ones if they tint the cube."""
    kind = "data reflectance" if "data reflectance gain values" in fields else "data"
    gains, offsets = (envi.numbers(fields, f"{kind} {what} values") for what in ("gain", "offset"))
    gains = np.ones(len(good)) if gains is None else gains
    offsets = np.zeros(len(good)) if offsets is None else offsets
    if len(gains) != len(good) or len(offsets) != len(good):
        raise InputError(f"The ENVI gains and offsets should each be {len(good)} numbers.")
    if kind == "data" and (gains == gains[0]).all() and not offsets.any():
        return values
    notes.append("the header's gains and offsets applied")
    return values * gains[good].astype(np.float32) + offsets[good].astype(np.float32)
