"""A comparison of runs: its findings and its page."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from spectralsim._base.spreadsheets import write_csv
from spectralsim.report._figures.canvas import Canvas
from spectralsim.report._figures.comparison import change_dots, error_dots
from spectralsim.report._figures.pictures import Picture
from spectralsim.report._figures.style import credit, styled
from spectralsim.report._pages.page import write_page
from spectralsim.report._tables.comparison import Differences, differences_table
from spectralsim.report._tables.table import Table, p_value
from spectralsim.report._wording import amount, listed, percent
from spectralsim.scoring.internal import measure_named
from spectralsim.study.internal import Compared

_MOST_LISTED = 6

_ANGLES_MISLEAD = (
    "The cameras differ, and angular error is in each one's own RGB, which flatters some. Add "
    '"delta-e" to both studies\' measures, and compare by that.'
)


def write_comparison(compared: Compared, folder: Path) -> Path:
    found = Differences(compared)
    data = found.data
    write_csv(compared.summary, folder / "summary.csv")
    write_csv(compared.differences.assign(data=data), folder / "differences.csv")
    write_csv(compared.changes, folder / "changes.csv")
    measures = sorted(found.measures, key=lambda each: each != found.measure)
    tables = [differences_table(compared, measure) for measure in measures]
    for table in tables:
        table.save(folder)
    pictures = []
    with styled():
        for name, dots in (("changes", change_dots(found)), ("errors", error_dots(found))):
            for drawn in dots.figures(Canvas()):
                figure = credit(drawn.figure, data)
                pictures.append(Picture.save(figure, folder, name, drawn.caption))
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
    found, (baseline, *others) = Differences(compared), compared.runs
    sentences = [found.unanswered_note] if found.unanswered_note else []
    for name in others:
        sentences += _on_run(found, name)
        changes = compared.changes[compared.changes["run"] == name].itertuples()
        differences = [f"{each.what} ({each.value}, not {each.baseline})" for each in changes]
        sentences.append(
            f"{name} differs from {baseline} in {listed(differences, _MOST_LISTED)}."
            if differences
            else f"What {name} and {baseline} have in common is recorded with the same settings."
        )
    misleads = found.cameras_differ and not measure_named(found.measure).compares_cameras
    return sentences + compared.notes + [_ANGLES_MISLEAD] * misleads


def _on_run(found: Differences, name: str) -> Iterator[str]:
    rows, measure = found.answered[found.answered["run"] == name], found.measure
    error, counts = f"mean {measure_named(measure).title}", rows["verdict"].value_counts()
    moved = rows[rows["verdict"] != "identical"]
    if len(moved) > _MOST_LISTED:
        tally = listed([f"{count} {verdict}" for verdict, count in counts.items()], 4)
        yield f"Of {len(rows)} comparisons of {error} in {name}: {tally}. The largest follow."
        moved = moved.loc[moved["change"].abs().nlargest(_MOST_LISTED // 2).index]
    for row, subject in zip(moved.itertuples(), found.subjects(moved), strict=True):
        verdict = "not significantly changed" if row.verdict == "tie" else row.verdict
        failed = [row.failures / row.scenes, row.baseline_failures / row.baseline_scenes]
        failures = f" It failed on {percent(failed[0])} of scenes, against {percent(failed[1])}."
        yield (
            f"In {name}, {subject} is {verdict}: its {error} goes from {amount(row.baseline_mean)} "
            f"to {amount(row.mean, measure)} ({'paired' if row.paired else 'unpaired'} test, "
            f"p {p_value(row.p, '= ').text}).{failures * any(failed)}"
        )
    if same := found.subjects(rows[rows["verdict"] == "identical"]):
        yield f"In {name}, every error is as it was for {listed(same)}."
