"""Designing a filter."""

from pathlib import Path
from typing import Any

from spectralsim._base.errors import InputError, unknown, warn
from spectralsim.data.internal import PRESETS
from spectralsim.filters import FilterDesign
from spectralsim.filters.internal import (
    Brief,
    StageProgress,
    losses,
    noun_of,
    order_of,
    read_design,
    store_design,
)
from spectralsim.study.internal import Manifest, output_folder, redrawn

KIND = "filter design"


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
    """Design a filter, and set it beside no filter and the best of a catalogue.

    `robust=True` designs for spectral-bayes, under modern lamps too, and for a maker's tolerances.
    `layers`, `extra_channels` or `ambient_channels` makes that design a coating or a sensor.
    Otherwise it is for the published chromagenic estimator, by the papers' protocol.

    Other `settings` are those of `filters.FilterProblem`, `filters.Limits` and
    `filters.Tolerances`, and `lamps`, `each_family`, `holdout`, `materials` and `min_thickness`,
    which `docs/reference/filter-design.md` defines. `data`, "sfu" or "builtin", supplies the
    sources that they leave out. Without a `catalogue`, the stock is a set of common parametric
    filters. The search's time is roughly in proportion to `effort`. With `out`, the curve, the
    tables and a page are written to that folder. A design that is worse than none gets a warning.
    """
    if data not in PRESETS:
        raise unknown("data", data, PRESETS)
    order = order_of({**PRESETS[data], **settings}, catalogue, effort)
    if out is None:
        design = Brief(order, progress).carry_out()
    else:
        from spectralsim.report.internal import write_filter_design

        with output_folder(Path(out), KIND, order.settings, overwrite) as place:
            design = Brief(order, progress).carry_out()
            store_design(design, order, place)
            write_filter_design(design, place)
    if warning := losses(noun_of(design), design.gains):
        warn(warning)
    return design


def redraw_design(folder: str | Path) -> FilterDesign:
    """Write a design's page, figures and tables again, from its folder alone."""
    from spectralsim.report.internal import write_filter_design

    folder = Path(folder)
    manifest = Manifest.read(folder)
    if manifest.kind != KIND or not manifest.complete:
        raise InputError(f"{folder} holds no finished design. Run design-filter again.")
    design = read_design(folder, manifest.settings)
    with redrawn(folder) as place:
        try:
            write_filter_design(design, place)
        except (KeyError, IndexError, AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f"The tables in {folder} are not as design-filter wrote them ({error}). "
                "Run it again."
            ) from error
    return design
