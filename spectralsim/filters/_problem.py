"""The terms on which filters are judged: a camera, lights, surfaces, noise and an estimator."""

import copy
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Le, MinLen

from spectralsim._base import seeds
from spectralsim._base.colours import angle_between
from spectralsim._base.errors import InputError, InputWarning
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Count, Floats, NonNegative
from spectralsim.data import load_camera, load_spectra
from spectralsim.estimators import Estimator, make_estimator
from spectralsim.estimators.internal import Chromagenic
from spectralsim.scenes import Scenes, SceneSettings, SpectralTraining, World, draw_scenes
from spectralsim.scenes.internal import check_enough_surfaces
from spectralsim.spectra import Spectra

Purpose = Literal["design", "test"]

# Each training light is drawn three times as often as a mixture, so that they light about 30% of
# the design scenes, as they do the test scenes in the papers' protocol.
_MIXTURES_A_LIGHT, _REPEATS = 7, 3


@dataclass(kw_only=True, eq=False)
class FilterProblem:
    """What a filter is for.

    Filters are chosen on scenes under the training lights and mixtures of them, and reported on
    fresh scenes under the test lights.

    Attributes:
        reflectances, train_lights, test_lights, camera: anything that `load_spectra` takes.
        surfaces: the counts of surfaces in a scene.
        read_noise, shot_noise: standard deviations at white, as shares of it.
        estimator: one that uses a filtered capture, or its name.
        scenes: test scenes for each count of surfaces.
        seed: seeds the scenes and the training.

    >>> from spectralsim.data.internal import PRESETS
    >>> problem = FilterProblem(**PRESETS["builtin"], surfaces=[4, 16], scenes=20)
    >>> problem.errors(problem.as_filter(problem.world.wavelengths / 1000, "warm")).shape
    (2, 20)
    """

    reflectances: Any = "sfu"
    train_lights: Any = "sfu-87"
    test_lights: Any = "sfu-287"
    camera: Any = "sony-dxc-930"
    surfaces: Annotated[list[Count], MinLen(1)] = field(
        default_factory=lambda: [2, 4, 8, 16, 32, 64]
    )
    read_noise: NonNegative = 0.0
    shot_noise: NonNegative = 0.0
    estimator: Estimator = field(default_factory=lambda: make_estimator("chromagenic"))
    scenes: Annotated[int, Ge(2), Le(100_000)] = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        check_fields(self)
        if "filtered" not in self.estimator.uses or self.estimator.needs & {"image", "flash"}:
            raise InputError(
                "A filter is judged by an estimator of filtered surface sets, such as "
                "spectral-bayes, chromagenic or likelihood-chromagenic."
            )
        self.reflectances = load_spectra(self.reflectances, "reflectance")
        self.train_lights = load_spectra(self.train_lights, "light")
        self.test_lights = load_spectra(self.test_lights, "light")
        self.camera = load_camera(self.camera)
        self.world = World.of(self.reflectances, self.train_lights, self.camera)
        check_enough_surfaces(self.world, max(self.surfaces))

    @property
    def sources(self) -> dict[str, Spectra]:
        """The four sets of spectra, by their keys."""
        keys = ("reflectances", "train_lights", "test_lights", "camera")
        return {key: getattr(self, key) for key in keys}

    @property
    def is_for_published(self) -> bool:
        """Whether the estimator is `chromagenic`, as published."""
        return type(self.estimator) is Chromagenic

    @cached_property
    def _worlds(self) -> dict[Purpose, World]:
        own = self.world.lights
        mixed = self.world.with_mixtures(
            _MIXTURES_A_LIGHT * len(own), seeds.derive(self.seed, "design")
        )
        return {
            "design": replace(mixed, lights=np.vstack([mixed.lights, *[own] * (_REPEATS - 1)])),
            "test": World.of(self.reflectances, self.test_lights, self.camera),
        }

    def as_filter(self, transmittance: Floats, label: str) -> Spectra:
        """A curve as a filter.

        Args:
            transmittance: a value for each of the problem's wavelengths.
            label: the filter's name.
        """
        return Spectra(self.world.wavelengths, transmittance, "filter", (label,), label)

    def throughput(self, transmittance: Floats) -> Floats:
        """The share of white's signal that passes, over the channels and the training lights.

        Args:
            transmittance: (..., wavelengths), on the problem's wavelengths.
        """
        signal = self.world.lights.mean(axis=0) * self.world.camera.sum(axis=0)
        return transmittance @ signal / signal.sum()

    def draw(
        self, filter: Spectra, purpose: Purpose, count: int, *, noisy: bool = True
    ) -> Iterator[Scenes]:
        """A batch for each count of surfaces, of the same scenes whatever the filter.

        Args:
            filter: the filter of the second capture.
            purpose: "design" for the scenes that filters are chosen on, or "test".
            count: scenes in each batch.
            noisy: whether to add the problem's noise.
        """
        settings = SceneSettings(
            filter=filter, read_noise=self.read_noise * noisy, shot_noise=self.shot_noise * noisy
        )
        for surfaces in self.surfaces:
            sized, seed = replace(settings, surfaces=surfaces), seeds.derive(self.seed, purpose)
            yield draw_scenes(self._worlds[purpose], sized, seed, range(count))

    def errors(
        self,
        filter: Spectra,
        purpose: Purpose = "test",
        *,
        count: int | None = None,
        trained_with: Spectra | None = None,
    ) -> Floats:
        """Angular errors in degrees, (surface counts, scenes).

        Args:
            filter: the filter in the camera.
            purpose: "design" for the scenes that filters are chosen on, or "test".
            count: scenes for each count of surfaces, if not the problem's.
            trained_with: the filter that the estimator is trained with, if not `filter`.
        """
        batches = self.draw(filter, purpose, count or self.scenes)
        return np.array(errors_on(batches, self, self.world, trained_with or filter))


def errors_on(
    batches: Iterable[Scenes], problem: FilterProblem, training: World, filter: Spectra
) -> list[Floats]:
    """Each batch's errors by the problem's estimator, trained on that world with that filter."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # A neutral filter just ranks last.
        estimator = copy.deepcopy(problem.estimator).fit(
            SpectralTraining(training, SceneSettings(filter=filter), problem.seed)
        )
    return [angle_between(estimator.predict(b.observation).lights, b.lights) for b in batches]
