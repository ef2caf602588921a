"""Lossless thin films: their materials, and their transmittance by characteristic matrices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.data import load_spectra
from spectralsim.filters._optics.limits import in_range
from spectralsim.scenes import World
from spectralsim.spectra import Spectra

SUBSTRATE = "substrate"


@dataclass(frozen=True, eq=False)
class Materials:
    """Real refractive indices every nm: the higher material, the lower, and the substrate."""

    nm: Floats
    indices: Floats
    names: tuple[str, ...]

    @classmethod
    def of(cls, source: Any, world: World) -> "Materials":
        """From a table of two materials and perhaps a `substrate`; or else tantala and silica."""
        nm = np.arange(np.floor(world.wavelengths[0]), np.ceil(world.wavelengths[-1]) + 1)
        square = (nm / 1000) ** 2
        glass = 1.5046 + 0.0042 / square  # Cauchy's formula for BK7.
        if source is None:
            # Typical of a sputtered film; and fused silica, from Malitson (1965).
            tantala = 2.08 + 0.03 / square
            terms = ((0.6961663, 0.0684043), (0.4079426, 0.1162414), (0.8974794, 9.896161))
            silica = np.sqrt(1 + sum(b * square / (square - c**2) for b, c in terms))
            return cls(nm, np.array([tantala, silica, glass]), ("Ta2O5", "SiO2", SUBSTRATE))

        table = load_spectra(source, "light")  # The one kind whose numbers are never rescaled.
        _check(table, world)
        rows = [(name, np.interp(nm, table.wavelengths, v)) for name, v in _rows(table)]
        films = sorted((row for row in rows if row[0] != SUBSTRATE), key=lambda r: -r[1].mean())
        substrate = dict(rows).get(SUBSTRATE, glass)
        names = (*(name for name, _ in films), SUBSTRATE)
        return cls(nm, np.array([*(index for _, index in films), substrate]), names)

    def at(self, nm: Floats) -> Floats:
        return np.array([np.interp(nm, self.nm, index) for index in self.indices])

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"wavelength": self.nm, **dict(zip(self.names, self.indices, strict=True))}
        )


def _rows(table: Spectra) -> list[tuple[str, Floats]]:
    names = [SUBSTRATE if name.casefold() == SUBSTRATE else name for name in table.names]
    return list(zip(names, table.values, strict=True))


def _check(table: Spectra, world: World) -> None:
    films = [index for name, index in _rows(table) if name != SUBSTRATE]
    if len(films) != 2:
        raise InputError(
            f"{table.label} has {len(films)} coating materials, and two are needed. Give the "
            "columns wavelength, one for each material's index and, if you wish, substrate."
        )
    if table.values.min() < 1 or table.values.max() > 6:
        raise InputError(f"{table.label} has refractive indices outside 1 to 6. Give real indices.")
    if np.abs(films[0] - films[1]).max() < 0.01:
        raise InputError(f"The two materials of {table.label} have the same index. Change one.")
    first, last = world.wavelengths[in_range(world)][[0, -1]]
    # The last 20 nm may be missing, since the camera hardly sees them.
    if table.wavelengths[0] > first + 20 or table.wavelengths[-1] < last - 20:
        raise InputError(
            f"{table.label} covers {table.wavelengths[0]:g} to {table.wavelengths[-1]:g} nm, but "
            f"the camera sees {first:g} to {last:g} nm. Give indices over its range."
        )


def transmittance(
    nm: Floats, indices: Floats, substrate: Floats, thicknesses: Floats, sines: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """From air into the substrate, for unpolarised light; and its slope for each layer, per nm.

    `indices` and `thicknesses` have a first axis of layers, from the air side. Their other axes
    broadcast with `nm`, `substrate` and `sines`, the squared sine of the angle in air.

    >>> quarter_wave = np.array([550 / 4 / 1.5**0.5])
    >>> float(transmittance(np.array(550.0), np.array([1.5**0.5]), 1.5, quarter_wave)[0].round(9))
    1.0
    """
    normals = [np.sqrt(index**2 - sines) for index in (1.0, *indices, substrate)]
    waves = [2 * np.pi * normal / nm for normal in normals[1:-1]]
    phases = [wave * thickness for wave, thickness in zip(waves, thicknesses, strict=True)]
    turns = [(np.cos(phase), 1j * np.sin(phase)) for phase in phases]
    polarised = [normals]
    if np.any(sines):
        polarised.append([(normal**2 + sines) / normal for normal in normals])

    values, slopes = [], []
    for air, *admittances, last in polarised:
        # The electric and magnetic fields at the top of each layer, from the substrate up.
        fields = [(np.ones_like(last), last)]
        for (cos, sin), admittance in zip(turns[::-1], admittances[::-1], strict=True):
            e, h = fields[-1]
            fields.append((cos * e + sin * h / admittance, sin * admittance * e + cos * h))
        incident = air * fields[-1][0] + fields[-1][1]
        value = 4 * air * last / np.abs(incident) ** 2

        # How the incident wave depends on each of those fields, from the air down.
        of_e, of_h, changes = air / incident, 1 / incident, []
        for (cos, sin), y, wave, (e, h) in zip(
            turns, admittances, waves, fields[:0:-1], strict=True
        ):
            changes.append(2 * value * wave * (of_e * h / y + of_h * y * e).imag)
            of_e, of_h = cos * of_e + sin * y * of_h, sin * of_e / y + cos * of_h
        values.append(value)
        slopes.append(changes)
    return np.mean(values, axis=0), np.mean(slopes, axis=0)
