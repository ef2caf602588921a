"""What each column of a file is: a spectrum of some quantity, or something that goes with one.

Every reader's result passes through here. A "column" is a row of the reading, whichever way the
file runs.
"""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.spectra._quantities import COUNTS, LOGARITHMS, PERCENT, quantity_in, sample_in
from spectralsim.spectra._reading import Reading

SPECTRUM, UNCERTAINTY, IDENTIFIER = "spectrum", "uncertainty", "identifier"
DARK, REFERENCE, TARGET = RAW_SIGNALS = ("dark", "reference", "target")

_UNIT = r"(?:\s*[\[(][^\])]*[\])])?"
_IDENTIFIER = re.compile(
    r"(?:pix(?:el)?s?|index|idx|id|no\.?|nr\.?|#|row|chan\.? ?#|fwhm|bandwidth|wave ?numbers?"
    r"|(?:sample|pixel|band|channel|scan|spectrum|point)[ _.]?(?:id|no\.?|nr\.?|number|index|#)"
    rf"|raman shift|frequency|photon energy|time(?:stamp)?|temperature|flag){_UNIT}"
    r"|.*[\[(](?:ev|thz|cm\^?-1|1/cm)[\])]",
    re.IGNORECASE,
)
_UNCERTAINTY = re.compile(
    r"\bst(?:an)?d?(?:ard)?\W*(?:dev(?:iation)?s?|err(?:or)?)\b|uncertaint|standardabw|variance"
    r"|^±|^\+/-|^u\(|confidence",
    re.IGNORECASE,
)
# These also occur in names ("Sigma SD10", "Std A"), so they count only beside their own spectrum.
_SPREAD = re.compile(r"\b(?:std|sd|se|sem|err|errors?|sigma|σ|unc|cv|ci|min|max|lower|upper)\b")
_CENTRE = re.compile(r"\b(?:mean|avg|average|median|typ|typical|nominal|value)\b")
_SIGNAL_HEADINGS = {
    DARK: re.compile(rf"(?:dark|background)(?: spectrum| counts| current| signal)?{_UNIT}", re.I),
    REFERENCE: re.compile(
        rf"(?:white )?ref(?:\.|erence)?(?: spectrum| counts)?{_UNIT}|.*\(ref(?:\.|erence)?\)", re.I
    ),
    TARGET: re.compile(
        rf"(?:sample|scope|raw|target)(?: spectrum| counts| data)?{_UNIT}|.*\(target\)", re.I
    ),
}
_RESULT = re.compile(r"processed|corrected|result|tgt\./ref\.|ratio", re.IGNORECASE)
_MAX_COMPARED = 6
_LETTERS = {"D": "Dark", "R": "Reference", "S": "Sample", "P": "Processed"}


@dataclass(eq=False)
class Column:
    """`quantity` is None where nothing states it. `sample` is the name without the quantity."""

    row: int
    name: str
    role: str
    quantity: str | None
    sample: str
    in_percent: bool


def is_identifier(heading: str) -> bool:
    return len(heading) < 80 and _IDENTIFIER.fullmatch(heading) is not None


def describe(reading: Reading, label: str) -> list[Column]:
    count = len(reading.values)
    names, units = reading.names or [""] * count, reading.units or [""] * count
    meanings = names
    if {"S", "P"} <= set(names) <= set(_LETTERS):  # Ocean Optics' Jaz
        meanings = [_LETTERS[name] for name in names]
    columns = [
        Column(
            row,
            name or (label if count == 1 else str(row + 1)),
            IDENTIFIER if is_identifier(name) else SPECTRUM,
            quantity_in(name, unit),
            sample_in(name),
            PERCENT.search(f"{name} {unit}") is not None,
        )
        for row, (name, unit) in enumerate(zip(names, units, strict=True))
    ]
    _mark_uncertainties(columns, units, reading.values)
    if all(column.role != SPECTRUM for column in columns):
        for column in columns:
            column.role = SPECTRUM
    _mark_raw_signals(columns, [meaning[:80] for meaning in meanings])
    return columns


def mark_sample_numbers(columns: list[Column], reading: Reading) -> None:
    """Beside fractions, an unnamed column that repeats one whole number is not a spectrum."""
    peaks, floors = np.fmax.reduce(reading.values, axis=1), np.fmin.reduce(reading.values, axis=1)
    unnamed = np.array([not name for name in reading.names or [""] * len(columns)])
    numbers = unnamed & (peaks == floors) & (peaks >= 2) & (peaks % 1 == 0)
    if not numbers.all() and (peaks[~numbers] < 2).all():
        for row in np.flatnonzero(numbers):
            columns[row].role = IDENTIFIER


def mark_densities(columns: list[Column], values: Floats, native: str) -> None:
    """A column that is the logarithm of another is its density, whatever it is headed."""
    spectra = [column for column in columns if column.role == SPECTRUM]
    for logarithm, linear in permutations(spectra if len(spectra) <= _MAX_COMPARED else [], 2):
        implied, given = 10.0 ** -values[logarithm.row], values[linear.row]
        fits = any(np.allclose(implied, given / scale, 0.02, 2e-3) for scale in (1, 100))
        is_unstated = not logarithm.quantity or (
            logarithm.quantity in LOGARITHMS and not linear.quantity
        )
        if fits and np.ptp(implied) > 0.1 and is_unstated:
            logarithm.quantity, logarithm.sample = logarithm.quantity or "density", ""
            linear.quantity = linear.quantity or native


def _mark_uncertainties(columns: list[Column], units: list[str], values: Floats) -> None:
    def core(column: Column) -> str:
        return " ".join(_CENTRE.sub("", _SPREAD.sub("", column.sample)).split())

    owners = {core(c): row for row, c in enumerate(columns) if not _SPREAD.search(c.sample)}
    sizes = np.nansum(np.abs(values), axis=1)
    for row, column in enumerate(columns):
        if _UNCERTAINTY.search(f"{column.name} {units[row]}"[:200].replace("_", " ")):
            column.role = UNCERTAINTY
        elif _SPREAD.search(column.sample) and owners:
            owner = owners.get(core(column), row - 1 if row and not core(column) else None)
            if owner is not None and (
                sizes[row] < 0.5 * sizes[owner] or _CENTRE.search(columns[owner].name.lower())
            ):
                column.role = UNCERTAINTY


def _mark_raw_signals(columns: list[Column], meanings: list[str]) -> None:
    """Mark a spectrometer's dark, reference and target, if every other column is their result."""
    signals = {
        row: signal
        for row, meaning in enumerate(meanings)
        for signal, pattern in _SIGNAL_HEADINGS.items()
        if pattern.fullmatch(meaning)
    }
    others = [r for r, c in enumerate(columns) if c.role == SPECTRUM and r not in signals]
    results = [row for row in others if columns[row].quantity or _RESULT.search(meanings[row])]
    is_alone = len(signals) == 1 and not (results and DARK in signals.values())
    if is_alone or len(results) < len(others):
        return
    # A colourist's "Reference" and "Sample" are two ordinary spectra.
    is_raw = any(
        meanings[row].lower().startswith(DARK) or columns[row].quantity in (COUNTS, "energy")
        for row in signals
    )
    if not (results or is_raw):
        return
    for row, signal in signals.items():
        columns[row].role = signal
        if columns[row].quantity not in ("energy", "photons"):
            columns[row].quantity = COUNTS
