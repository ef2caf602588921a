"""A script that turns a workbook on its input into JSON text on its output.

It runs as a process of its own, because calamine lays out a sheet's whole rectangle, and aborts
the process if a damaged or sparse file makes that too large. Its arguments are the limit on cells
and the folder that holds python_calamine.
"""

import contextlib
import io
import json
import sys

_MAX_BYTES = 2 * 2**30


def _text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _sheets(content: bytes, most_cells: int) -> dict[str, list[list[str]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(entry.name)
            last_row, last_column = sheet.end or (0, 0)
            most_cells -= (last_row + 1) * (last_column + 1)
            if most_cells < 0:
                raise ValueError("its sheets span more cells than the limit")
            rows = sheet.to_python(skip_empty_area=False)
            sheets[entry.name] = [list(map(_text, row)) for row in rows]
    return sheets


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has limits.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MAX_BYTES, _MAX_BYTES))
    sys.path.append(sys.argv[2])
    try:
        sys.stdout.write(json.dumps(_sheets(sys.stdin.buffer.read(), int(sys.argv[1]))))
    except Exception as error:
        sys.stdout.write(json.dumps(str(error) or type(error).__name__))
