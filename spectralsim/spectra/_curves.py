"""Curves that each have their own wavelengths, and how they become one reading."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.spectra._reading import Reading, check_cell_count


@dataclass(eq=False)
class Curve:
    """One spectrum of a `Reading`, at wavelengths in strict order."""

    wavelengths: Floats
    values: Floats
    name: str = ""
    unit: str = ""
    family: str = ""
    context: Sequence[str] = ()
    fault: str | None = None


def merged(curves: Sequence[Curve], notes: list[str]) -> Reading:
    """The curves at all of their wavelengths, which changes none; NaN beyond each one's ends."""
    grid = curves[0].wavelengths
    if all(np.array_equal(curve.wavelengths, grid) for curve in curves):
        values = [curve.values for curve in curves]
    else:
        grid = np.unique(np.concatenate([curve.wavelengths for curve in curves]))
        check_cell_count(len(grid) * len(curves))
        values = [_at(grid, curve) for curve in curves]
        notes.append("the curves have their own wavelengths; each is interpolated at the others'")
    families = [curve.family for curve in curves]
    return Reading(
        grid,
        np.array(values),
        [curve.name for curve in curves],
        [curve.unit for curve in curves],
        notes=notes,
        faults={row: curve.fault for row, curve in enumerate(curves) if curve.fault},
        contexts=[curve.context for curve in curves],
        families=families if any(families) else [],
    )


def averaged(wavelengths: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Points in ascending order, with the mean of those that share a wavelength."""
    unique, places = np.unique(wavelengths, return_inverse=True)
    if len(unique) == len(wavelengths):
        return unique, values[np.argsort(wavelengths)]
    known = np.isfinite(values)
    sums, counts = np.bincount(places, np.where(known, values, 0)), np.bincount(places, known)
    return unique, np.divide(sums, counts, out=np.full(len(unique), np.nan), where=counts > 0)


def _at(grid: Floats, curve: Curve) -> Floats:
    order = np.argsort(curve.wavelengths)
    return np.interp(grid, curve.wavelengths[order], curve.values[order], np.nan, np.nan)
