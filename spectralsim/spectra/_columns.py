"""What each column of a file is: a spectrum of some quantity, or something that goes with one.

Every reader's result passes through here. A "column" is a row of the reading, whichever way the
file runs.
"""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.spectra._quantities import (
    COUNTS,
    LOGARITHMS,
    PERCENT,
    RATIOS,
    quantity_in,
    sample_in,
)
from spectralsim.spectra._reading import Reading
from spectralsim.spectra._spectra import Kind

SPECTRUM, UNCERTAINTY, IDENTIFIER = "spectrum", "uncertainty", "identifier"
ILLUMINANT = "illuminant"
DARK, REFERENCE, TARGET = RAW_SIGNALS = ("dark", "reference", "target")

_UNIT = r"(?:\s*[\[(][^\])]*[\])])?"
_IDENTIFIER = re.compile(
    r"(?:pix(?:el)?s?|index|idx|id|no\.?|nr\.?|#|row|chan\.? ?#|fwhm|bandwidth|wave ?numbers?"
    r"|(?:sample|pixel|band|channel|scan|spectrum|point)[ _.]?(?:id|no\.?|nr\.?|number|index|#)"
    rf"|raman shift|frequency|photon energy|time(?:stamp)?|temperature|flags?|status|gain"
    rf"|(?:amp\w* |gain )?range|(?:integration|int\.?|exposure)[ _]?time){_UNIT}"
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
_ILLUMINANT = re.compile(
    r"(?:^|\.)(?:cie.?)?(?:illum(?:inant|ination)?s?|light.?source)(?![a-z]|\W+\d)", re.I
)
_RESULT = re.compile(r"processed|corrected|result|tgt\./ref\.|ratio", re.IGNORECASE)
_MAX_COMPARED = 6
_MAX_SETTINGS = 8
_LETTERS = {"D": "Dark", "R": "Reference counts", "S": "Sample", "P": "Processed"}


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


def field_of(name: str) -> str:
    """The last part of a name such as "chart.wavelength"; any other name as it is."""
    return name.rpartition(".")[2] if re.fullmatch(r"[\w .]*\w\.[a-zA-Z]\w*", name[:200]) else name


def describe(reading: Reading, label: str) -> list[Column]:
    count = len(reading.values)
    names, units = reading.names or [""] * count, reading.units or [""] * count
    meanings = list(map(field_of, names))
    if {"S"} < set(names) <= set(_LETTERS):  # Ocean Optics' Jaz
        meanings = [_LETTERS[name] for name in names]
    columns = [
        Column(
            row,
            name or (label if count == 1 else str(row + 1)),
            IDENTIFIER if is_identifier(field_of(name)) else SPECTRUM,
            quantity_in(name, unit) or quantity_in(field_of(name)),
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
    if any(column.role in RAW_SIGNALS for column in columns):
        for column in columns:  # An instrument that made no result may write zeros in its place.
            if column.role == SPECTRUM and not reading.values[column.row].any():
                column.role = IDENTIFIER
    return columns


def mark_settings(columns: list[Column], reading: Reading, kind: Kind) -> None:
    """A column of a few round numbers may be a sample's number or an amplifier's range.

    It may also be an ideal filter or a flat light, so it is left out only if it is negative, or
    has no heading and either is out of scale with the others or steps between small numbers.
    """
    levels = {c: np.unique(reading.values[c.row]) for c in columns if c.role == SPECTRUM}
    most = min(max(len(reading.wavelengths) / 4, 1), _MAX_SETTINGS)
    stepped = {c: steps for c, steps in levels.items() if len(steps) <= most and _is_round(steps)}
    if len(stepped) == len(levels):
        return
    peak = max(np.nanmax(steps, initial=0) for c, steps in levels.items() if c not in stepped)
    limit = 2 if kind in ("reflectance", "filter") and peak < 2 else max(1000 * peak, 1)
    for column, steps in stepped.items():
        is_box = steps[0] == 0 and len(steps) == 2
        is_odd = steps[-1] >= limit or (len(steps) > 1 and steps[-1] <= 20 and not is_box)
        is_named = reading.names and reading.names[column.row]
        if steps[-1] <= 0 > steps[0] or (is_odd and not is_named):
            column.role = IDENTIFIER


def _is_round(steps: Floats) -> bool:
    return bool((steps % 1 == 0).all() or (len(steps) > 1 and (np.log10(steps) % 1 == 0).all()))


def mark_illuminants(columns: list[Column], reading: Reading) -> None:
    """Files of charts often hold the light under which the chart was measured."""
    for column, name in zip(columns, reading.names or [""] * len(columns), strict=True):
        if _ILLUMINANT.search(name or reading.variable) and column.quantity not in RATIOS:
            column.role = ILLUMINANT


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
    is_raw = any(re.match("dark|raw|scope|.*counts", meanings[r], re.I) for r in signals)
    if len(results) < len(others) or (len(signals) == 1 and not (results and is_raw)):
        return
    # A colourist's "Reference" and "Sample" are two ordinary spectra.
    if not (results or is_raw or any(columns[r].quantity in (COUNTS, "energy") for r in signals)):
        return
    for row, signal in signals.items():
        columns[row].role = signal
        if columns[row].quantity not in ("energy", "photons"):
            columns[row].quantity = COUNTS
