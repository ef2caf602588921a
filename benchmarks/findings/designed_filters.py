"""What designed filters gain over no filter."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import spectralsim
from benchmarks.common import table
from benchmarks.findings import data_path, keep_figure
from spectralsim.filters import FilterDesign, FilterProblem
from spectralsim.filters._design.options import design_spec
from spectralsim.filters._design.searches import left_out

PAGES = ["findings/designed-filters.md"]

NOISE = 1 / 255
OFF = "designed, 2 nm off and 2% dark"
# Where the stock is not reported, one filter saves ranking many.
_ONE_FILTER = "band-pass:440-600"
_SENSORS = (("extra_channels", 1), ("ambient_channels", 4))
_SENSOR_EFFORT, _SENSOR_SCENES = 0.15, 150
_FAMILY_EFFORT = 0.5


def designed(folder: Path, **settings: Any) -> FilterDesign:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spectralsim.InputWarning)  # The tables show each loss.
        return spectralsim.design_filter(folder, **{"read_noise": NOISE, **settings})


def families() -> pd.DataFrame:
    """What `--each-family` adds, without the design that it is added to."""
    return left_out(design_spec({"robust": True, "read_noise": NOISE}, None, _FAMILY_EFFORT), None)


def blocks(folder: Path) -> dict[str, str]:
    wratten = data_path("filters", "wratten.csv")
    robust = designed(folder / "robust", robust=True)
    coated = designed(folder / "coated", layers=40, catalogue=wratten)
    exact = designed(folder / "exact", estimator="spectral-bayes", catalogue=_ONE_FILTER)
    noisy = designed(folder / "noisy", catalogue=wratten)
    clean = designed(folder / "clean", read_noise=0, catalogue=wratten)
    for design, figure in (("coated", "filter"), ("robust", "gains"), ("robust", "throughput")):
        keep_figure(folder / design, figure, "designed")
    return {
        **_answer(robust, coated),
        "families": _where(robust),
        "tolerance": _tolerance(robust, coated),
        **_papers(exact, noisy, clean),
        "sensors": _sensors(folder),
    }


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


def _answer(robust: FilterDesign, coated: FilterDesign) -> dict[str, str]:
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
    (lights, lamps), (stock_lights, stock_lamps) = (
        1 - _rows(robust, role)["ratio"] for role in ("designed", "best stock")
    )
    return {
        "conclusion": "Against the same camera with no filter, a filter from `spectralsim "
        f"design-filter --robust` lowers the error of `spectral-bayes` by {lights:.0%} under "
        f"Barnard's unseen lights, and by {lamps:.0%} under unseen modern lamps. The best plain "
        f"filter, `{_rows(robust, 'best stock')['filter'].iloc[0]}`, lowers it by "
        f"{stock_lights:.0%} and {stock_lamps:.0%}.",
        "gains": _gains("Camera", lines),
    }


def _where(robust: FilterDesign) -> str:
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
    return table(headings, rows)


def _tolerance(robust: FilterDesign, coated: FilterDesign) -> str:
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
    return (
        f"With no filter, these scenes give {robust.tolerance['without'].iloc[0]:.2f} degrees."
        f"\n\n{table(['Deviation', *columns], rows)}"
    )


def _papers(exact: FilterDesign, noisy: FilterDesign, clean: FilterDesign) -> dict[str, str]:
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
    return {
        "papers-conclusion": "A filter that is designed and used as in the papers, with their "
        f"`chromagenic` estimator, has {lights.ratio:.1f} times the error of `spectral-bayes` with "
        f"no filter. Under the lamps it has {lamps.ratio:.1f} times that error.",
        "papers-own-measure": table(headings, rows),
        "papers-held-out": _gains("Camera", lines),
        "other-surfaces": "On built-in surfaces that nothing saw, under Barnard's unseen lights, "
        f"`spectral-bayes` with no filter is much worse, at {other[0].without:.2f} degrees. The "
        f"filter's ratio there is {_ratio(other[0])} by `chromagenic`, and {_ratio(other[1])} by "
        "`spectral-bayes`.",
    }


def _sensors(folder: Path) -> str:
    lines = {}
    for option, count in _SENSORS:
        quick = {"effort": _SENSOR_EFFORT, "scenes": _SENSOR_SCENES, option: count}
        design = designed(folder / f"{option}-{count}", **quick)
        stock = _rows(design, "best stock")
        lines[f"`--{option.replace('_', '-')} {count}`"] = _rows(design, "designed")
        lines[f"In its place, `{stock['filter'].iloc[0]}`"] = stock
    return _gains("Sensor", lines)
