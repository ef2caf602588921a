"""Spectra together with their wavelengths."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Floats, Ints
from spectralsim.spectra._resample import resample

Kind = Literal["reflectance", "light", "camera", "filter", "sensor"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True, eq=False)
class Spectra:
    """Spectra of one kind, sampled at the same wavelengths.

    Attributes:
        wavelengths: in nm, ascending, of shape (samples,).
        values: of shape (spectra, samples). A camera's rows are R, G and B.
        kind: "reflectance", "light", "camera", "filter", or "sensor" for any number of channels.
        names: one for each spectrum; "1", "2" and so on by default.
        label: the name of the whole set in tables and figures.
        notes: every conversion that was made in reading it.
        families: each light's family or each surface's class, where known.

    >>> Spectra([400, 550, 700], [0.1, 0.5, 0.2], "reflectance", label="leaf")
    <Spectra 'leaf': 1 of kind reflectance, 400-700 nm>
    """

    wavelengths: Floats
    values: Floats
    kind: Kind
    names: tuple[str, ...] = ()
    label: str = "arrays"
    notes: tuple[str, ...] = ()
    families: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "wavelengths", np.asarray(self.wavelengths, float))
        object.__setattr__(self, "values", np.atleast_2d(np.asarray(self.values, float)))
        names = tuple(self.names) or tuple(str(row + 1) for row in range(len(self)))
        object.__setattr__(self, "names", names)
        if self.kind not in KINDS:
            raise unknown("kind", self.kind, KINDS)
        if self.wavelengths.ndim != 1 or self.values.shape != (len(names), len(self.wavelengths)):
            raise InputError(
                f"Values of shape {self.values.shape} do not fit {self.wavelengths.size} "
                f"wavelengths and {len(names)} names. Give one row a spectrum."
            )
        if len(self.families) not in (0, len(self)):
            raise InputError(f"{len(self.families)} families do not fit {len(self)} spectra.")
        if len(self.wavelengths) < 2 or not (np.diff(self.wavelengths) > 0).all():
            raise InputError("There must be at least two wavelengths, in ascending order.")
        if not np.isfinite(self.values).all():
            raise InputError(f"{self.label} holds NaN or infinite values.")

    def __repr__(self) -> str:
        first, last = self.wavelengths[[0, -1]]
        return f"<Spectra {self.label!r}: {len(self)} of kind {self.kind}, {first:g}-{last:g} nm>"

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Sequence[int] | Ints) -> "Spectra":
        """Some of the spectra.

        Args:
            rows: their indices, in the order wanted.
        """
        names = tuple(self.names[row] for row in rows)
        families = tuple(self.families[row] for row in rows) if self.families else ()
        values = self.values[np.asarray(rows, int)]
        return replace(self, values=values, names=names, families=families)

    def resampled(self, wavelengths: Floats) -> "Spectra":
        """The same spectra at other wavelengths, never negative and with their energy kept.

        Outside the measured range a camera or sensor is zero; other kinds hold their end value.

        Args:
            wavelengths: in nm, ascending.

        >>> Spectra([400, 420], [0.2, 0.4], "reflectance").resampled([400, 410, 420, 430]).values
        array([[0.2, 0.3, 0.4, 0.4]])
        """
        target = Spectra(wavelengths, np.zeros(np.size(wavelengths)), self.kind).wavelengths
        values = np.maximum(resample(self.wavelengths, self.values, target), 0)
        if self.kind in ("camera", "sensor"):
            values[:, (target < self.wavelengths[0]) | (target > self.wavelengths[-1])] = 0
        return replace(self, wavelengths=target, values=values)

    def checksum(self) -> str:
        """SHA-256 of the numbers, whatever file they came from."""
        return hashlib.sha256(self.wavelengths.tobytes() + self.values.tobytes()).hexdigest()
