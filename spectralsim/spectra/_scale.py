"""Whether reflectances and transmittances are fractions or percentages."""

import numpy as np

from spectralsim._base.errors import InputError, warn
from spectralsim._base.types import Floats
from spectralsim.spectra._columns import SPECTRUM, Column
from spectralsim.spectra._quantities import LOGARITHMS, RATIOS
from spectralsim.spectra._reading import Reading, Scale, stated_scale
from spectralsim.spectra._spectra import Kind
from spectralsim.spectra._wavelengths import visible

# Fluorescence can take a reflectance well above 1, but a filter exceeds 1 only by noise.
_LARGEST_FRACTION = {"reflectance": 2.0, "filter": 1.2}
_LARGEST_TYPICAL_FRACTION = 1.1
_PERCENTAGES = (5.0, 200.0)
# A glossy sample can outshine the white standard several times.
_LARGEST_STATED_PERCENTAGE = {"reflectance": 1000.0, "filter": 200.0}
_SPIKY_FROM_SAMPLES = 200


def full_scales(
    reading: Reading, columns: list[Column], used: list[Column], kind: Kind, stated: Scale | None
) -> Floats:
    """For every column, the value that stands for 1. It is inferred only for the `used` ones."""
    scales = np.full(len(columns), 1.0 if stated is None else stated_scale(stated))
    if kind not in _LARGEST_FRACTION:
        return scales
    seen = reading.values[:, visible(reading.wavelengths)]
    linear = [column.row for column in used if column.quantity not in LOGARITHMS]
    if stated is not None:
        if stated == "percent" and _peak(seen[linear]) > _LARGEST_STATED_PERCENTAGE[kind]:
            warn(f"The values reach {_peak(seen[linear]):.4g} percent, so they may be raw counts.")
        return scales
    in_percent = [row for row in linear if columns[row].in_percent]
    scales[in_percent], peak = 100.0, _peak(seen[in_percent])
    if peak > _LARGEST_STATED_PERCENTAGE[kind]:
        raise _counts(peak, kind)
    if 0.5 < peak <= 1:
        reading.notes.append(
            f'stated as percent, but at most {peak:.2g}; if fractions, set scale = "fraction"'
        )
    if unstated := [row for row in linear if not columns[row].in_percent]:
        # One dark filter says little about the scale, so the whole file decides it.
        ratios = [c for c in columns if c.role == SPECTRUM and c.quantity in (None, *RATIOS)]
        alike = {column.row for column in ratios if not column.in_percent} - set(reading.faults)
        scales[unstated] = reading.full_scale or _inferred(seen[[*alike.union(unstated)]], kind)
    return scales


def _peak(values: Floats) -> float:
    """The largest value, leaving out the spikes of noise that a finely sampled spectrum has."""
    spiky = values.shape[1] >= _SPIKY_FROM_SAMPLES
    measured = values[np.isfinite(values).any(axis=1)]
    if not measured.size:
        return 0.0
    return float(np.nanquantile(measured, 0.98, axis=1).max() if spiky else np.nanmax(measured))


def _inferred(values: Floats, kind: Kind) -> float:
    peak, known = _peak(values), values[np.isfinite(values)]
    typical = np.median(known) if known.size else 0
    if peak <= _LARGEST_FRACTION[kind] and typical <= _LARGEST_TYPICAL_FRACTION:
        return 1.0
    if peak > _PERCENTAGES[1]:
        raise _counts(peak, kind)
    if peak >= _PERCENTAGES[0]:
        return 100.0
    raise InputError(
        f"The values reach {peak:.4g}, which could be optical density, percent or fractions. "
        'Set scale = "percent", scale = "fraction" or quantity = "density", whichever they are.'
    )


def _counts(peak: float, kind: Kind) -> InputError:
    quantity = "transmittance" if kind == "filter" else kind
    return InputError(
        f"The values reach {peak:.4g}, which is too high for percent: they look like raw counts. "
        f"Export the {quantity} instead. Only if they are already divided by a reference "
        "measurement, set scale to the number that stands for 1."
    )
