"""Scoring parts on unseen surfaces and lights, on the very scenes that a study would draw."""

import copy
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import angle_between
from spectralsim._base.errors import InputWarning
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators import Estimator
from spectralsim.estimators.internal import Channels, Samples, Shortlist, SpectralBayes, sensors_of
from spectralsim.filters._making import Tolerances, Units
from spectralsim.filters._objective import Batch, Judge
from spectralsim.filters._part import Part
from spectralsim.filters._shapes import Shape
from spectralsim.filters._split import Split
from spectralsim.filters._threads import in_parallel
from spectralsim.scenes import Scenes, SceneSettings, SpectralTraining, World, draw_scenes
from spectralsim.spectra import Spectra

_SCENES_AT_ONCE = 250
_UNITS_A_BATCH, _SCENES_A_UNIT = 24, 5

#: For each test, (surface counts, scenes).
Errors = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class _Piece:
    test: str
    surfaces: int
    scenes: Ints


class Bench:
    """spectral-bayes, trained on one side of a split, and `scenes` of each count on the other.

    What RGB says of a scene is the same whatever is added, so it is worked out once.
    """

    def __init__(
        self, split: Split, tests: dict[str, World], scenes: int, judge: Judge | None = None
    ) -> None:
        self.split, self.tests, self.scenes = split, tests, scenes
        problem = self._problem = split.problem
        own = problem.estimator
        estimator = own if isinstance(own, SpectralBayes) else SpectralBayes()
        self._judge = judge or Judge(estimator, split.training, problem)
        self._pieces = [
            _Piece(test, surfaces, rows)
            for test in tests
            for surfaces in split.surfaces
            for rows in np.array_split(np.arange(scenes), -(-scenes // _SCENES_AT_ONCE))
        ]
        found = in_parallel(self._from_rgb, self._pieces)
        self._shortlists = [shortlist for shortlist, _, _ in found]
        self.without = self._gathered([errors for _, errors, _ in found])
        self.light_rows = self._gathered([rows for _, _, rows in found])

    def first(self, scenes: int) -> "Bench":
        """A bench of the first few scenes, for when there is much to compare."""
        return self if scenes >= self.scenes else Bench(self.split, self.tests, scenes, self._judge)

    def errors(self, part: Part, made: Spectra, told: Spectra | None = None) -> Errors:
        """With `made` in the camera, and the estimator trained with `told` if that differs."""
        judge, told = self._judge, told or made
        (sensors,) = sensors_of(self._problem.world, SceneSettings(**part.setting(told))).values()
        channels = Channels(judge.model, judge.recovery, sensors, gradient=False)
        # Rendering scales a sensor to its own peak, which would hide a flaw in its gain.
        gain = 1 if part.is_filter else made.values.max() / told.values.max()

        def of(place: int) -> Floats:
            scenes = self._draw(self._pieces[place], **part.setting(made))
            samples = Samples.of(scenes.observation, [part.capture])
            samples = replace(samples, others=samples.others * gain, ambient=samples.ambient * gain)
            shortlist = replace(self._shortlists[place], samples=samples)
            found = channels.posterior(shortlist, judge.noise_of(len(sensors.curves)))[0]
            return angle_between(found.median()[0], scenes.lights)

        return self._gathered(in_parallel(of, range(len(self._pieces))))

    def errors_by(self, estimator: Estimator, made: Spectra, told: Spectra | None = None) -> Errors:
        """The same for a filter and any other estimator."""
        training = SpectralTraining(
            self.split.training, SceneSettings(filter=told or made), self._problem.seed
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # A neutral filter just scores badly.
            fitted = copy.deepcopy(estimator).fit(training)
        drawn = (self._draw(piece, filter=made) for piece in self._pieces)
        return self._gathered(
            [angle_between(fitted.predict(each.observation).lights, each.lights) for each in drawn]
        )

    def as_made(
        self, part: Part, shape: Shape, numbers: Floats, tolerances: Tolerances
    ) -> tuple[Errors, Errors, Errors]:
        """Errors with and without the part, and rows of lights, over units drawn at random."""
        sizes, each_size = self.split.surfaces, _UNITS_A_BATCH * _SCENES_A_UNIT // 2
        counts, batches = np.repeat(sizes, each_size), -(-self.scenes // (2 * each_size))

        def of(which: tuple[str, int]) -> Floats:
            world, random = (
                self.tests[which[0]],
                seeds.generator(self._problem.seed, "made", *which),
            )
            units = Units.draw(
                world,
                tolerances,
                random,
                count=_UNITS_A_BATCH,
                curves=part.curves,
                layers=shape.layers,
            )
            rows = random.integers(len(world.lights), size=len(counts))
            batch = Batch.draw(self._judge, part, world, units, rows, counts, random)
            estimates = (batch.estimates(shape, numbers)[0], self._judge.from_rgb(batch.shortlist))
            errors = [angle_between(each, batch.lights) for each in estimates]
            return np.reshape([*errors, rows], (3, len(sizes), -1))

        found = {
            test: np.dstack(in_parallel(of, [(test, number) for number in range(batches)]))
            for test in self.tests
        }
        errors, without, rows = ({test: found[test][row] for test in found} for row in range(3))
        return errors, without, rows

    def _draw(self, piece: _Piece, **capture: Any) -> Scenes:
        problem = self._problem
        settings = SceneSettings(
            surfaces=piece.surfaces,
            read_noise=problem.read_noise,
            shot_noise=problem.shot_noise,
            **capture,
        )
        return draw_scenes(self.tests[piece.test], settings, problem.seed, piece.scenes)

    def _from_rgb(self, piece: _Piece) -> tuple[Shortlist, Floats, Any]:
        scenes = self._draw(piece)
        shortlist = self._judge.shortlist(Samples.of(scenes.observation, []))
        errors = angle_between(self._judge.from_rgb(shortlist), scenes.lights)
        return shortlist, errors, scenes.light_rows

    def _gathered(self, pieces: list[Floats]) -> Errors:
        every = np.concatenate(pieces).reshape(len(self.tests), -1, self.scenes)
        return dict(zip(self.tests, every, strict=True))


def pooled(errors: Errors) -> Floats:
    return np.concatenate([each.ravel() for each in errors.values()])
