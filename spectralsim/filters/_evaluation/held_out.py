"""Scoring on unseen surfaces and lights, on the very scenes that a study would draw."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import angle_between
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators.internal import Channels, Samples, Shortlist, SpectralBayes, sensors_of
from spectralsim.filters._evaluation.gains import AS_MADE, BAYES, Contender, Errors
from spectralsim.filters._evaluation.realistic import RealisticScenes
from spectralsim.filters._evaluation.split import Split
from spectralsim.filters._evaluation.unit_scenes import FittedBayes, UnitScenes
from spectralsim.filters._loops import in_parallel
from spectralsim.filters._optics.component import Component
from spectralsim.filters._optics.shapes import Shape
from spectralsim.filters._optics.tolerances import MadeUnits, Tolerances
from spectralsim.filters._problem import errors_on
from spectralsim.scenes import Scenes, SceneSettings, World, draw_scenes
from spectralsim.spectra import Spectra

_SCENES_AT_ONCE = 250
_UNITS_A_BATCH, _SCENES_A_UNIT = 24, 5


@dataclass(frozen=True, eq=False)
class _Block:
    test: str
    surfaces: int
    scenes: Ints


class HeldOutScenes:
    """spectral-bayes, trained on one side of a split, and `scenes` of each count on the other.

    A study would train again for each filter. Here the model and the candidate lights from RGB,
    which no added filter or sensor changes, are worked out once.
    """

    def __init__(
        self, split: Split, tests: dict[str, World], scenes: int, bayes: FittedBayes | None = None
    ) -> None:
        self.split, self.tests, self.scenes = split, tests, scenes
        problem = self._problem = split.problem
        own = problem.estimator
        estimator = own if isinstance(own, SpectralBayes) else SpectralBayes()
        self._bayes = bayes or FittedBayes(estimator, split.training, problem)
        self._blocks = [
            _Block(test, surfaces, rows)
            for test in tests
            for surfaces in split.surfaces
            for rows in np.array_split(np.arange(scenes), -(-scenes // _SCENES_AT_ONCE))
        ]
        found = in_parallel(self._from_rgb, self._blocks)
        self._shortlists = [shortlist for shortlist, _, _ in found]
        self.without = self._by_test([errors for _, errors, _ in found])
        self.light_rows = self._by_test([rows for _, _, rows in found])
        self._known: dict[tuple[str, bytes, bytes], Errors] = {}

    def first(self, scenes: int) -> "HeldOutScenes":
        """Only the first few scenes, for when there is much to compare."""
        return (
            self
            if scenes >= self.scenes
            else HeldOutScenes(self.split, self.tests, scenes, self._bayes)
        )

    def errors(self, component: Component, made: Spectra, assumed: Spectra | None = None) -> Errors:
        """Errors with `made` in the camera, by an estimator trained with `assumed` or `made`."""
        key = (component.capture, made.values.tobytes(), (assumed or made).values.tobytes())
        if key not in self._known:
            self._known[key] = self._errors(component, made, assumed or made)
        return self._known[key]

    def _errors(self, component: Component, made: Spectra, assumed: Spectra) -> Errors:
        bayes = self._bayes
        (sensors,) = sensors_of(
            self._problem.world, SceneSettings(**component.setting(assumed))
        ).values()
        channels = Channels(bayes.model, bayes.recovery, sensors, gradient=False)
        # Rendering scales a sensor to its own peak, which would hide a flaw in its gain.
        gain = 1 if component.is_filter else made.values.max() / assumed.values.max()

        def of(place: int) -> Floats:
            scenes = self._draw(self._blocks[place], **component.setting(made))
            samples = Samples.of(scenes.observation, [component.capture])
            samples = replace(samples, others=samples.others * gain, ambient=samples.ambient * gain)
            shortlist = replace(self._shortlists[place], samples=samples)
            found = channels.posterior(shortlist, bayes.noise_of(len(sensors.curves)))[0]
            return angle_between(found.median()[0], scenes.lights)

        return self._by_test(in_parallel(of, range(len(self._blocks))))

    def own_errors(self, made: Spectra, assumed: Spectra | None = None) -> Errors:
        """The same for a filter and the problem's own estimator, which is trained afresh."""
        batches = (self._draw(block, filter=made) for block in self._blocks)
        return self._by_test(
            errors_on(batches, self._problem, self.split.training, assumed or made)
        )

    def contender(self, role: str, name: str, errors: Errors, estimator: str = BAYES) -> Contender:
        return Contender(role, name, estimator, errors, self.without, self.light_rows)

    def as_made(
        self, component: Component, shape: Shape, parameters: Floats, tolerances: Tolerances
    ) -> Contender:
        """The design's errors over units that are drawn at random within the tolerances."""
        sizes, each_size = self.split.surfaces, _UNITS_A_BATCH * _SCENES_A_UNIT // 2
        counts, batches = np.repeat(sizes, each_size), -(-self.scenes // (2 * each_size))

        def of(which: tuple[str, int]) -> Floats:
            world = self.tests[which[0]]
            random = seeds.generator(self._problem.seed, "made", *which)
            units = MadeUnits.draw(
                world, tolerances, random, _UNITS_A_BATCH, component.curves, shape.layers
            )
            rows = random.integers(len(world.lights), size=len(counts))
            batch = UnitScenes.draw(self._bayes, component, world, units, rows, counts, random)
            estimates = (
                batch.estimates(shape, parameters)[0],
                self._bayes.from_rgb(batch.shortlist),
            )
            errors = [angle_between(each, batch.lights) for each in estimates]
            return np.reshape([*errors, rows], (3, len(sizes), -1))

        found = {
            test: np.dstack(in_parallel(of, [(test, number) for number in range(batches)]))
            for test in self.tests
        }
        errors, without, rows = ({test: found[test][row] for test in found} for row in range(3))
        return Contender(AS_MADE, AS_MADE, BAYES, errors, without, rows)

    def _draw(self, block: _Block, **capture: Any) -> Scenes:
        problem = self._problem
        settings = SceneSettings(
            surfaces=block.surfaces,
            read_noise=problem.read_noise,
            shot_noise=problem.shot_noise,
            **capture,
        )
        return draw_scenes(self.tests[block.test], settings, problem.seed, block.scenes)

    def _from_rgb(self, block: _Block) -> tuple[Shortlist, Floats, Any]:
        scenes = self._draw(block)
        shortlist = self._bayes.shortlist(Samples.of(scenes.observation, []))
        errors = angle_between(self._bayes.from_rgb(shortlist), scenes.lights)
        return shortlist, errors, scenes.light_rows

    def _by_test(self, blocks: list[Floats]) -> Errors:
        every = np.concatenate(blocks).reshape(len(self.tests), -1, self.scenes)
        return dict(zip(self.tests, every, strict=True))


#: Either way of scoring a design on unseen data.
Scorer = HeldOutScenes | RealisticScenes


def pooled(errors: Errors) -> Floats:
    return np.concatenate([each.ravel() for each in errors.values()])
