"""CSV in which a user's text stays text."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from spectralsim._base.files import write_text

if TYPE_CHECKING:
    import pandas as pd


def as_text_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> as_text_cell("=1+1"), as_text_cell("grey world"), as_text_cell(-1.5)
    ("'=1+1", 'grey world', -1.5)
    """
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def csv_text(table: "pd.DataFrame") -> str:
    safe = table.rename(columns=as_text_cell)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biuf":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(as_text_cell))
    return str(safe.to_csv(index=False, lineterminator="\n"))


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    write_text(path, csv_text(table))
