"""Tables of where errors come from: a swept key's levels, lights and surfaces, and tuning."""

from functools import cached_property
from typing import Any

import pandas as pd

from spectralsim.report._dots import only_hardest, pairing
from spectralsim.report._study_tables import leading_columns, pooling
from spectralsim.report._table import Cell, Table, p_value, with_limits
from spectralsim.report._usual import (
    HARDEST_LIGHTS,
    MOST_COMBINATIONS,
    file_name,
    lead_measure,
    narrowed,
    ranked_keys,
    recorded_breakdowns,
    shown_only,
)
from spectralsim.report._wording import BREAKDOWN_NAMES, error_name, key_noun, sentence_case
from spectralsim.scoring.internal import LEVEL
from spectralsim.study.internal import Stored, breakdowns, rank_levels

_MOST_COLUMNS = 8


class Diagnosis:
    """What a report works out unasked, in its leading measure, for the first few combinations."""

    def __init__(self, results: Stored) -> None:
        self.results, self.measure = results, lead_measure(results)

    def where(self, but: str = "") -> dict[str, Any]:
        return narrowed(self.results.sweep, {}, MOST_COMBINATIONS, but)

    @cached_property
    def levels(self) -> dict[str, pd.DataFrame]:
        """By swept key."""
        tables = {
            key: rank_levels(self.results, key, self.measure, where=self.where(key))
            for key in ranked_keys(self.results.sweep)
        }
        return {key: table for key, table in tables.items() if len(table)}

    @cached_property
    def breakdowns(self) -> dict[str, pd.DataFrame]:
        """By what the scenes are sorted."""
        if not (columns := recorded_breakdowns(self.results)):
            return {}
        tables = breakdowns(self.results, columns, self.measure, self.where(), HARDEST_LIGHTS)
        return {by: table for by, table in tables.items() if len(table)}

    def frames(self) -> dict[str, pd.DataFrame]:
        """By their files' names."""
        frames = {file_name("levels", key): table for key, table in self.levels.items()}
        frames |= {file_name("by", by): table for by, table in self.breakdowns.items()}
        return {name: table.assign(data=self.results.credit) for name, table in frames.items()}

    def level_table(self, key: str) -> Table:
        rows, results = self.levels[key], self.results
        keys = [key, *(each for each in results.sweep.group_keys if each != key)]
        columns = leading_columns(rows, keys) | {"Rank": list(rows["rank"])}
        columns |= {"Mean": limited(rows, "mean"), "Behind the best": limited(rows, "excess")}
        columns |= {"p": [p_value(p) for p in rows["p"]], "Median": list(rows["median"])}
        columns |= {"Failures": list(rows["failures"]), "Scenes": list(rows["scenes"])}
        caption = (
            f"{error_name(self.measure)} by {key_noun(key)}{pooling(results)}, with 95% limits. A "
            f"rank is one more than the number of levels whose mean is less, by t-tests at "
            f"p < {LEVEL}. {pairing(rows['paired'].all())} {shown_only(self.where(key))}"
        )
        return Table.of(
            file_name("levels", key), caption.strip(), pd.DataFrame(columns), results.credit
        )

    def breakdown_table(self, by: str) -> Table:
        """Estimators stand side by side, unless there are many."""
        rows, results = self.breakdowns[by], self.results
        is_wide, keys = len(results.labels) <= _MOST_COLUMNS, results.sweep.group_keys
        firsts = rows[rows["estimator"] == results.labels[0]] if is_wide else rows
        columns = [(sentence_case(BREAKDOWN_NAMES[by]), list(firsts[by]))]
        columns += list(leading_columns(firsts, keys).items())[is_wide:]
        columns.append(("Scenes", list(firsts["scenes"])))
        parts = rows.groupby("estimator", sort=False) if is_wide else [("Mean", rows)]
        columns += [(label, limited(part, "mean")) for label, part in parts]
        caption = (
            f"{error_name(self.measure, 'mean')} by {BREAKDOWN_NAMES[by]}{pooling(results)}, with "
            f"95% limits. {only_hardest(rows, keys)}{shown_only(self.where())}"
        )
        frame = pd.DataFrame(dict(enumerate(cells for _, cells in columns)))
        frame = frame.set_axis([heading for heading, _ in columns], axis=1)
        return Table.of(file_name("by", by), caption.strip(), frame, results.credit)


def choices_table(results: Stored) -> Table:
    rows = results.choices
    columns = leading_columns(rows, results.sweep.group_keys)
    if rows["fold"].nunique() > 1:
        columns["Fold"] = list(rows["fold"])
    caption = "What tuning chose, by cross-validation on the training data alone."
    frame = pd.DataFrame(columns | {"Chosen": list(rows["chosen"])})
    return Table.of("choices", caption, frame, results.credit)


def limited(rows: pd.DataFrame, column: str) -> list[Cell]:
    triples = rows[[column, f"{column}_low", f"{column}_high"]].to_numpy().tolist()
    return [with_limits(*triple) for triple in triples]
