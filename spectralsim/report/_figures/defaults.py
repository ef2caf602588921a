"""The figures that a report has when its study does not ask for them."""

import math
from dataclasses import replace

from spectralsim.report._selection import (
    MOST_FACETS,
    file_name,
    has_text_levels,
    lead_measure,
    measure_file,
    narrowed,
    narrowing_note,
    ranked_keys,
    recorded_breakdowns,
    varied,
)
from spectralsim.study.internal import FigureSpec, Stored

_FEWEST_ON_A_CURVE = 3


def figure_specs(results: Stored) -> list[FigureSpec]:
    """The study's own figures, with the default ones of each sort that it does not ask for."""
    specs = [spec for spec in results.figures if not spec.traits.tabulate]
    kinds, names = {spec.kind for spec in specs}, {spec.name.casefold() for spec in specs}
    defaults = []
    if not any(spec.traits.is_main for spec in specs):
        defaults += _main_figures(results)
        where = narrowed(results.sweep, {}, 2)
        for spec in _breakdown_figures(results)[:1]:
            defaults.append(replace(spec, where=where, title=narrowing_note(where)))
    for spec in [*defaults, FigureSpec(name="chromaticity", kind="chromaticity")]:
        spec = replace(spec, name=f"{spec.name}-all") if spec.name.casefold() in names else spec
        if spec.kind not in kinds and spec.name.casefold() not in names:
            specs.append(spec)
    return specs


def named_specs(results: Stored) -> dict[str, FigureSpec]:
    """Every figure that can be asked for by name: the report's, and those that it leaves out."""
    more = [_levels_figure(results, key) for key in varied(results.sweep)]
    more += [*_breakdown_figures(results), *_main_figures(results)]
    own = {spec.name: spec for spec in figure_specs(results)}
    return own | {spec.name: spec for spec in more if spec.name not in own}


def _main_figures(results: Stored) -> list[FigureSpec]:
    sweep, keys = results.sweep, ranked_keys(results.sweep)
    along = [
        key
        for key in varied(sweep)
        if key == "surfaces"
        or (not has_text_levels(sweep, key) and len(sweep.levels[key]) >= _FEWEST_ON_A_CURVE)
    ]
    facets = math.prod(len(each) for key, each in sweep.levels.items() if [key] != along[-1:])
    if has_curves := bool(along and facets <= MOST_FACETS):
        first = FigureSpec(name="errors", x=along[-1])
    elif keys:
        first = FigureSpec(name="errors", kind="levels", x=keys[0])
    else:
        first = FigureSpec(name="errors", kind="box")
    lead = lead_measure(results)
    figures = [
        replace(first, name=measure_file("errors", measure), measure=measure)
        for measure in sorted(results.measures, key=lambda measure: measure != lead)
    ]
    if has_curves and keys and has_text_levels(sweep, keys[0]):
        figures.insert(0 if keys[0] == "camera" else len(figures), _levels_figure(results, keys[0]))
    if len(sweep.levels) > 1 or (not has_curves and facets > MOST_FACETS):
        figures.append(FigureSpec(name="overview", kind="overview", measure=lead))
    return figures


def _levels_figure(results: Stored, key: str) -> FigureSpec:
    name = file_name("levels", key)
    return FigureSpec(name=name, kind="levels", x=key, measure=lead_measure(results))


def _breakdown_figures(results: Stored) -> list[FigureSpec]:
    first = FigureSpec(name="by", kind="breakdown", measure=lead_measure(results))
    return [replace(first, name=file_name("by", by), by=by) for by in recorded_breakdowns(results)]
