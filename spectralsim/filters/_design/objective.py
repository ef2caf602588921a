"""spectral-bayes' expected error over made units, and its gradient."""

from dataclasses import replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import angle_between, unit
from spectralsim._base.types import Floats
from spectralsim.estimators.internal import SpectralBayes
from spectralsim.filters._evaluation.conditions import Conditions
from spectralsim.filters._evaluation.split import Split
from spectralsim.filters._evaluation.unit_scenes import FittedBayes, UnitScenes
from spectralsim.filters._loops import in_parallel
from spectralsim.filters._optics.component import Component
from spectralsim.filters._optics.shapes import Shape
from spectralsim.filters._optics.tolerances import MadeUnits, Tolerances
from spectralsim.scenes import World

_FOLDS, _BATCHES_A_STEP, _UNITS = 6, 2, 8
# Scenes of each count in a batch. Large ones cost more and vary less, so they are fewer.
_SCENES, _SMALL_SCENE = 48, 4
# The search uses a lighter estimator than the one that scores it.
_MOST_COMPONENTS, _MOST_MIXTURES, _LEAST_ODDS = 48, 300, 5e-3
_MIXTURES_A_FOLD = 200
# In radians: rounds off the angle's corner at zero.
_ROUNDING = 3e-3


class Objective:
    """The mean error on training data alone, by cross-validation.

    The true light is never a candidate in use, so each fold's scenes are made of the lights and
    surfaces that its estimator was not trained on. Any lamps and daylights light half of them.
    """

    def __init__(
        self,
        split: Split,
        component: Component,
        tolerances: Tolerances,
        conditions: Conditions | None = None,
    ) -> None:
        self._problem, self._component, self._tolerances = split.problem, component, tolerances
        self._training, self._conditions = split.training, conditions
        self._folds = in_parallel(self._fold, range(_FOLDS))
        sizes = np.array(split.surfaces)
        scenes = np.ceil(_SCENES * np.minimum(1, _SMALL_SCENE / sizes)).astype(int)
        self._counts = np.repeat(sizes, scenes)
        self._weights = np.repeat(1 / scenes / len(sizes), scenes)

    def gradient(self, shape: Shape, parameters: Floats, step: int) -> tuple[float, Floats]:
        """The error in degrees on that step's own scenes, and its gradient."""

        def of(number: int) -> tuple[float, Floats]:
            batch = self.batch(shape, "descent", number)
            lights, pullback = batch.estimates(shape, parameters)
            truth, lengths = unit(batch.lights), np.linalg.norm(lights, axis=1, keepdims=True)
            cosines = (unit(lights) * truth).sum(axis=1, keepdims=True)
            slopes = (unit(lights) * cosines - truth) / np.sqrt(1 - cosines**2 + _ROUNDING**2)
            d_lights = np.degrees(self._weights[:, None] * slopes / lengths)
            return angle_between(lights, truth) @ self._weights, pullback(d_lights)

        found = in_parallel(of, range(step * _BATCHES_A_STEP, (step + 1) * _BATCHES_A_STEP))
        errors, gradients = zip(*found, strict=True)
        return float(np.mean(errors)), np.mean(gradients, axis=0)

    def errors(self, rivals: list[tuple[Shape, Floats]], batches: int) -> Floats:
        """Each rival's error, on the same scenes."""

        def of(number: int) -> list[float]:
            found = []
            for shape, parameters in rivals:
                batch = self.batch(shape, "choice", number)
                lights = batch.estimates(shape, parameters)[0]
                found.append(angle_between(lights, batch.lights) @ self._weights)
            return found

        return np.mean(in_parallel(of, range(batches)), axis=0)

    def batch(self, shape: Shape, purpose: str, number: int) -> UnitScenes:
        bayes, world, chances = self._folds[number % _FOLDS]
        random, flaws = (
            seeds.generator(self._problem.seed, purpose, number, of) for of in ("scenes", "units")
        )
        units = MadeUnits.draw(
            world, self._tolerances, flaws, _UNITS, self._component.curves, shape.layers
        )
        rows = random.choice(len(chances), len(self._counts), p=chances)
        return UnitScenes.draw(
            bayes, self._component, world, units, rows, self._counts, random, odds=_LEAST_ODDS
        )

    def _fold(self, fold: int) -> tuple[FittedBayes, World, Floats]:
        """A fold's estimator, the world of its scenes, and the chance of each light in it."""
        problem, world, estimator = self._problem, self._training, self._problem.estimator
        assert isinstance(estimator, SpectralBayes)
        lighter = replace(
            estimator,
            components=min(estimator.components, _MOST_COMPONENTS),
            mixtures=min(estimator.mixtures, _MOST_MIXTURES),
        )

        def divided(rows: Floats) -> tuple[Floats, Floats]:
            """The rows to train on and to hold out. If they are few, each is held out in turn."""
            order = seeds.generator(problem.seed, "design folds").permutation(len(rows))
            held = order % _FOLDS == fold % max(len(rows), 1)
            return rows if held.all() else rows[~held], rows[held]

        own = len(problem.world.lights)
        kept_lights, held_lights = divided(world.lights[:own])
        kept_lamps, held_lamps = divided(world.lights[own:])
        kept_surfaces, held_surfaces = divided(world.reflectances)
        inner = replace(
            world, lights=np.vstack([kept_lights, kept_lamps]), reflectances=kept_surfaces
        )

        mixed = problem.world.with_mixtures(
            _MIXTURES_A_FOLD, seeds.derive(problem.seed, "design", fold)
        )
        groups = [np.vstack([held_lights, mixed.lights[own:]]), held_lamps]
        chances = np.concatenate([np.ones(len(group)) / max(len(group), 1) for group in groups])
        outer = replace(world, lights=np.vstack(groups), reflectances=held_surfaces)
        bayes = FittedBayes(lighter, inner, problem, self._component, self._conditions)
        return bayes, outer, chances / chances.sum()
