"""Whether reflectances and transmittances are fractions or percentages."""

import re

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._reading import Reading, stated_scale
from spectralsim.spectra._spectra import Kind
from spectralsim.spectra._wavelengths import visible

# Fluorescence takes a reflectance above 1; only noise does that to a filter.
_LARGEST_FRACTION = {"reflectance": 2.0, "filter": 1.2}
_LARGEST_TYPICAL_FRACTION = 1.1
_PERCENTAGES = (5.0, 200.0)
_SPIKY_FROM_SAMPLES = 200
_REMEDY = 'Set scale = "percent", "fraction", or the value that stands for 1.'


def full_scales(
    reading: Reading, rows: list[int], kind: Kind, stated: str | float | None
) -> Floats:
    """For each of `rows`, the value that stands for 1. Lights and cameras have no scale."""
    if stated is not None:
        return np.full(len(rows), stated_scale(stated))
    if kind not in _LARGEST_FRACTION:
        return np.ones(len(rows))
    headings = [f"{name} {unit}" for name, unit in zip(reading.names, reading.units, strict=True)]
    for row in rows:
        if found := re.search(r"counts|absorbance|optical density", headings[row], re.IGNORECASE):
            raise InputError(
                f"{reading.names[row]!r} is in {found[0].lower()}, so it is not a {kind}. "
                "Export the reflectance or transmittance instead."
            )
    # "18% grey" is a name, not a unit.
    in_percent = np.array([bool(re.search(r"(?<!\d)(?<!\d )%|percent", h)) for h in headings])
    scales = np.full(len(headings), 100.0)
    if not in_percent[rows].all():
        # The whole file is evidence: one dark filter says little about the scale.
        alike = [
            row
            for row in np.flatnonzero(~in_percent)
            if reading.units[row] != "counts" and row not in reading.faults
        ]
        values = reading.values[alike][:, visible(reading.wavelengths)]
        scales[~in_percent] = reading.full_scale or _inferred(values, kind)
    return scales[rows]


def _inferred(values: Floats, kind: Kind) -> float:
    spiky = values.shape[1] >= _SPIKY_FROM_SAMPLES
    peak = np.quantile(values, 0.98 if spiky else 1.0, axis=1).max()
    if peak <= _LARGEST_FRACTION[kind] and np.median(values) <= _LARGEST_TYPICAL_FRACTION:
        return 1.0
    if _PERCENTAGES[0] <= peak <= _PERCENTAGES[1]:
        return 100.0
    doubt = "could be percent or fractions" if peak < _PERCENTAGES[0] else "is too high for percent"
    raise InputError(f"The values reach {peak:.4g}, which {doubt}. {_REMEDY}")
