"""The search for the chromagenic estimators: L-BFGS-B on the surrogate, then CMA-ES."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from spectralsim._base import seeds
from spectralsim._base.types import Floats, Progress
from spectralsim.filters._evaluation.surrogate import Surrogate
from spectralsim.filters._optics.limits import Limits, spline_basis
from spectralsim.filters._problem import FilterProblem

# Degrees charged for the square of any shortfall in throughput.
_SHORTFALL_PENALTY = 1e4
_CMA_TERMS, _CMA_STEP, _CMA_EVALUATIONS, _CMA_SCENES = 24, 0.02, 900, 3000


@dataclass(frozen=True)
class _Round:
    """The best `curves` so far descend for `steps` on `scenes`, at each softmin sharpness.

    `offspring` are crosses of those curves, and descend with them.
    """

    curves: int
    scenes: int
    steps: int
    sharpness: tuple[float, ...]
    offspring: int = 0


_ROUNDS = (
    _Round(curves=36, scenes=4000, steps=16, sharpness=(120,)),
    _Round(curves=8, scenes=6000, steps=16, sharpness=(150,), offspring=24),
    _Round(curves=5, scenes=14_000, steps=20, sharpness=(150,), offspring=4),
    _Round(curves=1, scenes=36_000, steps=25, sharpness=(150, 400)),
)


@dataclass(eq=False)
class ChromagenicSearch:
    """One search. `history` holds each step's stage and mean error on the design scenes."""

    problem: FilterProblem
    limits: Limits
    effort: float
    progress: Progress | None = None
    history: list[tuple[str, float]] = field(default_factory=list)

    def run(self) -> Floats:
        """The best transmittance found, on the problem's grid."""
        self._basis = spline_basis(self.problem.world, self.limits.smoothness)
        self._throughputs = self.problem.throughput(self._basis)
        is_published = self.problem.is_for_published
        self._total = sum(
            self._scaled(each.curves + each.offspring)
            * self._scaled(each.steps)
            * len(each.sharpness)
            for each in _ROUNDS
        ) + (0 if is_published else self._scaled(_CMA_EVALUATIONS))

        scenes = self._scaled(_ROUNDS[-1].scenes) // len(self.problem.surfaces) + 1
        surrogate = Surrogate.of(self.problem, self._basis, scenes)
        curves = [self._random_start(start) for start in range(self._scaled(_ROUNDS[0].curves))]
        for number, each in enumerate(_ROUNDS, 1):
            sample = surrogate.first(self._scaled(each.scenes))
            curves = sorted(curves, key=sample.mean_error)[: self._scaled(each.curves)]
            curves += self._crosses(
                curves, self._scaled(each.curves + each.offspring) - len(curves), number
            )
            curves = [self._descend(curve, sample, each, f"round {number}") for curve in curves]
        best = min(
            [*curves, *map(self._stretched, curves)][::-1],
            key=lambda c: round(surrogate.mean_error(c), 6),
        )
        if not is_published:
            best = self._evolve(best)
        if self.progress is not None:
            self.progress(self._total, self._total)
        # Rounding in the product must not take the curve a hair outside its bounds.
        return (best @ self._basis).clip(
            self.limits.min_transmittance, self.limits.max_transmittance
        )

    def _scaled(self, amount: int) -> int:
        """Starts, steps and scenes share the effort, so time grows about in proportion."""
        return max(1, round(amount * np.cbrt(self.effort)))

    def _record(self, stage: str, error: float) -> None:
        self.history.append((stage, error))
        if self.progress is not None:
            self.progress(min(len(self.history), self._total), self._total)

    def _cosines(self, count: int) -> Floats:
        return np.cos(np.outer(np.arange(count), np.linspace(0, np.pi, len(self._basis))))

    def _random_start(self, start: int) -> Floats:
        random = seeds.generator(self.problem.seed, "filter start", start)
        terms = int(random.integers(4, 24))
        return self._stretched(random.normal(size=terms) @ self._cosines(terms))

    def _crosses(self, parents: list[Floats], count: int, number: int) -> list[Floats]:
        """Each curve takes a range of knots from a second parent, inverted half of the time."""
        random, crosses = seeds.generator(self.problem.seed, "filter crosses", number), []
        for _ in range(count):
            first, second = (
                parents[place].copy() for place in random.integers(len(parents), size=2)
            )
            start, end = np.sort(random.integers(len(first) + 1, size=2))
            inverted = self.limits.min_transmittance + self.limits.max_transmittance - second
            first[start:end] = (inverted if random.random() < 0.5 else second)[start:end]
            crosses.append(first)
        return crosses

    def _feasible(self, coefficients: Floats) -> Floats:
        """The curve clipped to its bounds, and then lightened until enough light passes."""
        limits = self.limits
        depth = limits.max_transmittance - coefficients.clip(
            limits.min_transmittance, limits.max_transmittance
        )
        allowed, lost = limits.max_transmittance - limits.min_throughput, self._throughputs @ depth
        return limits.max_transmittance - depth * (allowed / lost if lost > allowed else 1)

    def _stretched(self, coefficients: Floats) -> Floats:
        """The same shape, as deep as the limits allow. Without noise, that costs nothing."""
        bounds = self.limits.min_transmittance, self.limits.max_transmittance
        return self._feasible(
            np.interp(coefficients, [coefficients.min(), coefficients.max()], bounds)
        )

    def _descend(self, curve: Floats, surrogate: Surrogate, plan: _Round, stage: str) -> Floats:
        def penalised(coefficients: Floats, sharpness: float) -> tuple[float, Floats]:
            error, gradient = surrogate.softened(coefficients, sharpness)
            shortfall = max(self.limits.min_throughput - float(self._throughputs @ coefficients), 0)
            slope = 2 * _SHORTFALL_PENALTY * shortfall * self._throughputs
            return error + _SHORTFALL_PENALTY * shortfall**2, gradient - slope

        steps = self._scaled(plan.steps)
        for sharpness in plan.sharpness:
            curve = minimize(
                penalised,
                curve,
                args=(sharpness,),
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(self.limits.min_transmittance, self.limits.max_transmittance),
                callback=lambda found: self._record(stage, surrogate.mean_error(found)),
                options={"maxiter": steps, "maxfun": 2 * steps},
            ).x
        return self._feasible(curve)

    def _evolve(self, start: Floats) -> Floats:
        """Add the smooth correction that suits the problem's own estimator best."""
        import cma

        problem, cosines = self.problem, self._cosines(_CMA_TERMS)
        random = seeds.generator(problem.seed, "filter evolution")
        count = self._scaled(_CMA_SCENES) // len(problem.surfaces) + 1

        def error(correction: Floats, scenes: int = count) -> float:
            filter = problem.as_filter(
                self._feasible(start + correction @ cosines) @ self._basis, ""
            )
            return float(problem.errors(filter, "design", count=scenes).mean())

        options: dict[str, Any] = {"seed": np.nan, "verbose": -9, "verb_log": 0}
        options["randn"] = lambda *shape: random.normal(size=shape)
        strategy = cma.CMAEvolutionStrategy(np.zeros(_CMA_TERMS), _CMA_STEP, options)
        while strategy.countevals < self._scaled(_CMA_EVALUATIONS):
            corrections = strategy.ask()
            errors = [error(correction) for correction in corrections]
            strategy.tell(corrections, errors)
            for each in errors:
                self._record("own estimator", each)
        # The final choice is made on more scenes than the search has fitted itself to.
        finalists = (np.zeros(_CMA_TERMS), strategy.result.xfavorite, strategy.result.xbest)
        return self._feasible(start + min(finalists, key=lambda c: error(c, 8 * count)) @ cosines)
