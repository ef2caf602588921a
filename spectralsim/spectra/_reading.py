"""What a user may say about a file, and what a reader finds in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Floats, Positive
from spectralsim.spectra._quantities import Quantity
from spectralsim.spectra._spectra import Kind
from spectralsim.spectra._wavelengths import WavelengthUnit

Scale = Literal["fraction", "percent"] | Positive
MOST_CELLS = 10_000_000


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
    if count > MOST_CELLS:
        raise InputError(f"This holds more than the limit of {MOST_CELLS:,} cells. Split it.")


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
