"""spectral-bayes' expected error over made units, and its gradient."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import angle_between, unit
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators.internal import Channels, Noise, Samples, Shortlist, SpectralBayes
from spectralsim.filters._making import Tolerances, Units
from spectralsim.filters._part import Part
from spectralsim.filters._problem import FilterProblem
from spectralsim.filters._shapes import Shape
from spectralsim.filters._split import Split
from spectralsim.filters._threads import in_parallel
from spectralsim.scenes import SpectralTraining, World

_FOLDS, _BATCHES_A_STEP, _UNITS = 6, 2, 8
# Scenes of each count in a batch. Large ones cost more and vary less, so they are fewer.
_SCENES, _SMALL_SCENE = 48, 4
# The search uses a lighter estimator than the one that scores it.
_MOST_COMPONENTS, _MOST_MIXTURES, _LONGEST_ODDS = 48, 300, 5e-3
_MIXTURES_A_FOLD = 200
# In radians: rounds off the angle's corner at zero.
_ROUNDING = 3e-3


class Judge:
    """A fitted estimator, with its tables for the problem's noise."""

    def __init__(self, estimator: SpectralBayes, world: World, problem: FilterProblem) -> None:
        fitted = copy.deepcopy(estimator).fit(SpectralTraining(world, seed=problem.seed))
        self.model, self.noise = fitted.model_, Noise(problem.read_noise, problem.shot_noise)
        self.colours, self.recovery = (
            self.model.colours(self.noise),
            self.model.recovery(self.noise),
        )

    def shortlist(self, samples: Samples, **options: float) -> Shortlist:
        scores = self.model.tempered(self.colours.log_likelihood(samples), samples)
        return self.model.shortlist(samples, self.colours, scores, **options)

    def from_rgb(self, shortlist: Shortlist) -> Floats:
        return self.model.from_rgb(shortlist).median()[0]

    def noise_of(self, channels: int) -> Noise:
        return Noise(*(np.full((channels, 1), level) for level in self.noise))


@dataclass(frozen=True, eq=False)
class Batch:
    """Scenes, each seen by one of some made units. `signals` is light times reflectance."""

    judge: Judge
    part: Part
    world: World
    units: Units
    unit_of: Ints
    lights: Floats
    signals: Floats
    noise: Floats
    shortlist: Shortlist

    @classmethod
    def draw(
        cls,
        judge: Judge,
        part: Part,
        world: World,
        units: Units,
        rows: Ints,
        counts: Ints,
        random: np.random.Generator,
        **options: float,
    ) -> "Batch":
        """A scene for each of the `rows` of the world's lights, of that count of surfaces."""
        unit_of = 1 + np.arange(len(counts)) % (len(units.cameras) - 1)
        surfaces = world.reflectances[random.integers(len(world.reflectances), size=counts.sum())]
        signals = surfaces * np.repeat(world.lights[rows], counts, axis=0)
        colours = np.einsum("sw,scw->cs", signals, units.cameras[np.repeat(unit_of, counts)])
        colours += _deviation(judge.noise, colours) * random.normal(size=colours.shape)
        none, areas = np.zeros((0, len(signals))), np.repeat(1 / counts, counts)
        rest = np.zeros((3, len(counts)))
        samples = Samples(counts, colours, none, np.ones(len(signals)), areas, rest, rest[:0])
        lights = np.einsum("sw,scw->sc", world.lights[rows], units.cameras[unit_of])
        if part.capture == "ambient":
            signals = np.add.reduceat(signals * areas[:, None], np.cumsum(counts) - counts)
        else:
            unit_of = np.repeat(unit_of, counts)
        noise = random.normal(size=(3 if part.is_filter else part.curves, len(signals)))
        shortlist = judge.shortlist(samples, **options)
        return cls(judge, part, world, units, unit_of, lights, signals, noise, shortlist)

    def estimates(self, shape: Shape, numbers: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
        """(scenes, 3), by an estimator that knows only the design; and the pullback."""
        judge, part = self.judge, self.part
        curves, to_numbers = shape.made(numbers, self.units)
        behind = part.behind(self.units.cameras, self.world)
        sensitivities = curves * behind
        clean = np.einsum("sw,scw->cs", self.signals, sensitivities[self.unit_of])
        deviation = _deviation(judge.noise, clean)
        readings = {
            "ambient" if part.capture == "ambient" else "others": clean + deviation * self.noise
        }
        shortlist = replace(self.shortlist, samples=replace(self.shortlist.samples, **readings))
        channels = Channels(judge.model, judge.recovery, part.sensors(sensitivities[0]))
        found, to_channels = channels.posterior(shortlist, judge.noise_of(len(clean)))
        lights, to_posterior = found.median()

        def pullback(d_lights: Floats) -> Floats:
            d_design, d_readings = to_channels(to_posterior(d_lights))
            steepness = judge.noise.shot**2 * (clean > 0) / (2 * deviation.clip(1e-12))
            d_clean = d_readings * (1 + steepness * self.noise)
            d = np.array(
                [(d_clean * (self.unit_of == each)) @ self.signals for each in range(len(curves))]
            )
            d[0] = d_design
            return to_numbers(
                (d * behind).sum(axis=1, keepdims=True) if part.is_filter else d * behind
            )

        return lights, pullback


def _deviation(noise: Noise, responses: Floats) -> Floats:
    return np.sqrt(noise.read**2 + noise.shot**2 * responses.clip(0))


class Objective:
    """The mean error on training data alone, by cross-validation.

    The true light is never a candidate in use, so each fold's scenes are made of the lights and
    surfaces that its estimator was not trained on. Lamps, if there are any, light half of them.
    """

    def __init__(self, split: Split, part: Part, tolerances: Tolerances) -> None:
        self._problem, self._part, self._tolerances = split.problem, part, tolerances
        self._training = split.training
        self._folds = in_parallel(self._fold, range(_FOLDS))
        sizes = np.array(split.surfaces)
        scenes = np.ceil(_SCENES * np.minimum(1, _SMALL_SCENE / sizes)).astype(int)
        self._counts = np.repeat(sizes, scenes)
        self._weights = np.repeat(1 / scenes / len(sizes), scenes)

    def gradient(self, shape: Shape, numbers: Floats, step: int) -> tuple[float, Floats]:
        """The error in degrees on that step's own scenes, and its gradient."""

        def of(number: int) -> tuple[float, Floats]:
            batch = self.batch(shape, "descent", number)
            lights, pullback = batch.estimates(shape, numbers)
            truth, lengths = unit(batch.lights), np.linalg.norm(lights, axis=1, keepdims=True)
            cosines = (unit(lights) * truth).sum(axis=1, keepdims=True)
            away = (unit(lights) * cosines - truth) / np.sqrt(1 - cosines**2 + _ROUNDING**2)
            d_lights = np.degrees(self._weights[:, None] * away / lengths)
            return angle_between(lights, truth) @ self._weights, pullback(d_lights)

        found = in_parallel(of, range(step * _BATCHES_A_STEP, (step + 1) * _BATCHES_A_STEP))
        errors, gradients = zip(*found, strict=True)
        return float(np.mean(errors)), np.mean(gradients, axis=0)

    def errors(self, rivals: list[tuple[Shape, Floats]], batches: int) -> Floats:
        """Each rival's error, on the same scenes."""

        def of(number: int) -> list[float]:
            found = []
            for shape, numbers in rivals:
                batch = self.batch(shape, "choice", number)
                lights = batch.estimates(shape, numbers)[0]
                found.append(angle_between(lights, batch.lights) @ self._weights)
            return found

        return np.mean(in_parallel(of, range(batches)), axis=0)

    def batch(self, shape: Shape, purpose: str, number: int) -> Batch:
        judge, world, odds = self._folds[number % _FOLDS]
        random, flaws = (
            seeds.generator(self._problem.seed, purpose, number, of) for of in ("scenes", "units")
        )
        units = Units.draw(
            world,
            self._tolerances,
            flaws,
            count=_UNITS,
            curves=self._part.curves,
            layers=shape.layers,
        )
        rows = random.choice(len(odds), len(self._counts), p=odds)
        return Batch.draw(
            judge, self._part, world, units, rows, self._counts, random, odds=_LONGEST_ODDS
        )

    def _fold(self, fold: int) -> tuple[Judge, World, Floats]:
        """Its estimator, the world of its scenes, and the chance of each of that world's lights."""
        problem, world, estimator = self._problem, self._training, self._problem.estimator
        assert isinstance(estimator, SpectralBayes)
        lighter = replace(
            estimator,
            components=min(estimator.components, _MOST_COMPONENTS),
            mixtures=min(estimator.mixtures, _MOST_MIXTURES),
        )

        def parted(rows: Floats) -> tuple[Floats, Floats]:
            """Those kept and those held out. With fewer rows than folds, each is held in turn."""
            order = seeds.generator(problem.seed, "design folds").permutation(len(rows))
            held = order % _FOLDS == fold % max(len(rows), 1)
            return rows if held.all() else rows[~held], rows[held]

        own = len(problem.world.lights)
        kept_lights, held_lights = parted(world.lights[:own])
        kept_lamps, held_lamps = parted(world.lights[own:])
        kept_surfaces, held_surfaces = parted(world.reflectances)
        inner = replace(
            world, lights=np.vstack([kept_lights, kept_lamps]), reflectances=kept_surfaces
        )

        mixed = problem.world.with_mixtures(
            _MIXTURES_A_FOLD, seeds.derive(problem.seed, "design", fold)
        )
        groups = [np.vstack([held_lights, mixed.lights[own:]]), held_lamps]
        odds = np.concatenate([np.ones(len(group)) / max(len(group), 1) for group in groups])
        outer = replace(world, lights=np.vstack(groups), reflectances=held_surfaces)
        return Judge(lighter, inner, problem), outer, odds / odds.sum()
