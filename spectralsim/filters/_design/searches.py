"""The two searches, each of which gives a design and its best rivals in stock."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, field, replace
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from spectralsim._base.types import Floats, Progress
from spectralsim.data import load_spectra
from spectralsim.filters._design.chromagenic_search import ChromagenicSearch
from spectralsim.filters._design.gradient_search import GradientSearch
from spectralsim.filters._design.objective import Objective
from spectralsim.filters._design.options import DesignSpec
from spectralsim.filters._evaluation.catalogue import (
    DARKEST_STACK,
    best_stack,
    filters_of,
    rank_catalogue,
    ranked,
    stacked,
)
from spectralsim.filters._evaluation.flaws import flawed_coatings
from spectralsim.filters._evaluation.gains import DESIGNED, FREE, STACK, STOCK, Contender
from spectralsim.filters._evaluation.held_out import HeldOutScenes, Scorer, pooled
from spectralsim.filters._evaluation.split import LAMPS
from spectralsim.filters._loops import counted, in_parallel
from spectralsim.filters._optics.shapes import Coating, FreeCurves, Shape
from spectralsim.spectra import Spectra

# Gives the function that reports progress on a named stage, or None.
Stages = Callable[[str], Progress | None]

# Scenes of each count under each test, where many filters or many flaws are compared.
FEW_SCENES, FEW_REALISTIC_SCENES = 50, 30
# The shares of a chromagenic design's depth that its brighter variants keep.
_DEPTHS = (1, 0.75, 0.5, 0.25)
_STACKED, _FINALISTS, _FINALISTS_SCENES = 3, 4, 100
# An unknown exposure makes each step slower, and the scoring takes most of the time.
_REALISTIC_EFFORT = 0.45
_FAMILY_EFFORT, _FAMILY_SCENES = 0.3, 300


@dataclass(eq=False)
class SearchResult:
    """A design before it is scored.

    Attributes:
        by_role: the design and its rivals.
        variants: the design's curves, and then brighter ones.
        history: each step's stage and error.
        tables: fields of `FilterDesign`.
        flawed: a coating as it is with its own kinds of flaw.
        as_made: the errors over all tolerances, if there are any.
    """

    by_role: dict[str, Spectra]
    variants: list[Floats]
    history: list[tuple[str, float]]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    flawed: list[Spectra] = field(default_factory=list)
    as_made: Contender | None = None


def search_for_chromagenic(spec: DesignSpec, stage: Stages) -> SearchResult:
    """A design by the papers' protocol, with the stock ranked on the problem's test scenes."""
    problem, catalogue, searched = spec.problem, spec.catalogue, spec.problem
    if spec.options.holdout and spec.split is not None:
        half = problem.reflectances.take(np.flatnonzero(spec.split.seen))
        counts = sorted({min(count, len(half)) for count in problem.surfaces})
        searched = replace(problem, reflectances=half, surfaces=counts)
    search = ChromagenicSearch(searched, spec.limits, spec.effort, stage("Designing"))
    curve, clearest = search.run(), spec.limits.max_transmittance
    ranking = rank_catalogue(problem, catalogue, spec.limits, stage("Ranking the catalogue"))
    assert catalogue is not None
    by_role = {
        DESIGNED: problem.as_filter(curve, DESIGNED),
        STACK: best_stack(problem, catalogue, progress=stage("Stacking")),
        STOCK: filters_of(problem, catalogue)[ranking.index[0]],
    }
    variants: list[Floats] = [clearest - depth * (clearest - curve[None]) for depth in _DEPTHS]
    return SearchResult(by_role, variants, search.history, {"ranking": ranking})


def search_for_bayes(
    spec: DesignSpec, held_out: Scorer, few: Scorer, stage: Stages
) -> SearchResult:
    problem, component, options = spec.problem, spec.options.component, spec.options
    objective = Objective(held_out.split, component, spec.tolerances, spec.conditions)
    effort = spec.effort * (_REALISTIC_EFFORT if spec.conditions else 1)
    search = GradientSearch(objective, effort, problem.seed)
    free = FreeCurves(problem, spec.limits, component)
    parameters = search.free(free, stage("Designing"))
    curves, nm = free.curves(parameters), problem.world.wavelengths
    variants = [curves, *search.brighter(free, parameters, stage("Letting more through"))]
    result = SearchResult(
        {DESIGNED: component.spectra(nm, curves, DESIGNED)}, variants, search.history
    )
    shape: Shape = free
    if spec.materials is not None and options.layers:
        most = Coating(problem, spec.limits, spec.materials, options.layers, options.min_thickness)
        error = spec.tolerances.thickness_error
        shape, parameters = search.coating(most, curves[0], error, stage("Coating"))
        result.by_role[DESIGNED] = shape.filter(parameters, DESIGNED)
        result.by_role[FREE] = component.spectra(nm, curves, FREE)
        result.tables = {"layers": shape.recipe(parameters), "indices": spec.materials.table()}
        result.flawed = list(flawed_coatings(shape, parameters))
    rivals, result.tables["ranking"] = _best_in_stock(
        spec, held_out, few, stage("Ranking the stock")
    )
    result.by_role |= rivals
    if any(astuple(spec.tolerances)):
        result.as_made = held_out.as_made(component, shape, parameters, spec.tolerances)
    return result


def left_out(spec: DesignSpec, progress: Progress | None) -> pd.DataFrame:
    """For each family of lamps, a shorter search and a training that never see it."""
    problem, component, rows = spec.problem, spec.options.component, []
    assert spec.split is not None and spec.split.lamps is not None
    families, free = spec.split.lamps.families, FreeCurves(problem, spec.limits, component)
    for family in counted(sorted(set(families)), progress):
        split = replace(spec.split, lamps_seen=np.array(families) != family)
        if LAMPS in split.tests:
            objective = Objective(split, component, spec.tolerances)
            search = GradientSearch(objective, spec.effort * _FAMILY_EFFORT, problem.seed)
            made = component.spectra(problem.world.wavelengths, free.curves(search.free(free)), "")
            held_out = HeldOutScenes(
                split, {LAMPS: split.tests[LAMPS]}, min(problem.scenes, _FAMILY_SCENES)
            )
            scores = held_out.contender(DESIGNED, "", held_out.errors(component, made)).scores(
                LAMPS
            )
            rows.append({"family": family, "lamps": len(split.test_lights[LAMPS]), **scores})
    return pd.DataFrame(rows)


def _best_in_stock(
    spec: DesignSpec, held_out: Scorer, few: Scorer, progress: Progress | None
) -> tuple[dict[str, Spectra], pd.DataFrame]:
    """The rivals by role, and the ranking. They are picked on test scenes, which flatters them."""
    problem, component = spec.problem, spec.options.component

    def errors(spectra: Spectra) -> Floats:
        return pooled(few.errors(component, spectra))

    stock = filters_of(problem, spec.catalogue) if spec.catalogue else list(_stock_sensors(spec))
    in_parallel(errors, stock, progress)  # The scorer keeps these for the ranking.
    ranking = ranked(problem, stock, errors, spec.limits, None)
    best, top = stock[ranking.index[0]], list(ranking.index[:_STACKED])
    if spec.conditions is not None:
        # So few scenes cannot rank close rivals, and a poor choice would flatter the design.
        more = held_out.first(_FINALISTS_SCENES)
        finalists = [stock[row] for row in ranking.index[:_FINALISTS]]
        means = in_parallel(lambda each: pooled(more.errors(component, each)).mean(), finalists)
        return {STOCK: finalists[np.argmin(means)]}, ranking
    if not component.is_filter:
        return {STOCK: best}, ranking
    choices = [*combinations_with_replacement(top, 2), *([top] if len(top) > 2 else [])]
    stacks = [stacked(problem, stock, rows) for rows in choices]
    bright = [each for each in stacks if problem.throughput(each.values[0]) >= DARKEST_STACK]
    return {STACK: min([best, *bright], key=lambda each: errors(each).mean()), STOCK: best}, ranking


def _stock_sensors(spec: DesignSpec) -> Iterator[Spectra]:
    component, world = spec.options.component, spec.problem.world
    for name in ("clear:400-700", f"bands:{component.curves}"):
        curves = component.curves_of(world, load_spectra(name, "sensor"))
        yield component.spectra(world.wavelengths, curves / curves.max(), name)
