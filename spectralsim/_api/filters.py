"""Designing a filter."""

from pathlib import Path
from typing import Any

from spectralsim._base.errors import unknown
from spectralsim._base.settings import setting_names
from spectralsim.data.internal import PRESETS
from spectralsim.filters import FilterDesign, FilterProblem, Limits
from spectralsim.filters.internal import Brief, StageProgress
from spectralsim.study.internal import output_folder


def design_filter(
    out: str | Path | None = None,
    *,
    data: str = "sfu",
    catalogue: Any = None,
    effort: float = 1.0,
    overwrite: bool = False,
    progress: StageProgress | None = None,
    **settings: Any,
) -> FilterDesign:
    """Design a chromagenic filter, and set it beside the best of a catalogue.

    `settings` are those of `filters.FilterProblem` and `filters.Limits`; `data`, "sfu" or
    "builtin", supplies the sources that they leave out. Without a `catalogue`, the stock is a set
    of common parametric filters. The search's time is roughly in proportion to `effort`. With
    `out`, filter.csv, the tables and a page are written to that folder.
    """
    limit_names, problem_names = setting_names(Limits), setting_names(FilterProblem)
    for name in settings.keys() - {*limit_names, *problem_names}:
        raise unknown("setting", name, limit_names + problem_names)
    if data not in PRESETS:
        raise unknown("data", data, PRESETS)
    limits = Limits(**{name: settings.pop(name) for name in limit_names if name in settings})
    settings = {**PRESETS[data], **settings}
    brief = Brief(FilterProblem(**settings), limits, catalogue, effort)
    if out is None:
        return brief.carry_out(progress)

    from spectralsim.report.internal import write_filter_design

    with output_folder(Path(out), "filter design", brief.settings, overwrite) as place:
        design = brief.carry_out(progress)
        write_filter_design(design, place)
    return design
