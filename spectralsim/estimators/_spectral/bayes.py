"""One Bayesian estimator for RGB and for any further channels."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Lt

from spectralsim._base import seeds
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints, NonNegative, Positive
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator, Need, spectral
from spectralsim.estimators._spectral.colours import Noise, RgbLikelihood
from spectralsim.estimators._spectral.exposure import by_level, over_exposures
from spectralsim.estimators._spectral.lights import Candidates, LightUncertainty
from spectralsim.estimators._spectral.model import Channels, Model, Sensors
from spectralsim.estimators._spectral.prior import Prior
from spectralsim.estimators._spectral.samples import Samples
from spectralsim.scenes import Observation, SceneSettings, Training, World
from spectralsim.scenes.internal import CAPTURES, kind_named

# These constants, and the settings' defaults, were settled by cross-validation on training data.
_NEAR = LightUncertainty(0.6, neighbours=1.0, metamers=0.02, gain=0.005, shift_nm=0.5, scatter=1.0)
_FAR = LightUncertainty(0.4, neighbours=1.7, metamers=0.25, gain=0.02, shift_nm=1.5, scatter=1.2)
_FALLBACK = LightUncertainty(1.0, neighbours=1.0, metamers=0.8, gain=0.1, shift_nm=3.0, scatter=1.2)
_SHRINKAGE = 1.0
_MAX_RGB_SAMPLES = 64.0
_BLUR = 0.6

_SHADES = 3
_NOISE_LEVELS_KEPT = 32
# Limits a batch's memory: its scenes, times the numbers stored for each scene and light.
_BATCH_BUDGET = 40_000
_SCENES_AT_ONCE = 500


@dataclass(kw_only=True, eq=False)
class SpectralBayes(Estimator):
    """The light with the least expected error, and a credible radius about it.

    A prior on reflectance spectra is pushed through every channel that training and observation
    share, with the observation's noise. The candidates are the training lights and `mixtures` of
    them, and the true light is taken to differ from each by an unknown spectrum.

    Attributes:
        rgb_only: ignore a filtered pair, a flash pair, extra channels and an ambient sensor.
        components: the Gaussians in the prior on reflectance.
        mixtures: the candidate lights besides the training lights.
        doubt: scales how far the light and the sensors are expected to be from those trained on.
        fallback: the prior probability that the light is like no candidate, and RGB must decide.
        independent: the most independent surfaces that a scene's further channels count as.
        exposure: "known", "marginalised", or "auto" to follow the observation.
        credibility: the posterior probability that the radius holds.

    >>> from spectralsim.data import load_camera, load_spectra
    >>> from spectralsim.scenes import SpectralTraining, draw_scenes
    >>> world = World.of(*map(load_spectra, ["builtin", "builtin-87"]), load_camera("nikon-5100"))
    >>> estimator = SpectralBayes(components=8, mixtures=0).fit(SpectralTraining(world))
    >>> scenes = draw_scenes(world, SceneSettings(), 0, range(2))
    >>> estimator.predict(scenes.observation).radius.shape
    (2,)
    """

    source = "this lab"
    requires = ("training", "spectra")
    accepts = ("filtered", "flash", "extra", "ambient")
    gives_radius = True

    rgb_only: bool = False
    components: Annotated[int, Ge(1), Le(500)] = 96
    mixtures: Annotated[int, Ge(0), Le(5000)] = 600
    doubt: Annotated[NonNegative, Le(100)] = 1.0
    fallback: Annotated[float, Gt(0), Lt(1)] = 0.35
    independent: Positive = 12.0
    exposure: Literal["auto", "known", "marginalised"] = "auto"
    credibility: Annotated[float, Gt(0), Lt(1)] = 0.9

    @property
    def uses(self) -> frozenset[Need]:
        return self.needs if self.rgb_only else super().uses

    def learn(self, training: Training) -> None:
        training = spectral(training)
        world, random = training.world, seeds.generator(training.seed, "reflectance prior")
        surfaces = world.reflectances
        if training.images and not kind_named(training.settings.kind).from_cubes:
            shades = 1 - training.settings.shading * random.random((_SHADES, len(surfaces), 1))
            surfaces = (surfaces * shades).reshape(-1, len(world.wavelengths))
        lights = world.with_mixtures(self.mixtures, training.seed).lights
        self.model_ = Model(
            Prior.fit(surfaces, world.camera, self.components, _SHRINKAGE, random),
            Candidates.of(world.wavelengths, lights, world.camera),
            world.camera,
            self._uncertainties(),
            _MAX_RGB_SAMPLES,
            self.independent,
        )
        self._sensors = {} if self.rgb_only else sensors_of(world, training.settings)
        self._kept: dict[Hashable, Any] = {}

    def estimate(self, observation: Observation) -> Estimates:
        parts = np.array_split(np.arange(len(observation)), -(-len(observation) // _SCENES_AT_ONCE))
        found = [self._lights_and_radii(observation.take(part)) for part in parts]
        lights, radius = (np.concatenate(each) for each in zip(*found, strict=True))
        return Estimates(lights.clip(0), np.full(len(lights), Status.OK), radius)

    def _lights_and_radii(self, observation: Observation) -> tuple[Floats, Floats]:
        captures = self._captures_in(observation)
        samples, model = Samples.of(observation, captures), self.model_
        noise = Noise(observation.read_noise, observation.shot_noise)
        # Shading leaves an image's exposure unknown even when the camera's is known.
        is_known = observation.known_exposure and observation.shape is None
        if self.exposure == "known" or (self.exposure == "auto" and is_known):
            gains: Floats = np.ones(len(observation))
            scores = self._colours(noise).log_likelihood(samples.scaled(gains))
        else:
            gains, scores = over_exposures(samples, lambda gain: self._colours(noise.scaled(gain)))
        samples, scores = samples.scaled(gains), model.tempered(scores, samples)

        lights, radius = np.empty((len(gains), 3)), np.empty(len(gains))
        for gain, alike in by_level(gains):
            scaled = noise.scaled(gain)
            for scenes in _batches(alike, samples):
                shortlist = model.shortlist(
                    samples.take(scenes), self._colours(scaled), scores[scenes]
                )
                if captures:
                    channels = self._channels(captures, scaled)
                    found = channels.posterior(shortlist, _noise_of(observation, captures, gain))[0]
                else:
                    found = model.from_rgb(shortlist)
                lights[scenes] = found.median()[0]
                blur = _BLUR * model.candidates.spacing
                radius[scenes] = found.radius(lights[scenes], self.credibility, blur)
        return lights, radius

    def __getstate__(self) -> dict[str, Any]:
        """Tables for each level of noise are large, and quick to make again."""
        return {key: {} if key == "_kept" else value for key, value in vars(self).items()}

    def _uncertainties(self) -> tuple[LightUncertainty, ...]:
        kinds = ("neighbours", "metamers", "gain", "shift_nm")
        found = []
        for each in (_NEAR, _FAR):
            scaled = {kind: getattr(each, kind) * self.doubt for kind in kinds}
            found.append(replace(each, share=each.share * (1 - self.fallback), **scaled))
        return (*found, replace(_FALLBACK, share=self.fallback))

    def _captures_in(self, observation: Observation) -> list[str]:
        captures = [name for name in self._sensors if getattr(observation, name) is not None]
        for name in captures:
            seen = getattr(observation, name).responses.shape[2]
            if seen != len(self._sensors[name].curves):
                raise InputError(
                    f"The observation has {seen} channels for {CAPTURES[name]}, but the training "
                    f"had {len(self._sensors[name].curves)}. Train with the same sensor."
                )
        return captures

    def _colours(self, noise: Noise) -> RgbLikelihood:
        return self._cached(noise, lambda: self.model_.colours(noise))

    def _channels(self, captures: list[str], noise: Noise) -> Channels:
        def make() -> Channels:
            sensors = Sensors.together([self._sensors[name] for name in captures])
            return Channels(self.model_, self.model_.recovery(noise), sensors, gradient=False)

        return self._cached((noise, *captures), make)

    def _cached(self, key: Hashable, make: Callable[[], Any]) -> Any:
        found = self._kept.get(key) or make()
        self._kept = dict([*self._kept.items(), (key, found)][-_NOISE_LEVELS_KEPT:])
        return found


def sensors_of(world: World, settings: SceneSettings) -> dict[str, Sensors]:
    """The channels of each capture that the settings add."""
    sensors = {}
    if settings.filter is not None:
        sensors["filtered"] = Sensors(world.camera * world.transmittance(settings.filter))
    if settings.flash is not None:
        sensors["flash"] = Sensors(world.camera, added=world.camera * world.exposed(settings.flash))
    if settings.extra_channels is not None:
        sensors["extra"] = Sensors(world.sensor(settings.extra_channels))
    if settings.ambient_sensor is not None:
        curves = world.sensor(settings.ambient_sensor)
        sensors["ambient"] = Sensors(curves, ambient=len(curves))
    return sensors


def _noise_of(observation: Observation, captures: list[str], gain: float) -> Noise:
    parts = [getattr(observation, name) for name in captures]
    rows = [(p.read_noise, p.shot_noise) for p in parts for _ in range(p.responses.shape[2])]
    return Noise(*np.array(rows).T[..., None]).scaled(gain)


def _batches(scenes: Ints, samples: Samples) -> list[Ints]:
    # Fewer lights are shortlisted where there are more samples.
    sizes = (4 + len(samples.others) + len(samples.ambient)) ** 2 * np.sqrt(samples.counts[scenes])
    return np.split(scenes, np.flatnonzero(np.diff(np.cumsum(sizes) // _BATCH_BUDGET)) + 1)
