"""Families of lights and classes of surfaces, and joining sets that keep them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints
from spectralsim.spectra import Spectra
from spectralsim.spectra.internal import in_families as in_families


def families_of(spectra: Spectra) -> tuple[str, ...]:
    """Each spectrum's family. A set that states none is one family, named after it."""
    return spectra.families or (spectra.label,) * len(spectra)


def join(sets: Sequence[Spectra]) -> Spectra:
    """Several sources as one set, in which each keeps its names and families."""
    if not sets:
        raise InputError("The list of sources to join is empty. Give at least one.")
    if len(sets) == 1:
        return sets[0]
    label = " + ".join(each.label for each in sets)
    if all(each.kind == "camera" for each in sets):
        raise InputError("Cameras cannot be joined. A plain list sweeps them.")
    grid = common_grid(sets, label)
    return _Joined(
        grid,
        np.concatenate([each.resampled(grid).values for each in sets]),
        sets[0].kind,
        names=tuple(name for each in sets for name in qualified_names(each)),
        label=label,
        notes=tuple(f"{each.label}: {note}" for each in sets for note in each.notes),
        families=tuple(family for each in sets for family in families_of(each)),
        parts=tuple(sets),
        rows=np.arange(sum(map(len, sets))),
    )


def join_files(sets: list[Spectra], label: str) -> Spectra:
    """Several files' spectra as one set, named after their files."""
    if len(sets) == 1:
        return sets[0]
    grid = common_grid(sets, label)
    notes = list(dict.fromkeys(note for each in sets for note in each.notes))
    if any(not np.array_equal(each.wavelengths, grid) for each in sets):
        sets = [each.resampled(grid) for each in sets]
        notes.append(f"the files' grids differ; resampled to {grid[0]:g}-{grid[-1]:g} nm by 1")
    names = [
        each.label if len(each) == 1 else f"{each.label} {n}" for each in sets for n in each.names
    ]
    values = np.concatenate([each.values for each in sets])
    has_families = any(each.families for each in sets)
    families = tuple(family for each in sets for family in families_of(each) if has_families)
    return Spectra(grid, values, sets[0].kind, tuple(names), label, tuple(notes), families)


def qualified_names(spectra: Spectra) -> list[str]:
    """Names that mean something outside the set: a bare row number gets the set's label."""
    source = spectra.label.partition("#")[0]
    return [f"{source} {name}" if name.isdecimal() else name for name in spectra.names]


def common_grid(sets: Sequence[Spectra], label: str) -> Floats:
    """The sets' own wavelengths if they agree; else their shared range by 1 nm, or a sensor's."""
    if len(kinds := {each.kind for each in sets}) > 1:
        raise InputError(f"{label} mixes the kinds {', '.join(sorted(kinds))}. Say which it is.")
    if all(np.array_equal(each.wavelengths, sets[0].wavelengths) for each in sets):
        return sets[0].wavelengths
    firsts, lasts = zip(*(each.wavelengths[[0, -1]] for each in sets), strict=True)
    if sets[0].kind == "sensor":  # Each channel is blind outside its own range.
        return np.arange(np.floor(min(firsts)), max(lasts) + 1)
    first, last = np.ceil(max(firsts)), min(lasts)
    if last < first + 2:
        raise InputError(f"The files in {label} have no range of wavelengths in common.")
    return np.arange(first, last + 1e-9)


@dataclass(frozen=True, eq=False, repr=False)
class _Joined(Spectra):
    """Resampled from each part's own samples, so that a light is the same joined as alone."""

    parts: tuple[Spectra, ...] = ()
    rows: Ints = field(default_factory=lambda: np.arange(0))

    def take(self, rows: Sequence[int] | Ints) -> Spectra:
        taken = super().take(rows)
        assert isinstance(taken, _Joined)
        return replace(taken, rows=self.rows[np.asarray(rows, int)])

    def resampled(self, wavelengths: Floats) -> Spectra:
        values = np.concatenate([part.resampled(wavelengths).values for part in self.parts])
        described = (self.kind, self.names, self.label, self.notes, self.families)
        return Spectra(wavelengths, values[self.rows], *described)

    def checksum(self) -> str:
        parts = "".join(part.checksum() for part in self.parts)
        return hashlib.sha256(parts.encode() + self.rows.tobytes()).hexdigest()
