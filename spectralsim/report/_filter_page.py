"""A filter design's files and page."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spectralsim._base.spreadsheets import write_csv
from spectralsim.filters import FilterDesign
from spectralsim.report._page import write_page
from spectralsim.report._style import (
    CHANNEL_COLOURS,
    COLOURS,
    Picture,
    count_axis,
    credit,
    line_style,
    new_figure,
    styled,
    wrapped,
)
from spectralsim.report._table import Cell, Table, with_limits
from spectralsim.report._wording import error_name, key_name

_STYLES = {
    "designed": line_style(3) | {"linestyle": "-"},
    "best stack": line_style(4) | {"linestyle": ":"},
    "best stock": line_style(5),
}


def _data(design: FilterDesign) -> str:
    names = {key: source["label"] for key, source in design.settings["data"].items()}
    lights = f"{names['test_lights']} lights (designed on {names['train_lights']})"
    stock = f"stock from {names['catalogue']}"
    return f"{names['reflectances']} surfaces, {lights}, {names['camera']}; {stock}"


def _means(table: pd.DataFrame, column: str = "mean") -> list[Cell]:
    return [
        with_limits(*row)
        for row in table[[column, f"{column}_low", f"{column}_high"]].to_numpy().tolist()
    ]


def _shares(shares: pd.Series) -> list[Cell]:
    return [Cell(f"{share:.0%}", share) for share in shares]


def comparison_table(design: FilterDesign) -> Table:
    rows = design.comparison
    frame = pd.DataFrame(
        {
            "Filter": [_legend(role, name) for role, name in rows[["role", "filter"]].to_numpy()],
            "Mean": _means(rows),
            "Median": rows["median"],
            "Mean / best stock": _means(rows, "ratio"),
            "Throughput": _shares(rows["throughput"]),
        }
    )
    counts = ", ".join(map(str, design.settings["surfaces"]))
    caption = f"{error_name('angular')} on fresh scenes of {counts} surfaces, with 95% limits."
    return Table.of("comparison", caption, frame, _data(design))


def _tables(design: FilterDesign) -> dict[str, Table]:
    ranking, data = design.ranking, _data(design)
    ranked = pd.DataFrame(
        {
            "Rank": ranking["rank"],
            "Filter": ranking["filter"],
            "Mean": _means(ranking),
            "Median": ranking["median"],
            "Throughput": _shares(ranking["throughput"]),
            "Within the limits": ranking["within_limits"],
        }
    )
    tolerance = design.tolerance.set_axis(
        ["Deviation", "Trained on the design", "Trained on the made filter"], axis=1
    )
    return {
        "comparison": comparison_table(design),
        "tolerance": Table.of("tolerance", f"{error_name('angular', 'mean')}.", tolerance, data),
        "ranking": Table.of(
            "ranking", f"{error_name('angular')} on the same scenes.", ranked, data
        ),
    }


def _legend(role: str, name: str) -> str:
    return role if role == name else f"{role}: {name}"


def _draw_curves(design: FilterDesign) -> Figure:
    figure, curves = new_figure(3.4, 8.2), design.curves
    axes = figure.subplots()
    for channel, colour in CHANNEL_COLOURS.items():
        axes.fill_between(
            curves["wavelength"], curves[channel], color=colour, alpha=0.16, linewidth=0
        )
        peak = curves.loc[curves[channel].idxmax()]
        axes.text(peak["wavelength"], 0.03, channel, ha="center", color=colour, weight="bold")
    for role, name in design.comparison[["role", "filter"]].to_numpy():
        style: dict[str, Any] = _STYLES[role] | {
            "marker": "",
            "linewidth": 2 if role == "designed" else 1.2,
        }
        axes.plot(
            curves["wavelength"], curves[role], **style, label=wrapped(_legend(role, name), 22)
        )
    axes.set(xlabel="Wavelength (nm)", ylabel="Transmittance; relative sensitivity", ylim=(0, 1.03))
    axes.margins(x=0)
    figure.legend(loc="outside right upper")
    return figure


def _draw_errors(design: FilterDesign) -> Figure:
    figure = new_figure(3.2, 6.2)
    axes = figure.subplots()
    for (role, name), rows in design.by_surfaces.sort_values("surfaces", kind="stable").groupby(
        ["role", "filter"], sort=False
    ):
        style = _STYLES[role]
        axes.plot(rows["surfaces"], rows["mean"], **style, label=wrapped(_legend(role, name), 22))
        axes.fill_between(
            rows["surfaces"],
            rows["mean_low"],
            rows["mean_high"],
            color=style["color"],
            alpha=0.15,
            linewidth=0,
        )
    count_axis(axes, sorted(design.settings["surfaces"]))
    axes.set(xlabel=key_name("surfaces"), ylabel=error_name("angular", "mean"), ylim=(0, None))
    figure.legend(loc="outside right upper")
    return figure


def _draw_convergence(design: FilterDesign) -> Figure:
    figure = new_figure(2.8, 6.2)
    axes = figure.subplots()
    for place, (stage, rows) in enumerate(design.convergence.groupby("stage", sort=False)):
        style: dict[str, Any] = line_style(place) | {"marker": ""}
        axes.plot(
            rows.index,
            rows["error"],
            ".",
            color=COLOURS[place],
            markersize=1.5,
            alpha=0.3,
            rasterized=True,
        )
        axes.plot(rows.index, rows["error"].cummin(), **style, label=f"best in {stage}")
    errors = design.convergence["error"]
    axes.set(xlabel="Step", ylabel="Mean design error (degrees)")
    if len(errors):
        axes.set_ylim(0.9 * errors.min() - 0.01, min(errors.max(), 2 * errors.median()) + 0.01)
        figure.legend(loc="outside right upper")
    return figure


def write_filter_design(design: FilterDesign, folder: Path) -> Path:
    curve = pd.DataFrame(
        {"wavelength": design.filter.wavelengths, "transmittance": design.filter.values[0]}
    )
    write_csv(curve, folder / "filter.csv")
    for name in ("comparison", "by_surfaces", "curves", "ranking", "tolerance", "convergence"):
        write_csv(
            getattr(design, name).assign(data=_data(design)),
            folder / f"{name.replace('_', '-')}.csv",
        )
    tables = _tables(design)
    for table in tables.values():
        table.save(folder)
    drawn = {
        "filter": (_draw_curves, "The filters over the camera's sensitivities."),
        "errors": (
            _draw_errors,
            "Error on fresh scenes under the test lights. Bands are 95% limits.",
        ),
        "convergence": (
            _draw_convergence,
            "The search. Each round takes the best curves of the last to more scenes.",
        ),
    }
    with styled():
        pictures = {
            name: Picture.save(credit(draw(design), _data(design)), folder, name, caption)
            for name, (draw, caption) in drawn.items()
        }
    return write_page(
        folder,
        "filter.html",
        title="Chromagenic filter design",
        settings=design.settings,
        tables=tables,
        pictures=pictures,
    )
