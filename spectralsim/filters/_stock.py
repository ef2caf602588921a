"""Filters that can be bought: ranking a catalogue, and stacking its filters."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.types import Floats, Progress
from spectralsim.data import load_filter, load_spectra
from spectralsim.filters._limits import Limits
from spectralsim.filters._problem import FilterProblem
from spectralsim.filters._surrogate import Surrogate
from spectralsim.scoring import summarise
from spectralsim.spectra import Spectra

_STACK_SCENES = 3600
_BEAM, _FINALISTS = 8, 12
# Without noise the error ignores darkness, but nobody wants a stack that passes nothing.
DARKEST_STACK = 0.02


def parametric_catalogue() -> Spectra:
    """The usual kinds of stock filter, for a user who has no catalogue."""
    names = [f"mired:{shift:+d}" for shift in (-130, -80, -50, -30, 30, 50, 80, 130)]
    names += [f"long-pass:{edge}" for edge in range(420, 541, 30)]
    names += [f"band-pass:{first}-{first + 160}" for first in range(420, 481, 20)]
    names += [f"notch:{first}-{first + 40}" for first in range(460, 601, 20)]
    filters = [load_filter(name) for name in names]
    values = np.concatenate([each.values for each in filters])
    return Spectra(filters[0].wavelengths, values, "filter", tuple(names), "parametric filters")


def mean_with_limits(errors: Floats) -> dict[str, float]:
    summary = summarise(errors)
    return {key: summary[key] for key in ("mean", "mean_low", "mean_high", "median")}


def rank_catalogue(
    problem: FilterProblem,
    catalogue: Any,
    limits: Limits | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Each filter's error on the problem's test scenes, best first, indexed by its row.

    `within_limits` says whether it keeps to the transmittance and throughput of `limits`.
    """
    return ranked(problem, load_spectra(catalogue, "filter"), problem.errors, limits, progress)


def ranked(
    problem: FilterProblem,
    catalogue: Spectra,
    errors: Callable[[Spectra], Floats],
    limits: Limits | None,
    progress: Progress | None,
) -> pd.DataFrame:
    rows = []
    for row, name in enumerate(catalogue.names):
        filter = catalogue.take([row])
        transmittance = problem.world.transmittance(filter)
        throughput = float(problem.throughput(transmittance))
        within = (limits or Limits()).allow(transmittance, throughput)
        scores = mean_with_limits(errors(filter))
        rows.append({"filter": name, **scores, "throughput": throughput, "within_limits": within})
        if progress is not None:
            progress(row + 1, len(catalogue))
    ranking = pd.DataFrame(rows).sort_values("mean", kind="stable")
    ranking.insert(0, "rank", ranking["mean"].rank(method="min").astype(int))
    return ranking


def best_stack(
    problem: FilterProblem, catalogue: Any, most: int = 3, progress: Progress | None = None
) -> Spectra:
    """The best product of up to `most` catalogue filters, chosen on the design scenes.

    A beam search finds the finalists, judging stacks of several by the published estimator for
    speed; the problem's own estimator decides among them. Reflections are ignored.
    """
    catalogue = load_spectra(catalogue, "filter")
    curves = np.array(
        [problem.world.transmittance(catalogue.take([r])) for r in range(len(catalogue))]
    )
    count = _STACK_SCENES // len(problem.surfaces) + 1
    surrogate = Surrogate.of(problem, np.eye(curves.shape[1]), count)

    def screened(stack: tuple[int, ...]) -> float:
        curve = curves[list(stack)].prod(axis=0)
        if len(stack) == 1 and not problem.is_for_published:
            return float(problem.errors(as_filter(stack), "design", count=count).mean())
        too_dark = len(stack) > 1 and problem.throughput(curve) < DARKEST_STACK
        return np.inf if too_dark else surrogate.mean_error(curve)

    def as_filter(stack: tuple[int, ...]) -> Spectra:
        label = " + ".join(catalogue.names[row] for row in stack)
        return problem.as_filter(curves[list(stack)].prod(axis=0), label)

    beam: list[tuple[int, ...]] = [()]
    finalists = []
    for size in range(1, most + 1):
        longer = {tuple(sorted((*stack, row))) for stack in beam for row in range(len(curves))}
        in_order = sorted((screened(stack), stack) for stack in longer)
        usable = [stack for error, stack in in_order if np.isfinite(error)]
        beam = usable[:_BEAM]
        finalists += usable[:_FINALISTS]
        if progress is not None:
            progress(size, most)
    return min(map(as_filter, finalists), key=lambda each: problem.errors(each, "design").mean())
