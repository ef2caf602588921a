"""A table that a study lays out. With `x`, that key's levels become columns."""

import pandas as pd

from spectralsim.report._selection import pooling_note, restricted
from spectralsim.report._tables.study import leading_columns, statistics_frame, study_table
from spectralsim.report._tables.table import Table
from spectralsim.report._wording import STATISTIC_NAMES, error_name, in_words
from spectralsim.study.internal import FigureKind, FigureSpec, Stored

_MOST_COLUMNS = 12


def _tabulate(results: Stored, spec: FigureSpec) -> Table:
    sweep = results.sweep
    is_pooled = "surfaces" not in (*spec.where, spec.x)
    tables = results.tables.pooled if is_pooled else results.tables.summaries
    rows = restricted(results, tables[spec.measure], spec)
    keys = [
        key for key in sweep.levels if key in rows and key != spec.x and rows[key].nunique() > 1
    ]
    if spec.x is None or rows[spec.x].nunique() > _MOST_COLUMNS:
        frame = statistics_frame(rows, [*keys, *filter(None, [spec.x])], spec.statistics)
    else:
        wide = rows.pivot_table(spec.statistics, ["estimator", *keys], spec.x, sort=False)
        columns = leading_columns(wide.index.to_frame(), keys)
        for level in dict.fromkeys(rows[spec.x]):
            for statistic in spec.statistics:
                heading = f"{STATISTIC_NAMES[statistic]}, {in_words({spec.x: level})}"
                columns[heading] = list(wide[statistic, level])
        frame = pd.DataFrame(columns)
    chosen = f" with {in_words(spec.where)}" if spec.where else ""
    pooled = pooling_note(results) if is_pooled else ""
    caption = f"{spec.title} {error_name(spec.measure)}{chosen}{pooled}.".strip()
    return study_table(results, spec.name, caption, frame, spec)


KIND = FigureKind(tabulate=_tabulate)
