"""The terms on which filters are judged: a camera, lights, surfaces, noise and an estimator."""

import copy
import warnings
from collections.abc import Iterator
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
    """What a filter is for. The four sources are anything that `load_spectra` takes.

    Filters are chosen on scenes under the training lights and mixtures of them, and reported on
    `scenes` fresh scenes for each count of `surfaces`, under the test lights.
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
        """A curve on the problem's wavelengths, as a filter named `label`."""
        return Spectra(self.world.wavelengths, transmittance, "filter", (label,), label)

    def throughput(self, transmittance: Floats) -> Floats:
        """The share of white's signal that passes, over the channels and the training lights."""
        signal = self.world.lights.mean(axis=0) * self.world.camera.sum(axis=0)
        return transmittance @ signal / signal.sum()

    def draw(
        self, filter: Spectra, purpose: Purpose, count: int, *, noisy: bool = True
    ) -> Iterator[Scenes]:
        """`count` scenes for each count of surfaces; the same ones whatever the filter."""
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
        """(surface counts, scenes) angular errors. Training is with `filter` by default."""
        settings = SceneSettings(filter=filter if trained_with is None else trained_with)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # A neutral filter just ranks last.
            estimator = copy.deepcopy(self.estimator).fit(
                SpectralTraining(self.world, settings, self.seed)
            )
        return np.array(
            [
                angle_between(estimator.predict(scenes.observation).lights, scenes.lights)
                for scenes in self.draw(filter, purpose, count or self.scenes)
            ]
        )
