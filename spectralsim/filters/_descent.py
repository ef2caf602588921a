"""The search for spectral-bayes: Adam's steps down its own gradient, on fresh scenes each time."""

from dataclasses import dataclass, field, replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.types import Floats, Progress
from spectralsim.filters._coating import Coating
from spectralsim.filters._objective import Objective
from spectralsim.filters._shapes import FreeCurves, Shape

_STARTS, _START_STEPS, _FINAL_STEPS, _CHOICE_BATCHES = 4, 30, 160, 18
_FITS, _FITS_TRIED, _COATING_STEPS = 36, 4, 120
_BRIGHTER, _BRIGHTER_STEPS = 3, 20
_MOMENTUM, _MEMORY = 0.8, 0.95


@dataclass(eq=False)
class Descent:
    """`history` holds each step's stage, and the mean error on that step's scenes."""

    objective: Objective
    effort: float
    seed: int
    history: list[tuple[str, float]] = field(default_factory=list)
    _steps_taken: int = 0

    def free(self, shape: FreeCurves, progress: Progress | None = None) -> Floats:
        """Take a few starts some way down, and the best of them the rest of the way."""
        starts = max(1, round(_STARTS * self.effort**0.5))
        early, late = self._scaled(_START_STEPS, 0.5), self._scaled(_FINAL_STEPS)
        tick = _Ticker(progress, starts * early + late)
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
        tick, fits = _Ticker(progress, count + steps), []
        for number in range(count):
            # Fewer layers can be better, as each one's thickness is a further thing to get wrong.
            shape = replace(most, layers=most.layers - number % 3 * most.layers // 5)
            fits.append(
                (*shape.fitted(curve, error, seeds.generator(self.seed, "fit", number)), shape)
            )
            tick()
        fits.sort(key=lambda fit: fit[0])
        best, start = self._best([(shape, numbers) for _, numbers, shape in fits[:_FITS_TRIED]])
        assert isinstance(best, Coating)
        refined = self._descend(best, start, steps, 1.0, "layers", tick)
        # No coater works to finer than this.
        return best, best.allowed(self._best([(best, refined), (best, start)])[1].round(2), start)

    def brighter(
        self, shape: FreeCurves, numbers: Floats, progress: Progress | None = None
    ) -> list[Floats]:
        """The design carried on under ever higher demands on throughput."""
        least = float(shape.problem.throughput(shape.curves(numbers)).mean())
        floors = np.linspace(least, shape.limits.max_transmittance, _BRIGHTER + 2)[1:-1]
        steps, found = self._scaled(_BRIGHTER_STEPS), []
        tick = _Ticker(progress, steps * len(floors))
        for floor in floors[floors < shape.limits.max_transmittance - 0.02]:
            stricter = replace(shape, limits=replace(shape.limits, min_throughput=floor))
            numbers = stricter.allowed(numbers, np.ones_like(numbers))
            numbers = self._descend(stricter, numbers, steps, 1.0, None, tick)
            found.append(shape.curves(numbers))
        return found

    def _scaled(self, amount: int, power: float = 1.0) -> int:
        return max(2, round(amount * self.effort**power))

    def _best(self, rivals: list[tuple[Shape, Floats]]) -> tuple[Shape, Floats]:
        if len(rivals) == 1:
            return rivals[0]
        return rivals[self.objective.errors(rivals, self._scaled(_CHOICE_BATCHES, 0.5)).argmin()]

    def _descend(
        self,
        shape: Shape,
        numbers: Floats,
        steps: int,
        pace: float,
        stage: str | None,
        tick: "_Ticker",
    ) -> Floats:
        drift, power = np.zeros_like(numbers), np.zeros_like(numbers)
        for step in range(1, steps + 1):
            error, gradient = self.objective.gradient(shape, numbers, self._steps_taken)
            self._steps_taken += 1
            drift += (1 - _MOMENTUM) * (gradient - drift)
            power += (1 - _MEMORY) * (gradient**2 - power)
            # Numbers that hardly matter must not wander as far as those that do.
            ease = ((power + 0.1 * power.mean()) / (1 - _MEMORY**step) + 1e-30) ** -0.5
            rate = pace * shape.step * min(1, 1.5 * (1 - (step - 0.5) / steps))
            numbers = shape.allowed(numbers - rate * ease * drift / (1 - _MOMENTUM**step), ease)
            if stage is not None:
                self.history.append((stage, error))
            tick()
        return numbers


@dataclass
class _Ticker:
    progress: Progress | None
    total: int
    done: int = 0

    def __call__(self) -> None:
        self.done += 1
        if self.progress is not None:
            self.progress(self.done, self.total)
