"""Which surfaces and lights a design may see, and which it is scored on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base import seeds
from spectralsim._base.errors import InputError
from spectralsim._base.types import Bools
from spectralsim.data import load_spectra
from spectralsim.data.internal import families_of, qualified_names
from spectralsim.filters._problem import FilterProblem
from spectralsim.scenes import World
from spectralsim.scenes.internal import split_surfaces, unseen_lights
from spectralsim.spectra import Spectra

LIGHTS, LAMPS, OTHER_SURFACES = "unseen lights", "unseen lamps", "other surfaces"
DAYLIGHTS, NATURAL = "unseen daylights", "natural scenes"
FEWEST_SURFACES = 16
# Daylights are so many and so alike that all of them would swamp the other lights.
_DAYLIGHTS_SEEN, _DAYLIGHTS_TESTED = 40, 400
_MIXTURES = 200
# Reflectances that differ by less than this on average are one surface, measured twice.
_SAME_SURFACE = 0.01


def modern_lamps() -> Spectra:
    try:
        return load_spectra("tm30-lamps", "light")
    except InputError:
        return load_spectra("builtin-lamps", "light")


@dataclass(frozen=True, eq=False)
class Split:
    """`seen` marks the surfaces, and `lamps_seen` the lamps, that training may use.

    All of the problem's training lights are trained on. `lamps` are on the world's grid, and so
    are `daylights`, of which the first few are trained on.
    """

    problem: FilterProblem
    seen: Bools
    lamps: Spectra | None
    lamps_seen: Bools
    daylights: Spectra | None = None

    @classmethod
    def of(cls, problem: FilterProblem, lamps: Spectra | None, *, train_on_lamps: bool) -> "Split":
        """Half of the surfaces, as a study's `holdout` takes, and half of each family of lamps."""
        seen = split_surfaces(problem.world.reflectances, problem.seed)
        if lamps is None:
            return cls(problem, seen, None, np.zeros(0, bool))
        lamps, chosen = _on_grid(problem.world, lamps), np.zeros(len(lamps), bool)
        if train_on_lamps:
            shuffled = seeds.generator(problem.seed, "lamps").permutation(len(lamps))
            by_family = shuffled[np.argsort(np.array(lamps.families)[shuffled], kind="stable")]
            chosen[by_family[::2]] = True
        return cls(problem, seen, lamps, chosen)

    def with_daylights(self, daylights: Spectra) -> "Split":
        shuffled = seeds.generator(self.problem.seed, "daylights").permutation(len(daylights))
        sample = daylights.take(shuffled[: _DAYLIGHTS_SEEN + _DAYLIGHTS_TESTED])
        return replace(self, daylights=_on_grid(self.problem.world, sample))

    @cached_property
    def train_lights(self) -> Spectra:
        """The problem's training lights, and then the lamps and daylights that are trained on."""
        parts = [_on_grid(self.problem.world, self.problem.train_lights)]
        if self.lamps is not None and self.lamps_seen.any():
            parts.append(self.lamps.take(np.flatnonzero(self.lamps_seen)))
        if self.daylights is not None and len(self.daylights) > 1:
            parts.append(self.daylights.take(range(min(_DAYLIGHTS_SEEN, len(self.daylights) // 2))))
        return replace(
            parts[0],
            values=np.vstack([each.values for each in parts]),
            names=tuple(name for each in parts for name in each.names),
            families=tuple(family for each in parts for family in each.families),
        )

    @cached_property
    def test_lights(self) -> dict[str, Spectra]:
        """The lights unlike any training light. If there are none, new mixtures stand in."""
        world = self.problem.world
        own = _on_grid(world, self.problem.test_lights)
        if not unseen_lights(own.values, self.train_lights.values).any():
            mixed = world.with_mixtures(_MIXTURES, seeds.derive(self.problem.seed, "test lights"))
            label = f"mixtures of {self.problem.train_lights.label}"
            own = _on_grid(world, Spectra(world.wavelengths, mixed.lights, "light", label=label))
        found = {}
        for name, lights in {LIGHTS: own, LAMPS: self.lamps, DAYLIGHTS: self.daylights}.items():
            if lights and (unseen := unseen_lights(lights.values, self.train_lights.values)).any():
                found[name] = lights.take(np.flatnonzero(unseen))
        return found

    @property
    def training(self) -> World:
        world = self.problem.world
        return replace(
            world, reflectances=world.reflectances[self.seen], lights=self.train_lights.values
        )

    @property
    def tests(self) -> dict[str, World]:
        world = self.problem.world
        return {
            name: replace(world, reflectances=world.reflectances[~self.seen], lights=lights.values)
            for name, lights in self.test_lights.items()
        }

    def other_surfaces(self) -> dict[str, World]:
        """For a search that saw every surface: the built-in ones that are not among them."""
        world = self.problem.world
        others = load_spectra("builtin", "reflectance").resampled(world.wavelengths).values
        seen = np.abs(world.camera).sum(axis=0) / np.abs(world.camera).sum()
        apart = np.array([(np.abs(world.reflectances - each) @ seen).min() for each in others])
        others = others[apart > _SAME_SURFACE]
        if len(others) < max(FEWEST_SURFACES, *self.surfaces) or LIGHTS not in self.tests:
            return {}
        return {OTHER_SURFACES: replace(self.tests[LIGHTS], reflectances=others)}

    @property
    def surfaces(self) -> list[int]:
        """The problem's counts of surfaces, except any that exceed the unseen surfaces."""
        most = int((~self.seen).sum())
        return [count for count in self.problem.surfaces if count <= most] or [most]

    def table(self) -> pd.DataFrame:
        """A row for each surface and light, and the side that it is on."""

        def rows(kind: str, spectra: Spectra, side: Any) -> pd.DataFrame:
            names = {"name": qualified_names(spectra), "family": families_of(spectra)}
            return pd.DataFrame({"kind": kind, **names, "side": side})

        sides = np.where(self.seen, "training", "test")
        parts = [rows("surface", self.problem.reflectances, sides)]
        parts.append(rows("light", self.train_lights, "training"))
        parts += [rows("light", lights, "test") for lights in self.test_lights.values()]
        return pd.concat(parts, ignore_index=True)


def _on_grid(world: World, lights: Spectra) -> Spectra:
    names, families = tuple(qualified_names(lights)), families_of(lights)
    values = world.exposed(lights)
    return Spectra(world.wavelengths, values, "light", names, lights.label, families=families)
