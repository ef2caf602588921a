"""A study's tables, laid out for reading."""

from typing import Any

import pandas as pd

from spectralsim.report._table import Cell, Table, with_limits
from spectralsim.report._wording import (
    STATISTIC_NAMES,
    TEST_NAMES,
    error_name,
    in_words,
    key_noun,
    level_name,
    sentence_case,
)
from spectralsim.scoring.internal import LEVEL
from spectralsim.study.internal import TABLES, FigureSpec, Stored

_MOST_COLUMNS = 12


def restricted(results: Stored, table: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    """The rows for the figure's estimators, in its order, and for the levels it asks for."""
    for key in spec.where.keys() & set(table.columns):
        table = table[table[key].isin(results.sweep.levels_of(key, spec.where))]
    order = {label: place for place, label in enumerate(spec.estimators or results.labels)}
    table = table[table["estimator"].isin(order)]
    return table.sort_values("estimator", key=lambda labels: labels.map(order), kind="stable")


def _level_columns(rows: pd.DataFrame, keys: list[str]) -> dict[str, Any]:
    def shown(key: str, level: Any) -> Any:
        if isinstance(level, str):
            return level_name(key, level)
        return Cell(f"{level:g}", level) if isinstance(level, float) else level

    return {
        sentence_case(key_noun(key)): [shown(key, level) for level in rows[key].tolist()]
        for key in keys
    }


def leading_columns(rows: pd.DataFrame, keys: list[str]) -> dict[str, Any]:
    return {"Estimator": list(rows["estimator"]), **_level_columns(rows, keys)}


def pooling(results: Stored) -> str:
    return ", over all surface counts" if results.sweep.group_size > 1 else ""


def _statistics(
    rows: pd.DataFrame, keys: list[str], statistics: list[Any], limited: set[str]
) -> pd.DataFrame:
    columns = leading_columns(rows, keys)
    for statistic in statistics:
        if statistic in limited:
            triples = rows[[statistic, f"{statistic}_low", f"{statistic}_high"]].to_numpy().tolist()
            columns[STATISTIC_NAMES[statistic]] = [with_limits(*triple) for triple in triples]
        else:
            columns[STATISTIC_NAMES[statistic]] = list(rows[statistic])
    if "coverage" in rows and rows["coverage"].notna().any():
        shares = rows["coverage"].tolist()
        columns["Within radius"] = [
            Cell("–") if pd.isna(s) else Cell(f"{s:.0%}", s) for s in shares
        ]
    return pd.DataFrame(
        {**columns, "Failures": list(rows["failures"]), "Scenes": list(rows["scenes"])}
    )


def errors_table(results: Stored, measure: str = "angular", *, brief: bool = False) -> Table:
    statistics = (
        ["mean", "median", "rms"]
        if brief
        else ["mean", "median", "trimean", "rms", "best25", "worst25", "p95", "max"]
    )
    frame = _statistics(
        results.tables.pooled[measure], results.sweep.group_keys, statistics, {"mean", "median"}
    )
    caption = f"{error_name(measure)}{pooling(results)}, with 95% limits."
    return Table.of(
        "errors" if measure == "angular" else f"errors-{measure}", caption, frame, results.credit
    )


def by_surfaces_table(results: Stored, statistic: str) -> Table:
    keys = ["estimator", *results.sweep.group_keys]
    wide = results.summary.pivot_table(statistic, keys, "surfaces", sort=False).reset_index()
    counts = {str(count): list(wide[count]) for count in wide.columns[len(keys) :]}
    frame = pd.DataFrame({**leading_columns(wide, keys[1:]), **counts})
    caption = f"{error_name('angular', statistic)} by number of surfaces."
    return Table.of(f"{statistic}-by-surfaces", caption, frame, results.credit)


def rankings_table(results: Stored, spec: FigureSpec | None = None) -> Table:
    """By everything; or, as a study lays it out, by its statistics and the sign test."""
    rows = results.rankings if spec is None else restricted(results, results.rankings, spec)
    order = [*STATISTIC_NAMES, *TEST_NAMES] if spec is None else [*spec.statistics, "sign"]
    ranks = {(STATISTIC_NAMES | TEST_NAMES)[name]: list(rows[name]) for name in order}
    caption = (
        f"Rankings by angular error{pooling(results)}: one more than the number of estimators "
        f"that are better. Under a test, better means significantly so, at p < {LEVEL}."
    )
    frame = pd.DataFrame({**leading_columns(rows, results.sweep.group_keys), **ranks})
    name, title = ("rankings", "") if spec is None else (spec.name, spec.title)
    return Table.of(name, f"{title} {caption}".strip(), frame, results.credit)


def significance_table(results: Stored) -> Table:
    rows = results.significance
    columns: dict[str, Any] = {"First": list(rows["first"]), "Second": list(rows["second"])}
    columns |= _level_columns(rows, results.sweep.group_keys)
    columns |= {"First wins": list(rows["wins"]), "Second wins": list(rows["losses"])}
    for test, name in TEST_NAMES.items():
        outcomes = zip(rows[f"{test}_better"], rows[f"{test}_p"], strict=True)
        columns[name] = [
            Cell(f"{better} (p {'< 1e-99' if p < 1e-99 else f'= {p:.2g}'})", p)
            for better, p in outcomes
        ]
    caption = (
        f"Which of each pair has less angular error{pooling(results)}, by two-sided tests at "
        f"p < {LEVEL}."
    )
    return Table.of("significance", caption, pd.DataFrame(columns), results.credit)


def failures_table(results: Stored) -> Table:
    statuses = results.tables.statuses.rename(columns={"estimator": "Estimator"})
    frame = statuses.loc[
        :, [name in ("Estimator", "ok") or statuses[name].any() for name in statuses]
    ]
    return Table.of("failures", "Trials by status, over all conditions.", frame, results.credit)


def own_tables(results: Stored, kinds: tuple[str, ...] = TABLES) -> list[Table]:
    """The tables among the study's figures. A partial run may not have reached their levels."""
    return [
        _own_table(results, spec) if spec.kind == "table" else rankings_table(results, spec)
        for spec in results.figures
        if spec.kind in kinds and results.complete
    ]


def _own_table(results: Stored, spec: FigureSpec) -> Table:
    """A table that the study lays out. With `x`, that key's levels become columns."""
    sweep = results.sweep
    is_pooled = "surfaces" not in (*spec.where, spec.x)
    rows = restricted(
        results,
        (results.tables.pooled if is_pooled else results.tables.summaries)[spec.measure],
        spec,
    )
    keys = [
        key for key in sweep.levels if key in rows and key != spec.x and rows[key].nunique() > 1
    ]
    if spec.x is None or rows[spec.x].nunique() > _MOST_COLUMNS:
        frame = _statistics(rows, [*keys, *filter(None, [spec.x])], spec.statistics, set())
    else:
        wide = rows.pivot_table(spec.statistics, ["estimator", *keys], spec.x, sort=False)
        columns = leading_columns(wide.index.to_frame(), keys)
        for level in dict.fromkeys(rows[spec.x]):
            for statistic in spec.statistics:
                columns[f"{STATISTIC_NAMES[statistic]}, {in_words({spec.x: level})}"] = list(
                    wide[statistic, level]
                )
        frame = pd.DataFrame(columns)
    chosen = f" with {in_words(spec.where)}" if spec.where else ""
    pooled = pooling(results) if is_pooled else ""
    caption = f"{spec.title} {error_name(spec.measure)}{chosen}{pooled}.".strip()
    return Table.of(spec.name, caption, frame, results.credit)
