"""A comparison of runs: its findings, figures, tables and page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from spectralsim._base.errors import unknown
from spectralsim._base.spreadsheets import write_csv
from spectralsim.report._canvas import Canvas
from spectralsim.report._diagnosis import limited
from spectralsim.report._dots import Dots
from spectralsim.report._marks import run_marks
from spectralsim.report._page import write_page
from spectralsim.report._study_tables import leading_columns
from spectralsim.report._style import Picture, credit, styled
from spectralsim.report._table import Table, p_value
from spectralsim.report._wording import amount, error_name, in_words, listed, percent
from spectralsim.scoring.internal import LEVEL, measure_named
from spectralsim.study.internal import Compared, measure_for

_MOST_ROWS, _MOST_TOLD = 40, 6
_ANGLES_MISLEAD = (
    "The cameras differ, and angular error is in each one's own RGB, which flatters some. Add "
    '"delta-e" to both studies\' measures, and compare by that.'
)


def write_comparison(compared: Compared, folder: Path) -> Path:
    data = _data(compared)
    write_csv(compared.summary, folder / "summary.csv")
    write_csv(compared.differences.assign(data=data), folder / "differences.csv")
    write_csv(compared.changes, folder / "changes.csv")
    measures = sorted(_measures(compared), key=lambda each: each != _lead_measure(compared))
    tables = [differences_table(compared, measure) for measure in measures]
    for table in tables:
        table.save(folder)
    pictures = []
    with styled():
        for name, dots in (("changes", change_dots(compared)), ("errors", _error_dots(compared))):
            (drawn,) = dots.figures(Canvas())
            pictures.append(Picture.save(credit(drawn.figure, data), folder, name, drawn.caption))
            write_csv(drawn.data.assign(data=data), folder / "figures" / f"{name}.csv")
    runs = [(name, run.study["title"], run.credit) for name, run in compared.runs.items()]
    changes = compared.changes.set_axis(["Run", "What", "In the baseline", "In the run"], axis=1)
    return write_page(
        folder,
        "comparison.html",
        title=comparison_title(compared),
        findings=comparison_findings(compared),
        pictures=pictures,
        tables=tables,
        changes=Table.of("changes", "", changes, ""),
        runs=Table.of("runs", "", pd.DataFrame(runs, columns=["Run", "Title", "Data"]), ""),
    )


def comparison_title(compared: Compared) -> str:
    baseline, *others = compared.runs
    return f"{listed(others)} against {baseline}"


def comparison_findings(compared: Compared) -> list[str]:
    measure, (baseline, *others) = _lead_measure(compared), compared.runs
    sentences: list[str] = []
    for name in others:
        rows = _rows(compared, measure)
        sentences += _on_run(compared, rows[rows["run"] == name], name, measure)
        changes = compared.changes[compared.changes["run"] == name].itertuples()
        told = [f"{each.what} ({each.value}, not {each.baseline})" for each in changes]
        sentences.append(
            f"{name} differs from {baseline} in {listed(told, _MOST_TOLD)}."
            if told
            else f"What {name} and {baseline} have in common is recorded with the same settings."
        )
    misleads = _cameras_differ(compared) and not measure_named(measure).compares_cameras
    return sentences + compared.notes + [_ANGLES_MISLEAD] * misleads


def _on_run(compared: Compared, rows: pd.DataFrame, name: str, measure: str) -> Iterator[str]:
    error, counts = f"mean {measure_named(measure).title}", rows["verdict"].value_counts()
    moved = rows[rows["verdict"] != "identical"]
    if len(moved) > _MOST_TOLD:
        tally = listed([f"{count} {verdict}" for verdict, count in counts.items()], 4)
        yield f"Of {len(rows)} comparisons of {error} in {name}: {tally}. The largest follow."
        moved = moved.loc[moved["change"].abs().nlargest(_MOST_TOLD // 2).index]
    for row, subject in zip(moved.itertuples(), _subjects(compared, moved), strict=True):
        verdict = "not significantly changed" if row.verdict == "tie" else row.verdict
        failed = [row.failures / row.scenes, row.baseline_failures / row.baseline_scenes]
        failures = f" It failed on {percent(failed[0])} of scenes, against {percent(failed[1])}."
        yield (
            f"In {name}, {subject} is {verdict}: its {error} goes from {amount(row.baseline_mean)} "
            f"to {amount(row.mean, measure)} ({'paired' if row.paired else 'unpaired'} test, "
            f"p {p_value(row.p, '= ').text}).{failures * any(failed)}"
        )
    if same := _subjects(compared, rows[rows["verdict"] == "identical"]):
        yield f"In {name}, every error is as it was for {listed(same)}."


def differences_table(compared: Compared, measure: str | None = None) -> Table:
    measure = measure or _lead_measure(compared)
    rows = _rows(compared, measure)
    columns: dict[str, Any] = leading_columns(rows, _group_keys(compared))
    if (rows["against"] != rows["estimator"]).any():
        columns["Against"] = list(rows["against"])
    if len(compared.runs) > 2:
        columns["Run"] = list(rows["run"])
    columns |= {"Verdict": list(rows["verdict"]), "Change": limited(rows, "change")}
    columns |= {"Baseline": list(rows["baseline_mean"]), "Mean": list(rows["mean"])}
    columns |= {"p": [p_value(p) for p in rows["p"]], "Paired": list(rows["paired"])}
    columns["Scenes"] = list(rows["scenes"])
    pooled = [each for each in dict.fromkeys(rows.get("surfaces", ())) if each != "none"]
    counts = f", over {' or '.join(pooled)} surfaces" * bool(pooled)
    caption = (
        f"{error_name(measure, 'mean')}{counts}, and its change from {next(iter(compared.runs))} "
        f"with 95% limits. Verdicts are by t-tests at p < {LEVEL}."
    )
    name = "differences" if measure == "angular" else f"differences-{measure}"
    return Table.of(name, caption, pd.DataFrame(columns), _data(compared))


def change_dots(compared: Compared, measure: str | None = None) -> Dots:
    measure = measure or _lead_measure(compared)
    rows = _rows(compared, measure)
    points, note = _limited_points(compared, rows)
    name = error_name(measure, "mean")
    caption = "Left of the line is better than the baseline. Bars are 95% limits of the change."
    marks = dict(list(run_marks(compared.runs).items())[1:])
    return Dots(points, "change", marks, f"Change in m{name[1:]}", caption, rows, note, True)


def _error_dots(compared: Compared) -> Dots:
    measure = _lead_measure(compared)
    rows = _rows(compared, measure)
    points, note = _limited_points(compared, rows)
    own = ["scenes", "failures", "mean", "mean_low", "mean_high"]
    before = points.assign(
        series=next(iter(compared.runs)), **{k: points[f"baseline_{k}"] for k in own}
    )
    marks = run_marks(compared.runs)
    caption = "The errors themselves, with 95% limits. A paired change is surer than these suggest."
    both = pd.concat([before.drop_duplicates(["row", *own]), points])
    return Dots(both, "mean", marks, error_name(measure, "mean"), caption, rows, note)


def _limited_points(compared: Compared, rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    points = rows.assign(panel="", row=_subjects(compared, rows), series=rows["run"])
    sizes = points["change"].abs().groupby(points["row"]).max()
    note = f"The {_MOST_ROWS} largest of {len(sizes):,} changes are shown." * (
        len(sizes) > _MOST_ROWS
    )
    points = points[points["row"].isin(sizes.nlargest(_MOST_ROWS).index)]
    return points.sort_values("change", kind="stable"), note


def _subjects(compared: Compared, rows: pd.DataFrame) -> list[str]:
    keys = _group_keys(compared)
    return [
        row["estimator"]
        + f" against {row['against']}" * (row["against"] != row["estimator"])
        + f" ({in_words({key: row[key] for key in keys})})" * bool(keys)
        for row in rows.to_dict("records")
    ]


def _rows(compared: Compared, measure: str) -> pd.DataFrame:
    if measure not in _measures(compared):
        raise unknown("measure", measure, _measures(compared))
    return compared.differences[compared.differences["measure"] == measure]


def _group_keys(compared: Compared) -> list[str]:
    return [key for key in compared.keys if key != "surfaces"]


def _measures(compared: Compared) -> list[str]:
    return list(dict.fromkeys(compared.differences["measure"]))


def _cameras_differ(compared: Compared) -> bool:
    return "camera" in set(compared.changes["what"])


def _lead_measure(compared: Compared) -> str:
    shared = set.intersection(*(set(run.measures) for run in compared.runs.values()))
    return measure_for("camera" if _cameras_differ(compared) else None, shared)


def _data(compared: Compared) -> str:
    return "; ".join(dict.fromkeys(run.credit for run in compared.runs.values()))
