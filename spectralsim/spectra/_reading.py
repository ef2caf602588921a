"""What a user may say about a file, and what a reader finds in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Floats, Positive
from spectralsim.spectra._ordering import averaged
from spectralsim.spectra._quantities import Quantity
from spectralsim.spectra._spectra import Kind
from spectralsim.spectra._wavelengths import WavelengthUnit, in_nanometres, unit_of

Scale = Literal["fraction", "percent"] | Positive
MAX_CELLS = 10_000_000


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The settings that settle what a file leaves open. See `docs/reference/data.md`."""

    name: str | None = None
    quantity: Quantity | None = None
    scale: Scale | None = None
    wavelengths: list[Positive] | None = None
    wavelength_unit: WavelengthUnit | None = None
    range: tuple[Positive, Positive] | None = None
    channels: tuple[str, ...] | None = None
    family: str | None = None
    layout: Literal["columns", "rows"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if self.channels == ():
            raise InputError("channels is empty. List the channels' headings.")


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"This holds more than the limit of {MAX_CELLS:,} cells. Split it.")


def stated_scale(stated: str | float) -> float:
    """The value that stands for 1."""
    return {"fraction": 1.0, "percent": 100.0}[stated] if isinstance(stated, str) else stated


def stated_wavelengths(stated: list[float]) -> Floats:
    """Wavelengths given in full, or as [first, last, step].

    >>> stated_wavelengths([400, 420, 10])
    array([400., 410., 420.])
    """
    if len(stated) == 3 and stated[2] < stated[0] < stated[1]:
        first, last, step = stated
        steps = (last - first) / step
        if abs(steps - round(steps)) > 1e-3 or steps > 1e6:
            raise InputError(f"wavelengths = {stated}: steps of {step:g} do not end at {last:g}.")
        return np.linspace(first, last, round(steps) + 1)
    if len(stated) < 3 or len(set(np.sign(np.diff(stated)))) > 1:
        raise InputError(f"wavelengths = {stated} is neither [first, last, step] nor in order.")
    return np.array(stated, float)


@dataclass(eq=False)
class Reading:
    """A file's numbers as they stand, before units, scale and channels are settled.

    Attributes:
        values: (spectra, samples).
        names: one a spectrum, or none.
        units: what the file says each spectrum is measured in, or none.
        full_scale: the value that the file says stands for 1.
        faults: by spectrum, why it cannot be used. Raised only if that spectrum is asked for.
        contexts: for each spectrum, the titles, settings and remarks above it; or none.
        families: one a spectrum, or none.
        wavelength_unit: the unit of `wavelengths`, if the file states it.
        variable: the name of the matrix that holds `values`, in a file of arrays.
    """

    wavelengths: Floats
    values: Floats
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    full_scale: float | None = None
    kind: Kind | None = None
    notes: list[str] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)
    contexts: list[Sequence[str]] = field(default_factory=list)
    families: list[str] = field(default_factory=list)
    wavelength_unit: str | None = None
    variable: str = ""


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
    """The curves interpolated at each other's wavelengths, with NaN beyond each one's ends."""
    if not curves:
        raise InputError("Found no spectra: no entry of this file has one.")
    grid = curves[0].wavelengths
    if all(np.array_equal(curve.wavelengths, grid) for curve in curves):
        values = [curve.values for curve in curves]
    else:
        grid = np.unique(np.concatenate([curve.wavelengths for curve in curves]))
        check_cell_count(len(grid) * len(curves))
        ascending = (averaged(curve.wavelengths, curve.values) for curve in curves)
        values = [np.interp(grid, *points, np.nan, np.nan) for points in ascending]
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


def joined(readings: Sequence[Reading]) -> Reading:
    """Several tables of one file, such as its sheets or blocks, as one reading."""
    if len(readings) == 1:
        return readings[0]
    curves, notes = [], [note for each in readings for note in each.notes]
    units = {(e.wavelength_unit, unit_of(e.wavelengths, e.wavelength_unit)) for e in readings}
    scales = {each.full_scale for each in readings}
    if None in scales and len(scales) > 1:
        raise InputError("Only some of this file's tables state their scale. Split the file.")
    for each in readings:
        axis = each.wavelengths
        axis = axis if len(units) == 1 else in_nanometres(axis, notes, each.wavelength_unit)
        labels: tuple[list[Any], ...] = (each.names, each.units, each.families, each.contexts)
        scale = each.full_scale if len(scales) > 1 else None
        for row, values in enumerate(each.values / (scale or 1)):
            name, unit, family, context = (texts[row] if texts else "" for texts in labels)
            curves.append(Curve(axis, values, name, unit, family, context, each.faults.get(row)))
    reading = merged(curves, notes)
    reading.wavelength_unit = units.pop()[0] if len(units) == 1 else "nm"
    reading.full_scale = scales.pop() if len(scales) == 1 else 1.0
    return reading
