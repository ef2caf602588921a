"""Spectra together with their wavelengths."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.spectra._resample import resample

Kind = Literal["reflectance", "light", "camera", "filter"]


@dataclass(frozen=True, eq=False)
class Spectra:
    """Spectra of one kind, sampled at the same wavelengths.

    `wavelengths` has shape (samples,), in nm, ascending. `values` has shape (spectra, samples).
    A camera is three rows: R, G, B. `label` names the set in tables and figures, and `notes`
    lists every conversion made in reading it.
    """

    wavelengths: Floats
    values: Floats
    kind: Kind
    names: tuple[str, ...] = ()
    label: str = "arrays"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "wavelengths", np.asarray(self.wavelengths, float))
        object.__setattr__(self, "values", np.atleast_2d(np.asarray(self.values, float)))
        if not self.names:
            object.__setattr__(self, "names", tuple(str(row) for row in range(len(self))))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Sequence[int] | Ints) -> "Spectra":
        names = tuple(self.names[row] for row in rows)
        return replace(self, values=self.values[np.asarray(rows, int)], names=names)

    def resampled(self, wavelengths: Floats) -> "Spectra":
        """The same spectra at other wavelengths. Linear in `values`."""
        values = resample(self.wavelengths, self.values, wavelengths, self.kind)
        return replace(self, wavelengths=wavelengths, values=values)

    def checksum(self) -> str:
        """SHA-256 of the numbers, whatever file they came from."""
        return hashlib.sha256(self.wavelengths.tobytes() + self.values.tobytes()).hexdigest()
