"""Estimates that another program made for photographs, keyed by file name."""

from collections.abc import Sequence
from pathlib import Path

from spectralsim._base.errors import InputError, naming
from spectralsim._base.types import Floats
from spectralsim.data._file_names import FileNames
from spectralsim.data._records import Records


def estimates_by_file(path: Path, names: Sequence[str]) -> Floats | None:
    """(names, 3) in the order of `names`, or None if the table has no column of file names.

    Rows for other photographs are ignored. A name may lack its folder or its suffix.
    """
    with naming(path):
        records = Records.read(Path(path))
        if "file" not in records.columns:
            return None
        index, lights = FileNames(records.texts("file")), records.numbers("r", "g", "b")
        owners: dict[int, str] = {}
        # Longer paths choose first, so that "a.png" cannot take the row of "sub/a.png".
        for name in sorted(dict.fromkeys(names), key=lambda name: -name.count("/")):
            matches = index.matches(name)
            free = [row for row in matches if name.count("/") >= owners.get(row, "").count("/")]
            lines = [str(records.rows[row].line) for row in free or matches]
            if not matches:
                raise InputError(
                    f"There is no estimate for {name!r}. Give a row for each photograph, with NaN "
                    "where the method failed."
                )
            if len(free) > 1:
                raise InputError(f"lines {' and '.join(lines[:2])} are both for {name!r}.")
            if (row := (free or matches)[0]) in owners:
                raise InputError(
                    f"line {lines[0]} could be for {owners[row]!r} or for {name!r}. Give each a "
                    "row with its whole name."
                )
            owners[row] = name
    rows = {name: row for row, name in owners.items()}
    return lights[[rows[name] for name in names]]
