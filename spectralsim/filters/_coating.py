"""A stack of two alternating materials: its materials, its curves, and a first recipe."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.data import load_spectra
from spectralsim.filters._limits import Limits, in_range
from spectralsim.filters._making import Units
from spectralsim.filters._problem import FilterProblem
from spectralsim.filters._thin_film import transmittance
from spectralsim.scenes import World
from spectralsim.spectra import Spectra

SUBSTRATE = "substrate"
THICKEST = 600.0
_SEARCH_STEP_NM = 2.0
_FIT_EVALUATIONS = 50
# Degrees charged for the mean square by which the curve leaves its bounds, and for the square of
# any shortfall in throughput.
_BOUNDS_PENALTY, _SHORTFALL_PENALTY = 100.0, 1e3


@dataclass(frozen=True, eq=False)
class Materials:
    """Real refractive indices every nm: the higher material, the lower, and the substrate."""

    nm: Floats
    indices: Floats
    names: tuple[str, ...]

    @classmethod
    def of(cls, source: Any, world: World) -> "Materials":
        """From a table of two materials and, if it has one, a `substrate`; or the usual ones."""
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
    # A few nm are held level, as the camera hardly sees them.
    if table.wavelengths[0] > first + 20 or table.wavelengths[-1] < last - 20:
        raise InputError(
            f"{table.label} covers {table.wavelengths[0]:g} to {table.wavelengths[-1]:g} nm, but "
            f"the camera sees {first:g} to {last:g} nm. Give indices over its range."
        )


@dataclass(frozen=True, eq=False)
class Coating:
    """The numbers are thicknesses in nm, from the air side. The last has the higher index."""

    problem: FilterProblem
    limits: Limits
    materials: Materials
    layers: int
    min_thickness: float
    step: ClassVar[float] = 1.0

    @cached_property
    def _order(self) -> list[int]:
        return [(self.layers - 1 - place) % 2 for place in range(self.layers)]

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Wavelengths fine enough for the fringes, and the map from them to the world's."""
        nm = self.problem.world.wavelengths
        fine = np.linspace(nm[0], nm[-1], round(np.ptp(nm) / _SEARCH_STEP_NM) + 1)
        return fine, Spectra(fine, np.eye(len(fine)), "filter").resampled(nm).values

    def filter(self, thicknesses: Floats, label: str, degrees: float = 0.0) -> Spectra:
        nm, sines = self.materials.nm, np.sin(np.radians(degrees)) ** 2
        return Spectra(nm, self._optics(nm, thicknesses, sines)[0], "filter", (label,), label)

    def recipe(self, thicknesses: Floats) -> pd.DataFrame:
        materials = [self.materials.names[row] for row in self._order]
        return pd.DataFrame({"material": materials, "thickness_nm": thicknesses})

    def made(self, numbers: Floats, units: Units) -> tuple[Floats, Callable[[Floats], Floats]]:
        fine, to_world = self._grid
        thicknesses = (numbers * units.thicknesses).T[..., None, None]
        values, slopes = self._optics(
            fine - units.shifts[..., None], thicknesses, units.sines[..., None]
        )
        curves = (values.mean(axis=1) @ to_world)[:, None] * units.factors

        def pullback(d: Floats) -> Floats:
            d = (d * units.factors)[:, 0]
            d[0] += self._push(curves[0, 0])
            return np.einsum("luw,uw,ul->l", slopes.mean(axis=2), d @ to_world.T, units.thicknesses)

        return curves, pullback

    def allowed(self, numbers: Floats, ease: Floats) -> Floats:
        return numbers.clip(self.min_thickness, THICKEST)

    def fitted(
        self, curve: Floats, error: float, random: np.random.Generator
    ) -> tuple[float, Floats]:
        """Thicknesses that follow a curve, from a random start, after their expected misfit.

        That includes the misfit that a relative `error` in each thickness would add.
        """
        from scipy.optimize import least_squares

        fine, to_world = self._grid
        seen = np.abs(self.problem.world.camera).sum(axis=0)
        weights = np.sqrt(seen / seen.sum())
        weighted = to_world * weights
        usual = self.min_thickness + random.uniform(20, 140)
        start = self.allowed(usual * random.uniform(0.5, 1.5, self.layers), np.ones(0))
        found = least_squares(
            lambda each: self._optics(fine, each, 0.0)[0] @ weighted - curve * weights,
            start,
            lambda each: (self._optics(fine, each, 0.0)[1] @ weighted).T,
            bounds=(self.min_thickness, THICKEST),
            max_nfev=_FIT_EVALUATIONS,
        )
        return 2 * found.cost + ((found.jac * found.x * error) ** 2).sum() / 3, found.x

    def _optics(self, nm: Floats, thicknesses: Floats, sines: Any) -> tuple[Floats, Floats]:
        indices = self.materials.at(nm)
        return transmittance(nm, indices[self._order], indices[2], thicknesses, sines)

    def _push(self, curve: Floats) -> Floats:
        """The gradient of the penalties that stand in for the limits."""
        limits, shares = self.limits, self.problem.throughput(np.eye(len(curve)))
        outside = curve - curve.clip(limits.min_transmittance, limits.max_transmittance)
        shortfall = max(limits.min_throughput - float(curve @ shares), 0)
        return 2 * shares * (_BOUNDS_PENALTY * outside - _SHORTFALL_PENALTY * shortfall)
