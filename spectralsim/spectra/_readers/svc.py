"""Spectra Vista's .sig files: settings, then four columns that have no headings."""

import re

from spectralsim._base.errors import InputError
from spectralsim.spectra._readers import table
from spectralsim.spectra._readers.cells import Row, Sheet
from spectralsim.spectra._reading import Reading, ReadOptions, check_cell_count

# Other programs that write the format leave out the banner and most of the settings.
_SIGNATURE = re.compile(
    r"^/\*\*\* Spectra Vista"
    r"|^(?:name *=.*\.sig|units *= *\w+, *\w+|(?:instrument|optic) *=.*)$(?s:.*)"
    r"^data *=\n(?:[-+\d.,e]+[ \t]+){3}[-+\d.,e]+$",
    re.IGNORECASE | re.MULTILINE,
)


def recognises(lines: list[str]) -> bool:
    start = "\n".join(line[:400].strip() for line in lines[:200] if line.strip())
    return _SIGNATURE.search(start) is not None


def read(lines: list[str], options: ReadOptions) -> Reading:
    keys = [line.partition("=")[0].strip().lower() for line in lines[:200]]
    if "data" not in keys:
        raise InputError('The line "data=" is missing, so this .sig file is cut short.')
    start = keys.index("data") + 1
    units = re.findall(r"\w+", lines[keys.index("units")])[1:] if "units" in keys else []
    reference, target = [*units, "Counts", "Counts"][:2]
    headings = ["Wavelength (nm)", f"{reference} (Ref.)", f"{target} (Target)", "Reflectance (%)"]
    check_cell_count(len(lines) * len(headings))
    rows = [Row(number, line.split()) for number, line in enumerate(lines[start:], start + 1)]
    for row in rows:
        if len(row.cells) not in (0, len(headings)):
            raise InputError(f"line {row.line} has {len(row.cells)} values instead of 4.")
    return table.read(Sheet([Row(start, headings), *rows]), options)
