"""The search for spectral-bayes: Adam's steps down its gradient, on fresh scenes each time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.adam import Adam
from spectralsim._base.types import Floats, Progress
from spectralsim.filters._design.objective import Objective
from spectralsim.filters._optics.shapes import Coating, FreeCurves, Shape

_STARTS, _START_STEPS, _FINAL_STEPS, _CHOICE_BATCHES = 4, 30, 160, 18
_FITS, _FITS_TRIED, _COATING_STEPS = 36, 4, 120
_BRIGHTER, _BRIGHTER_STEPS = 3, 20
_BETAS, _MOMENT_FLOOR = (0.8, 0.95), 0.1


@dataclass(eq=False)
class GradientSearch:
    """`history` holds each step's stage, and the mean error on that step's scenes."""

    objective: Objective
    effort: float
    seed: int
    history: list[tuple[str, float]] = field(default_factory=list)
    _steps_taken: int = 0

    def free(self, shape: FreeCurves, progress: Progress | None = None) -> Floats:
        """Descend briefly from a few starts, and then at length from the best of them."""
        starts = max(1, round(_STARTS * self.effort**0.5))
        early, late = self._scaled(_START_STEPS, 0.5), self._scaled(_FINAL_STEPS)
        tick = _ticker(progress, starts * early + late)
        found = []
        for number in range(starts):
            start = shape.start(seeds.generator(self.seed, "start", number))
            found.append(self._descend(shape, start, early, 2.5, f"start {number + 1}", tick))
        best = self._best([(shape, each) for each in found])[1]
        return self._descend(shape, best, late, 1.0, "best start", tick)

    def coating(
        self, most: Coating, curve: Floats, error: float, progress: Progress | None = None
    ) -> tuple[Coating, Floats]:
        """Fit stacks of up to `most.layers` to a free curve, and refine the best on the error."""
        count, steps = self._scaled(_FITS, 0.5), self._scaled(_COATING_STEPS)
        tick, fits = _ticker(progress, count + steps), []
        for number in range(count):
            # Fewer layers can be better, as each one's thickness is a further thing to get wrong.
            shape = replace(most, layers=most.layers - number % 3 * most.layers // 5)
            fits.append(
                (*shape.fitted(curve, error, seeds.generator(self.seed, "fit", number)), shape)
            )
            tick()
        fits.sort(key=lambda fit: fit[0])
        best, start = self._best(
            [(shape, parameters) for _, parameters, shape in fits[:_FITS_TRIED]]
        )
        assert isinstance(best, Coating)
        refined = self._descend(best, start, steps, 1.0, "layers", tick)
        # No coater works to finer than 0.01 nm.
        return best, best.projected(self._best([(best, refined), (best, start)])[1].round(2))

    def brighter(
        self, shape: FreeCurves, parameters: Floats, progress: Progress | None = None
    ) -> list[Floats]:
        """Variants of the design, each searched from the last with a higher least throughput."""
        least = float(shape.problem.throughput(shape.curves(parameters)).mean())
        floors = np.linspace(least, shape.limits.max_transmittance, _BRIGHTER + 2)[1:-1]
        steps, found = self._scaled(_BRIGHTER_STEPS), []
        tick = _ticker(progress, steps * len(floors))
        for floor in floors[floors < shape.limits.max_transmittance - 0.02]:
            stricter = replace(shape, limits=replace(shape.limits, min_throughput=floor))
            parameters = self._descend(
                stricter, stricter.projected(parameters), steps, 1.0, None, tick
            )
            found.append(shape.curves(parameters))
        return found

    def _scaled(self, amount: int, exponent: float = 1.0) -> int:
        return max(2, round(amount * self.effort**exponent))

    def _best(self, rivals: list[tuple[Shape, Floats]]) -> tuple[Shape, Floats]:
        if len(rivals) == 1:
            return rivals[0]
        return rivals[self.objective.errors(rivals, self._scaled(_CHOICE_BATCHES, 0.5)).argmin()]

    def _descend(
        self,
        shape: Shape,
        parameters: Floats,
        steps: int,
        rate: float,
        stage: str | None,
        tick: Callable[[], None],
    ) -> Floats:
        adam = Adam(parameters.copy(), _BETAS, _MOMENT_FLOOR)
        for step in range(steps):
            error, gradient = self.objective.gradient(shape, adam.values, self._steps_taken)
            self._steps_taken += 1
            adam.step(gradient, rate * shape.step * min(1, 1.5 * (1 - (step + 0.5) / steps)))
            adam.values[:] = shape.projected(adam.values, adam.scales())
            if stage is not None:
                self.history.append((stage, error))
            tick()
        return adam.values


def _ticker(progress: Progress | None, total: int) -> Callable[[], None]:
    """A function to call after each of `total` steps."""
    done = iter(range(1, total + 1))
    return lambda: progress(next(done), total) if progress else None
