"""docs/findings/designed-filters.md: what designed filters gain over no filter."""

import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import spectralsim
from benchmarks.common import machine, table
from benchmarks.findings import data_path, kept_figure, written_by
from spectralsim.filters import FilterDesign, FilterProblem
from spectralsim.filters._order import order_of
from spectralsim.filters._robust import left_out

NOISE = 1 / 255
OFF = "designed, 2 nm off and 2% dark"
# Where the stock is not reported, one filter saves ranking many.
_ONE_FILTER = "band-pass:440-600"
_SENSORS = (("extra_channels", 1), ("ambient_channels", 4))
_SENSOR_EFFORT, _SENSOR_SCENES = 0.15, 150
_FAMILY_EFFORT = 0.5


def designed(folder: Path, **settings: Any) -> tuple[FilterDesign, float]:
    """A design, and the processor's seconds that it took."""
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spectralsim.InputWarning)  # The tables show each loss.
        design = spectralsim.design_filter(folder, **{"read_noise": NOISE, **settings})
    return design, time.process_time() - start


def families() -> pd.DataFrame:
    """What `--each-family` adds, without the design that it is added to."""
    return left_out(order_of({"robust": True, "read_noise": NOISE}, None, _FAMILY_EFFORT), None)


def page(folder: Path) -> list[str]:
    wratten = data_path("filters", "wratten.csv")
    robust, seconds = designed(folder / "robust", robust=True)
    coated = designed(folder / "coated", layers=40, catalogue=wratten)[0]
    exact = designed(folder / "exact", estimator="spectral-bayes", catalogue=_ONE_FILTER)[0]
    noisy = designed(folder / "noisy", catalogue=wratten)[0]
    clean = designed(folder / "clean", read_noise=0, catalogue=wratten)[0]
    return [
        "# Designed filters",
        *_answer(robust, coated, seconds),
        kept_figure(
            folder / "coated",
            "filter",
            "designed",
            "The coating and the free curve, over the camera's sensitivities.",
        ),
        *_where(robust),
        kept_figure(
            folder / "robust",
            "gains",
            "designed",
            "The free curve's gain for each count of surfaces.",
        ),
        "## Throughput",
        kept_figure(
            folder / "robust", "throughput", "designed", "The free curve, and brighter designs."
        ),
        *_tolerance(robust, coated),
        *_papers(exact, noisy, clean),
        *_sensors(folder),
    ]


def _ratio(row: Any) -> str:
    return f"{row.ratio:.2f} ({row.ratio_low:.2f}–{row.ratio_high:.2f})"


def _rows(design: FilterDesign, role: str, estimator: str = "spectral-bayes") -> pd.DataFrame:
    rows = design.gains
    return rows[(rows["role"] == role) & (rows["estimator"] == estimator)].head(2)


def _gains(first: str, lines: dict[str, pd.DataFrame]) -> str:
    headings = [first, "Ratio, lights", "Ratio, lamps", "Degrees, lights", "Degrees, lamps"]
    rows = [
        (
            name,
            *(_ratio(row) if row.role != "RGB alone" else "1" for row in each.itertuples()),
            *(f"{mean:.2f}" for mean in each["mean"]),
        )
        for name, each in lines.items()
    ]
    return table(headings, rows)


def _answer(robust: FilterDesign, coated: FilterDesign, seconds: float) -> list[str]:
    lights, lamps = _rows(robust, "designed").itertuples()
    lines = {
        "No filter": _rows(robust, "RGB alone"),
        "A second capture with no filter": _rows(robust, "second unfiltered capture"),
    }
    for kind, design in (("Wratten", coated), ("parametric", robust)):
        stock = _rows(design, "best stock")
        lines[f"The best {kind} filter, `{stock['filter'].iloc[0]}`"] = stock
    for name, design in (
        ("`--robust`", robust),
        (f"`--layers 40` ({len(coated.layers)} layers)", coated),
    ):
        lines[f"**{name}**"] = _rows(design, "designed")
        lines[f"{name.split(' (')[0]}, 2 nm off and 2% dark"] = _rows(design, OFF)
        lines[f"{name.split(' (')[0]}, over all tolerances"] = _rows(
            design, "designed, over all tolerances"
        )
    return [
        f"A filter from `spectralsim design-filter --robust` lowers the best estimator's error by "
        f"{1 - lights.ratio:.0%} under Barnard's unseen lights and by {1 - lamps.ratio:.0%} under "
        "unseen modern lamps, against the same camera with no filter.",
        _gains("Camera", lines),
        f"{written_by('designed_filters')}. Errors are the mean angles of `spectral-bayes` on "
        "6,000 scenes of 2 to 64 surfaces for each set of lights, with the Sony DXC-930 and read "
        "noise of 1/255. Ratios are to no filter on the same scenes, and their 95% limits allow "
        "for the choice of lights. Design and training use half of Barnard's surfaces, his 87 "
        "lights and half of the TM-30 lamps. Scoring uses the other surfaces, his 200 other "
        "lights and the other lamps. The rows over all tolerances have scenes of their own, and "
        "the camera varies in them with or without a filter.",
        "The stock is the best on test scenes, of 127 Kodak Wratten filters or 25 parametric ones; "
        "Wratten names from No. 48 on have not been checked against Kodak's tables. `--robust` "
        f"takes {seconds:.0f} s of processor time, which it spreads over the cores, on "
        f"{machine()}.",
    ]


def _where(robust: FilterDesign) -> list[str]:
    unforeseen = {row.family: row for row in families().itertuples()}
    rows = [
        (
            row.family,
            unforeseen[row.family].lamps,
            _ratio(row),
            f"{row.without:.2f}",
            _ratio(unforeseen[row.family]),
            f"{unforeseen[row.family].without:.2f}",
        )
        for row in robust.gains_by_family.itertuples()
    ]
    headings = [
        "Family",
        "Lamps",
        "Ratio, half seen",
        "No filter (degrees)",
        "Ratio, left out",
        "No filter (degrees)",
    ]
    return [
        "## Where it gains",
        "The first ratio is the free curve's on each family's unseen half. The second is from "
        f"`--each-family --effort {_FAMILY_EFFORT}`: a shorter search and a training on all other "
        "lamps, scored on the whole family. It is what to expect of a kind of lamp that nobody "
        "foresaw.",
        table(headings, rows),
    ]


def _tolerance(robust: FilterDesign, coated: FilterDesign) -> list[str]:
    columns = {
        "Free curve": robust.tolerance,
        "Coating": coated.tolerance,
        "Best parametric": robust.stock_tolerance.query("role == 'best stock'"),
        "Best Wratten": coated.stock_tolerance.query("role == 'best stock'"),
    }
    errors = pd.DataFrame({k: v.set_index("deviation")["as_designed"] for k, v in columns.items()})
    rows = [
        (name, *("" if pd.isna(error) else f"{error:.2f}" for error in errors.loc[name]))
        for name in coated.tolerance["deviation"]
    ]
    return [
        "## Tolerance",
        "Mean degrees on 600 of the scenes, with the estimator not told of the flaw. With no "
        f"filter they give {robust.tolerance['without'].iloc[0]:.2f}. Compare down a column: "
        "these scenes are few, and the stock was picked on them.",
        table(["Deviation", *columns], rows),
    ]


def _papers(exact: FilterDesign, noisy: FilterDesign, clean: FilterDesign) -> list[str]:
    rows = []
    for name, design in (("none", clean), ("1/255", noisy)):
        own, stack, stock = design.comparison.itertuples()
        problem = FilterProblem(
            read_noise=design.settings["read_noise"], estimator="likelihood-chromagenic"
        )
        others = (f"{each.mean:.2f} ({each.filter})" for each in (stock, stack))
        likelihood = problem.errors(design.filter).mean()
        rows.append((name, *others, f"{own.mean:.2f}", _ratio(own), f"{likelihood:.2f}"))
    headings = [
        "Read noise",
        "Best Wratten",
        "Best stack",
        "Designed",
        "Designed / best Wratten",
        "Designed, by `likelihood-chromagenic`",
    ]
    lines = {
        "No filter": _rows(noisy, "RGB alone"),
        "The default design, by `chromagenic`": _rows(noisy, "designed", "chromagenic"),
        "The same, 2 nm off and 2% dark": _rows(noisy, OFF, "chromagenic"),
        "The default design, by `spectral-bayes`": _rows(noisy, "designed"),
        "`--estimator spectral-bayes`, with no lamps or tolerances": _rows(exact, "designed"),
        "That design, 2 nm off and 2% dark": _rows(exact, OFF),
    }
    other = list(noisy.gains.query("test == 'other surfaces' and role == 'designed'").itertuples())
    lights, lamps = lines["The default design, by `chromagenic`"].itertuples()
    return [
        "## What the papers' protocol hides",
        "Without `--robust`, the designer follows the papers: the `chromagenic` estimator, the "
        "same surfaces in training and test, lights like the training lights, a perfect filter, "
        "and other filters as the only rivals. By that measure it does well, in mean degrees:",
        table(headings, rows),
        "That protocol never asks whether a filter is better than none. With read noise of 1/255, "
        f"the same filter and estimator have {lights.ratio:.1f} times the error of no filter on "
        f"unseen surfaces and lights, and {lamps.ratio:.1f} times under the lamps. Here training "
        "is on Barnard's 87 lights alone, and all 318 lamps are unseen:",
        _gains("Camera", lines),
        "The default design's search saw every one of Barnard's surfaces. On built-in surfaces "
        "that nothing saw, under his unseen lights, `spectral-bayes` with no filter is much "
        f"worse, at {other[0].without:.2f} degrees. The filter's ratio there is "
        f"{_ratio(other[0])} by `chromagenic`, and {_ratio(other[1])} by `spectral-bayes`.",
    ]


def _sensors(folder: Path) -> list[str]:
    lines = {}
    for option, count in _SENSORS:
        quick = {"effort": _SENSOR_EFFORT, "scenes": _SENSOR_SCENES, option: count}
        design = designed(folder / f"{option}-{count}", **quick)[0]
        stock = _rows(design, "best stock")
        lines[f"`--{option.replace('_', '-')} {count}`"] = _rows(design, "designed")
        lines[f"In its place, `{stock['filter'].iloc[0]}`"] = stock
    return [
        "## Other sensors",
        f"The same search and split, with `--effort {_SENSOR_EFFORT} --scenes {_SENSOR_SCENES}`. "
        "Each sensor has the camera's noise and its peak sensitivity.",
        _gains("Sensor", lines),
    ]
