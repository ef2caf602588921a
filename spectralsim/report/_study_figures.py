"""Which figures a study gets, and drawing each from its results."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from spectralsim.report import _distributions
from spectralsim.report._curves import draw_curves
from spectralsim.report._study_tables import restricted
from spectralsim.report._style import Picture, credit, styled
from spectralsim.scoring.internal import measure_named
from spectralsim.study.internal import (
    ESTIMATE,
    EXHIBITS,
    TABLES,
    TRUE,
    FigureSpec,
    Stored,
    default_x,
    describe_levels,
)

_MOST_BOXED, _MOST_SCATTERED, _MOST_LEVELS_ON_X = 20_000, 600, 12


def figure_specs(results: Stored) -> list[FigureSpec]:
    """The study's own figures, with the usual ones of each sort that it does not ask for."""
    specs, sweep = [spec for spec in results.figures if spec.kind not in TABLES], results.sweep
    kinds, x = {spec.kind for spec in specs}, default_x(sweep)
    usual = []
    if not kinds & {"curves", "box", "overview"}:
        has_curves = x is not None and (
            len(sweep.levels[x]) <= _MOST_LEVELS_ON_X or not isinstance(sweep.levels[x][0], str)
        )
        if has_curves or x is None:
            first = FigureSpec(name="errors", kind="curves" if has_curves else "box")
            others = [each for each in results.study["measures"] if each != "angular"]
            usual += [
                first,
                *(replace(first, name=f"errors-{each}", measure=each) for each in others),
            ]
        if len(sweep.levels) > has_curves:
            usual.append(FigureSpec(name="overview", kind="overview"))
    if "chromaticity" not in kinds:
        usual.append(FigureSpec(name="chromaticity", kind="chromaticity"))
    names = {spec.name for spec in specs}
    return specs + [
        replace(spec, name=f"{spec.name}-all") if spec.name in names else spec for spec in usual
    ]


def save_figures(results: Stored, place: Path) -> list[Picture]:
    pictures = []
    with styled():
        for spec in figure_specs(results):
            for suffix, explanation, figure in _draw(results, spec):
                data = (
                    "colours at set angles from (1, 1, 1)"
                    if spec.kind == "patchwork"
                    else results.credit
                )
                caption = f"{spec.title} {explanation}".strip()
                pictures.append(
                    Picture.save(credit(figure, data), place, spec.name + suffix, caption)
                )
    return pictures


def _draw(results: Stored, spec: FigureSpec) -> Iterator[tuple[str, str, Figure]]:
    """Nothing, if a partial run has not reached what the figure shows."""
    if spec.kind == "patchwork":
        yield (
            "",
            "Patches at each angle from white in linear RGB, with their mean CIELAB error.",
            _distributions.draw_patchworks(spec.degrees),
        )
        return
    if spec.kind in EXHIBITS:
        from spectralsim.report._exhibits import DRAWERS

        prefix = f"{spec.name}/"
        if arrays := {
            k.removeprefix(prefix): v for k, v in results.specimens.items() if k.startswith(prefix)
        }:
            yield "", "", DRAWERS[spec.kind](arrays)
        return
    summary = restricted(results, results.tables.summaries[spec.measure], spec)
    if summary.empty:
        return
    if spec.kind == "curves":
        reading = (
            "Changes are from the first level."
            if spec.relative
            else "Bands and bars are 95% limits."
        )
        for suffix, note, figure in draw_curves(spec, summary, results.sweep):
            yield suffix, reading + note, figure
    elif spec.kind == "overview":
        yield "", *_overview(results, spec)
    else:
        yield "", *(_boxes if spec.kind == "box" else _chromaticities)(results, spec)


def _overview(results: Stored, spec: FigureSpec) -> tuple[str, Figure]:
    keys, most = results.sweep.group_keys, _distributions.MOST_OVERVIEW_ROWS
    pooled = restricted(results, results.tables.pooled[spec.measure], spec)
    explanation = (
        "Over all surface counts; lighter is better."
        if "surfaces" in results.sweep.levels
        else "Lighter is better."
    )
    if len(pooled) > most * pooled["estimator"].nunique():
        explanation += f" Only the best {most} combinations are shown."
    return explanation, _distributions.draw_overview(pooled, keys, spec.measure, spec.statistics[0])


def _boxes(results: Stored, spec: FigureSpec) -> tuple[str, Figure]:
    conditions = results.sweep.select(spec.where)
    stored = results.errors_in(
        conditions, measure_named(spec.measure).column, _MOST_BOXED // len(conditions) + 1
    )
    errors = {
        label: np.concatenate([values for (owner, _), values in stored.items() if owner == label])
        for label in spec.estimators or results.labels
    }
    chosen = f" At {describe_levels(spec.where)}." if spec.where else ""
    explanation = (
        "Boxes show the quartiles, whiskers the 5th and 95th percentiles, and diamonds the mean."
    )
    return explanation + chosen, _distributions.draw_boxes(errors, spec.measure)


def _chromaticities(results: Stored, spec: FigureSpec) -> tuple[str, Figure]:
    """In one condition: the middle surface count of the first combination of other keys."""
    candidates = results.sweep.select(spec.where)[: results.sweep.group_size]
    stored = results.sample(candidates, TRUE + ESTIMATE, _MOST_SCATTERED)
    reached = sorted({condition for _, condition in stored})
    condition = reached[(len(reached) - 1) // 2]
    lights = {label: stored[label, condition] for label in spec.estimators or results.labels}
    levels = describe_levels(results.sweep.labels(condition))
    explanation = f"Estimates in the rb chromaticity plane{f', at {levels}' if levels else ''}."
    return explanation, _distributions.draw_chromaticities(lights)
