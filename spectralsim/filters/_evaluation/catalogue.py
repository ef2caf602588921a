"""Filters that can be bought: ranking a catalogue, and stacking its filters."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.types import Floats, Progress
from spectralsim.data import load_filter, load_spectra
from spectralsim.filters._evaluation.gains import mean_with_limits
from spectralsim.filters._evaluation.surrogate import Surrogate
from spectralsim.filters._loops import counted
from spectralsim.filters._optics.limits import Limits
from spectralsim.filters._problem import FilterProblem
from spectralsim.spectra import Spectra

_STACK_SCENES = 3600
_BEAM, _FINALISTS = 8, 12
# Without noise the error ignores darkness, but nobody wants a stack that passes nothing.
DARKEST_STACK = 0.02


def parametric_catalogue() -> Spectra:
    """Common kinds of stock filter, for a user who has no catalogue."""
    names = [f"mired:{shift:+d}" for shift in (-130, -80, -50, -30, 30, 50, 80, 130)]
    names += [f"long-pass:{edge}" for edge in range(420, 541, 30)]
    names += [f"band-pass:{first}-{first + 160}" for first in range(420, 481, 20)]
    names += [f"notch:{first}-{first + 40}" for first in range(460, 601, 20)]
    filters = [load_filter(name) for name in names]
    values = np.concatenate([each.values for each in filters])
    return Spectra(filters[0].wavelengths, values, "filter", tuple(names), "parametric filters")


def rank_catalogue(
    problem: FilterProblem,
    catalogue: Any,
    limits: Limits | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Each filter's error on the problem's test scenes, best first, indexed by its row.

    Args:
        problem: the terms on which they are judged.
        catalogue: filters, as `load_spectra` takes them.
        limits: the transmittance and throughput that the column `within_limits` tests.
        progress: called with the filters done and their number.

    >>> from spectralsim.data.internal import PRESETS
    >>> problem = FilterProblem(**PRESETS["builtin"], surfaces=[8], scenes=50)
    >>> rank_catalogue(problem, ["neutral:0.5", "mired:+80"])["filter"].tolist()
    ['mired:+80', 'neutral:0.5']
    """
    filters = filters_of(problem, load_spectra(catalogue, "filter"))
    return ranked(problem, filters, problem.errors, limits or Limits(), progress)


def filters_of(problem: FilterProblem, catalogue: Spectra) -> list[Spectra]:
    """Each of the catalogue's filters by itself, on the problem's wavelengths."""
    return [
        problem.as_filter(problem.world.transmittance(catalogue.take([row])), name)
        for row, name in enumerate(catalogue.names)
    ]


def stacked(problem: FilterProblem, filters: list[Spectra], rows: Sequence[int]) -> Spectra:
    curve = np.prod([filters[row].values[0] for row in rows], axis=0)
    return problem.as_filter(curve, " + ".join(filters[row].label for row in rows))


def ranked(
    problem: FilterProblem,
    stock: list[Spectra],
    errors: Callable[[Spectra], Floats],
    limits: Limits,
    progress: Progress | None,
) -> pd.DataFrame:
    """Filters or sensors that are on the problem's wavelengths, best first."""
    rows = []
    for each in counted(stock, progress):
        passed = problem.throughput(each.values)
        row = {"filter": each.label, **mean_with_limits(errors(each)), "throughput": passed.mean()}
        rows.append(row | {"within_limits": limits.allow(each.values, passed.min())})
    ranking = pd.DataFrame(rows).sort_values("mean", kind="stable")
    ranking.insert(0, "rank", ranking["mean"].rank(method="min").astype(int))
    return ranking


def best_stack(
    problem: FilterProblem, catalogue: Any, most: int = 3, progress: Progress | None = None
) -> Spectra:
    """The best product of up to `most` catalogue filters, chosen on the design scenes.

    A beam search finds the finalists, judging stacks of several by the published estimator for
    speed; the problem's own estimator decides among them. Reflections are ignored.

    Args:
        problem: the terms on which they are judged.
        catalogue: filters, as `load_spectra` takes them.
        most: the most filters in a stack.
        progress: called with the sizes of stack done and their number.
    """
    filters = filters_of(problem, load_spectra(catalogue, "filter"))
    count = _STACK_SCENES // len(problem.surfaces) + 1
    surrogate = Surrogate.of(problem, np.eye(len(problem.world.wavelengths)), count)

    def screened(rows: tuple[int, ...]) -> float:
        if len(rows) == 1 and not problem.is_for_published:
            return float(problem.errors(filters[rows[0]], "design", count=count).mean())
        curve = stacked(problem, filters, rows).values[0]
        too_dark = len(rows) > 1 and problem.throughput(curve) < DARKEST_STACK
        return np.inf if too_dark else surrogate.mean_error(curve)

    beam: list[tuple[int, ...]] = [()]
    finalists = []
    for _ in counted(range(most), progress):
        longer = {tuple(sorted((*rows, row))) for rows in beam for row in range(len(filters))}
        in_order = sorted((screened(rows), rows) for rows in longer)
        usable = [rows for error, rows in in_order if np.isfinite(error)]
        beam = usable[:_BEAM]
        finalists += [stacked(problem, filters, rows) for rows in usable[:_FINALISTS]]
    return min(finalists, key=lambda each: problem.errors(each, "design").mean())
