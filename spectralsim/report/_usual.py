"""What a report shows without being asked."""

import math
from dataclasses import replace
from typing import Any

from spectralsim.report._wording import in_words, listed
from spectralsim.study.internal import (
    BREAKDOWNS,
    TABLES,
    FigureSpec,
    Stored,
    Sweep,
    Where,
    measure_for,
)

HARDEST_LIGHTS, MOST_FACETS = 20, 12
# So that a report on a big sweep stays quick, and short enough to read.
MOST_COMBINATIONS, _MOST_RANKED_KEYS, _MOST_RANKED_LEVELS = 6, 3, 500
_FEWEST_ON_A_CURVE = 3
_MAIN_KINDS = {"curves", "box", "overview", "levels"}


def varied(sweep: Sweep) -> list[str]:
    return [key for key, levels in sweep.levels.items() if len(levels) > 1]


def lead_measure(results: Stored) -> str:
    return measure_for("camera" if "camera" in varied(results.sweep) else None, results.measures)


def ranked_keys(sweep: Sweep) -> list[str]:
    """Those with names for levels come first, then those with the most levels."""
    keys = [key for key in varied(sweep) if key != "surfaces"]
    keys = [key for key in keys if len(sweep.levels[key]) <= _MOST_RANKED_LEVELS]
    keys.sort(key=lambda key: (not _is_text(sweep, key), -len(sweep.levels[key])))
    return keys[:_MOST_RANKED_KEYS]


def recorded_breakdowns(results: Stored) -> list[str]:
    """Those that the trials record, and in which the scenes can differ."""
    contents = results.manifest.contents
    if contents is None or not contents.lights:
        return []
    values: dict[str, set[Any]] = {
        "light_family": {name for each in contents.lights for name in each.families},
        "kelvin": {kelvin for each in contents.lights for kelvin in each.kelvins},
        "surface_class": {name for each in contents.classes for name in each},
        "light": {name for each in contents.lights for name in each.names},
    }
    scene = results.study["scene"]
    if scene["kind"] == "cube":
        values["surface_class"].clear()
    is_relit = isinstance(scene["relight"], float)
    return [
        by for by in BREAKDOWNS if len(values[by]) > 1 and (by == "surface_class" or not is_relit)
    ]


def narrowed(sweep: Sweep, where: Where, most: int, but: str = "") -> dict[str, Any]:
    """`where`, with keys cut to their first levels until at most `most` combinations remain."""
    found = dict(where)
    for key in sorted(set(sweep.group_keys) - {but}, key=lambda k: (len(sweep.levels[k]), k)):
        levels = sweep.levels_of(key, where)
        if len(levels) > most:
            found[key] = levels = levels[:most]
        most //= len(levels)
    return found


def shown_only(where: Where, asked: Where | None = None) -> str:
    """A sentence on what `narrowed` cut."""
    cut = {key: levels for key, levels in where.items() if levels != (asked or {}).get(key)}
    parts = [listed([in_words({key: each}) for each in cut[key]], word="or") for key in cut]
    return f"Only part of the sweep is shown: {'; '.join(parts)}." if cut else ""


def figure_specs(results: Stored) -> list[FigureSpec]:
    """The study's own figures, with the usual ones of each sort that it does not ask for."""
    specs = [spec for spec in results.figures if spec.kind not in TABLES]
    kinds, names = {spec.kind for spec in specs}, {spec.name.casefold() for spec in specs}
    usual = []
    if not kinds & _MAIN_KINDS:
        usual += _main_figures(results)
        if "breakdown" not in kinds:
            where = narrowed(results.sweep, {}, 2)
            for spec in _breakdown_figures(results)[:1]:
                usual.append(replace(spec, where=where, title=shown_only(where)))
    if "chromaticity" not in kinds:
        usual.append(FigureSpec(name="chromaticity", kind="chromaticity"))
    for spec in usual:
        spec = replace(spec, name=f"{spec.name}-all") if spec.name.casefold() in names else spec
        specs += [spec] * (spec.name.casefold() not in names)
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
        or (not _is_text(sweep, key) and len(sweep.levels[key]) >= _FEWEST_ON_A_CURVE)
    ]
    facets = math.prod(len(each) for key, each in sweep.levels.items() if [key] != along[-1:])
    if along and facets <= MOST_FACETS:
        first = FigureSpec(name="errors", x=along[-1])
    elif keys:
        first = FigureSpec(name="errors", kind="levels", x=keys[0])
    else:
        first = FigureSpec(name="errors", kind="box")
    lead = lead_measure(results)
    figures = [
        first if measure == "angular" else replace(first, name=f"errors-{measure}", measure=measure)
        for measure in sorted(results.measures, key=lambda measure: measure != lead)
    ]
    if first.kind == "curves" and keys and _is_text(sweep, keys[0]):
        figures.insert(0 if keys[0] == "camera" else len(figures), _levels_figure(results, keys[0]))
    if len(sweep.levels) > 1 or (first.kind != "curves" and facets > MOST_FACETS):
        figures.append(FigureSpec(name="overview", kind="overview", measure=lead))
    return figures


def _levels_figure(results: Stored, key: str) -> FigureSpec:
    return FigureSpec(
        name=file_name("levels", key), kind="levels", x=key, measure=lead_measure(results)
    )


def _breakdown_figures(results: Stored) -> list[FigureSpec]:
    first = FigureSpec(name="by", kind="breakdown", measure=lead_measure(results))
    return [
        replace(first, name=file_name("by", by), by=by)
        for by in BREAKDOWNS
        if by in recorded_breakdowns(results)
    ]


def file_name(prefix: str, key: str) -> str:
    return f"{prefix}-{key.replace('_', '-')}"


def _is_text(sweep: Sweep, key: str) -> bool:
    return isinstance(sweep.levels[key][0], str | bool)
