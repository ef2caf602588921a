"""What can be done to spectra from any source: a range, a family, a filter in front of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from spectralsim._base.errors import naming
from spectralsim.spectra import Spectra
from spectralsim.spectra.internal import (
    Curve,
    ReadOptions,
    check_coverage,
    in_range,
    interpret,
    merged,
    split_heading,
)

ADJUSTMENTS = ("range", "family")
_COARSEST_STEP = 5.0


def adjusted(spectra: Spectra, settings: dict[str, Any]) -> Spectra:
    """`range` and `family` for spectra that no reader has applied them to."""
    options = ReadOptions(**{key: settings[key] for key in ADJUSTMENTS if key in settings})
    if options.range is not None:
        notes = list(spectra.notes)
        kept = in_range(spectra.wavelengths, options.range, notes)
        spectra = _remade(spectra, spectra.wavelengths[kept], spectra.values[:, kept], notes)
    if options.family is not None:
        spectra = replace(spectra, families=(options.family,) * len(spectra))
    return spectra


def seen_through(spectra: Spectra, filter: Spectra) -> Spectra:
    """Spectra times a filter, on a grid that is fine enough for the filter's edges."""
    nm, values = spectra.wavelengths, spectra.values
    if np.diff(nm).max() > _COARSEST_STEP:
        step = np.clip(np.median(np.diff(nm)), 1, _COARSEST_STEP)
        nm = np.linspace(nm[0], nm[-1], int(np.ceil((nm[-1] - nm[0]) / step)) + 1)
        values = spectra.resampled(nm).values
    notes = [*spectra.notes, f"multiplied by {filter.label}"]
    notes += [f"{filter.label}: {note}" for note in filter.notes]
    product = _remade(spectra, nm, values * filter.resampled(nm).values, notes)
    if spectra.kind in ("camera", "sensor"):
        check_coverage(filter, product)
    elif nm[0] < filter.wavelengths[0] or nm[-1] > filter.wavelengths[-1]:
        # Nothing is known beyond the filter's ends, and a study must be able to tell.
        with naming(filter.label):
            product = adjusted(product, {"range": tuple(filter.wavelengths[[0, -1]])})
    return replace(product, label=f"{spectra.label} through {filter.label}")


def camera_of(channels: list[Spectra], settings: dict[str, Any], label: str) -> Spectra:
    """A camera whose channels were read apart. Each is known by its file's name or its heading."""
    curves = [
        Curve(each.wavelengths, values, name if _is_headed(each, name) else each.label)
        for each in channels
        for name, values in zip(each.names, each.values, strict=True)
    ]
    notes = [note for each in channels for note in each.notes]
    # Each curve was converted to energy when it was read, so it must not be converted again.
    options = ReadOptions(
        quantity="energy", name=settings.get("name"), channels=settings.get("channels")
    )
    for curve in curves:
        curve.unit = "energy"
    with naming(label):
        return interpret(merged(curves, notes), "camera", options, label)


def _is_headed(channel: Spectra, name: str) -> bool:
    """Whether a curve's heading, and not its file's name, says which channel it is."""
    names_channel = split_heading(channel.label)[1] is None and split_heading(name)[1] is not None
    return len(channel) > 1 or names_channel


def _remade(spectra: Spectra, nm: np.ndarray, values: np.ndarray, notes: list[str]) -> Spectra:
    """A plain set with new samples. With `replace`, a joined set would resample its old parts."""
    kind, names, families = spectra.kind, spectra.names, spectra.families
    return Spectra(nm, values, kind, names, spectra.label, tuple(notes), families)
