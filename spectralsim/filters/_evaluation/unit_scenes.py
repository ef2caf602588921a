"""spectral-bayes' estimates on scenes that made units capture, and their gradient."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.estimators.internal import Channels, Noise, Samples, Shortlist, SpectralBayes
from spectralsim.filters._optics.component import Component
from spectralsim.filters._optics.shapes import Shape
from spectralsim.filters._optics.tolerances import MadeUnits
from spectralsim.filters._problem import FilterProblem
from spectralsim.scenes import SpectralTraining, World


class FittedBayes:
    """A fitted estimator, with its tables for the problem's noise."""

    def __init__(self, estimator: SpectralBayes, world: World, problem: FilterProblem) -> None:
        fitted = copy.deepcopy(estimator).fit(SpectralTraining(world, seed=problem.seed))
        self.model, self.noise = fitted.model_, Noise(problem.read_noise, problem.shot_noise)
        self.colours, self.recovery = (
            self.model.colours(self.noise),
            self.model.recovery(self.noise),
        )

    def shortlist(self, samples: Samples, **options: float) -> Shortlist:
        scores = self.model.rgb_scores(samples, self.noise)[1]
        return self.model.shortlist(samples, self.colours, scores, **options)

    def from_rgb(self, shortlist: Shortlist) -> Floats:
        return self.model.from_rgb(shortlist).median()[0]

    def noise_of(self, channels: int) -> Noise:
        return Noise(*(np.full((channels, 1), level) for level in self.noise))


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
        deviation = _deviation(bayes.noise, clean)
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
            noise_slope = bayes.noise.shot**2 * (clean > 0) / (2 * deviation.clip(1e-12))
            d_clean = d_readings * (1 + noise_slope * self.noise)
            d = np.array(
                [(d_clean * (self.unit_of == each)) @ self.signals for each in range(len(curves))]
            )
            d[0] = d_design
            return to_parameters(
                (d * base).sum(axis=1, keepdims=True) if component.is_filter else d * base
            )

        return lights, pullback


def _deviation(noise: Noise, responses: Floats) -> Floats:
    return np.sqrt(noise.read**2 + noise.shot**2 * responses.clip(0))
