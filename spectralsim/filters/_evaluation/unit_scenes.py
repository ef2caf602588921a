"""spectral-bayes' estimates on scenes that made units capture, and their gradient."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.estimators.internal import Channels, Noise, Samples, Shortlist, SpectralBayes
from spectralsim.filters._evaluation.conditions import Conditions
from spectralsim.filters._optics.component import Component
from spectralsim.filters._optics.shapes import Shape
from spectralsim.filters._optics.tolerances import MadeUnits
from spectralsim.filters._problem import FilterProblem
from spectralsim.scenes import SceneSettings, SpectralTraining, World, draw_scenes

_PIXELS_OF_A_SET = 96 * 64


class FittedBayes:
    """A fitted estimator, with its tables for the noise of the camera and of the added capture."""

    def __init__(
        self,
        estimator: SpectralBayes,
        world: World,
        problem: FilterProblem,
        component: Component | None = None,
        conditions: Conditions | None = None,
    ) -> None:
        fitted = copy.deepcopy(estimator).fit(SpectralTraining(world, seed=problem.seed))
        self.model, self.conditions = fitted.model_, conditions
        self.noise = self.added_noise = Noise(problem.read_noise, problem.shot_noise)
        if component is not None and conditions is not None:
            self.noise, self.added_noise = _noise_under(conditions, problem, component)
        self.colours, self.recovery = (
            self.model.colours(self.noise),
            self.model.recovery(self.noise),
        )

    def shortlist(self, samples: Samples, **options: float) -> Shortlist:
        scores = self.model.rgb_scores(samples, self.noise, known_exposure=not self.conditions)[1]
        return self.model.shortlist(samples, self.colours, scores, **options)

    def from_rgb(self, shortlist: Shortlist) -> Floats:
        return self.model.from_rgb(shortlist).median()[0]

    def noise_of(self, channels: int) -> Noise:
        return Noise(*(np.full((channels, 1), level) for level in self.added_noise))


def _noise_under(
    conditions: Conditions, problem: FilterProblem, component: Component
) -> tuple[Noise, Noise]:
    """The noise that the renderer gives the plain capture and the added one."""
    nm = problem.world.wavelengths
    clear = component.spectra(nm, np.ones((1, len(nm))), "")
    keys = conditions.camera() | conditions.flaws(component) | component.setting(clear)
    settings = SceneSettings(
        surfaces=1, read_noise=problem.read_noise, shot_noise=problem.shot_noise, **keys
    )
    plain = draw_scenes(problem.world, settings, 0, [0]).observation
    added = getattr(plain, component.capture)
    return Noise(plain.read_noise, plain.shot_noise), Noise(added.read_noise, added.shot_noise)


@dataclass(frozen=True, eq=False)
class UnitScenes:
    """Scenes, each captured by one of the made units. `signals` is light times reflectance."""

    bayes: FittedBayes
    component: Component
    world: World
    units: MadeUnits
    unit_of: Ints
    lights: Floats
    signals: Floats
    noise: Floats
    shortlist: Shortlist

    @classmethod
    def draw(
        cls,
        bayes: FittedBayes,
        component: Component,
        world: World,
        units: MadeUnits,
        rows: Ints,
        counts: Ints,
        random: np.random.Generator,
        **options: float,
    ) -> "UnitScenes":
        """A scene for each of the `rows` of the world's lights, of that count of surfaces."""
        unit_of = 1 + np.arange(len(counts)) % (len(units.cameras) - 1)
        surfaces = world.reflectances[random.integers(len(world.reflectances), size=counts.sum())]
        signals = surfaces * np.repeat(world.lights[rows], counts, axis=0)
        colours = np.einsum("sw,scw->cs", signals, units.cameras[np.repeat(unit_of, counts)])
        colours += _deviation(bayes.noise, colours) * random.normal(size=colours.shape)
        none, areas = np.zeros((0, len(signals))), np.repeat(1 / counts, counts)
        rest = np.zeros((3, len(counts)))
        samples = Samples(counts, colours, none, np.ones(len(signals)), areas, rest, rest[:0])
        lights = np.einsum("sw,scw->sc", world.lights[rows], units.cameras[unit_of])
        if bayes.conditions is not None:
            signals = _flawed(signals, counts, bayes.conditions.flaws(component), random)
        if component.capture == "ambient":
            signals = np.add.reduceat(signals * areas[:, None], np.cumsum(counts) - counts)
        else:
            unit_of = np.repeat(unit_of, counts)
        noise = random.normal(size=(3 if component.is_filter else component.curves, len(signals)))
        shortlist = bayes.shortlist(samples, **options)
        return cls(bayes, component, world, units, unit_of, lights, signals, noise, shortlist)

    def estimates(
        self, shape: Shape, parameters: Floats
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """(scenes, 3), by an estimator that knows only the design; and the pullback."""
        bayes, component = self.bayes, self.component
        curves, to_parameters = shape.made(parameters, self.units)
        base = component.base_sensitivities(self.units.cameras, self.world)
        sensitivities = curves * base
        clean = np.einsum("sw,scw->cs", self.signals, sensitivities[self.unit_of])
        deviation = _deviation(bayes.added_noise, clean)
        readings = {
            "ambient" if component.capture == "ambient" else "others": clean
            + deviation * self.noise
        }
        shortlist = replace(self.shortlist, samples=replace(self.shortlist.samples, **readings))
        channels = Channels(bayes.model, bayes.recovery, component.sensors(sensitivities[0]))
        found, to_channels = channels.posterior(shortlist, bayes.noise_of(len(clean)))
        lights, to_posterior = found.median()

        def pullback(d_lights: Floats) -> Floats:
            d_design, d_readings = to_channels(to_posterior(d_lights))
            noise_slope = bayes.added_noise.shot**2 * (clean > 0) / (2 * deviation.clip(1e-12))
            d_clean = d_readings * (1 + noise_slope * self.noise)
            d = np.array(
                [(d_clean * (self.unit_of == each)) @ self.signals for each in range(len(curves))]
            )
            d[0] = d_design
            return to_parameters(
                (d * base).sum(axis=1, keepdims=True) if component.is_filter else d * base
            )

        return lights, pullback


def _flawed(
    signals: Floats, counts: Ints, flaws: dict[str, Any], random: np.random.Generator
) -> Floats:
    """What reaches the added capture from each surface, as the scene keys in `flaws` define it."""
    area, turn, error = random.uniform(size=(3, len(counts)))
    shifts = flaws.get("misregistration", 0) * np.sqrt(area) * np.exp(2j * np.pi * turn)
    shares = ((abs(shifts.real) + abs(shifts.imag)) * np.sqrt(counts / _PIXELS_OF_A_SET)).clip(0, 1)
    gains = 1 + flaws.get("exposure_mismatch", 0) * (2 * error - 1)
    neighbours, ends = np.arange(1, len(signals) + 1), np.cumsum(counts)
    neighbours[ends - 1] = ends - counts
    mixed = signals + np.repeat(shares, counts)[:, None] * (signals[neighbours] - signals)
    return mixed * np.repeat(gains, counts)[:, None]


def _deviation(noise: Noise, responses: Floats) -> Floats:
    return np.sqrt(noise.read**2 + noise.shot**2 * responses.clip(0))
