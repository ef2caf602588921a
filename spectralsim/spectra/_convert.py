"""Choosing the columns that suit a kind of spectra, and converting them to its quantity."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.errors import InputError, warn
from spectralsim._base.types import Floats
from spectralsim.spectra._columns import DARK, REFERENCE, SPECTRUM, STAGES, TARGET, Column
from spectralsim.spectra._context import stated_above
from spectralsim.spectra._picking import listed
from spectralsim.spectra._quantities import COUNTS, INTERNAL, LOSS, quantity_in
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._spectra import Kind

# Conversions between photons and energy leave the value at this wavelength as it is.
_PIVOT_NM = 560.0
_DENSEST = 20.0
_SHARES = ("reflectance", "transmittance", INTERNAL)
LOGARITHMS = ("density", "absorbance")


@dataclass(frozen=True)
class _Uses:
    """A kind's own quantity, those that convert to it, and those that can stand in for it."""

    native: str
    converted: tuple[str, ...]
    tolerated: tuple[str, ...]


_SENSITIVITY = _Uses(
    "energy", ("quantum-efficiency", "photons", "log-sensitivity"), (COUNTS, *_SHARES)
)
USES: dict[Kind, _Uses] = {
    "light": _Uses("energy", ("photons",), (COUNTS, LOSS, "quantum-efficiency", *_SHARES)),
    "camera": _SENSITIVITY,
    "sensor": _SENSITIVITY,
    "filter": _Uses(
        "transmittance", (INTERNAL, *LOGARITHMS), ("reflectance", "quantum-efficiency")
    ),
    "reflectance": _Uses("reflectance", LOGARITHMS, _SHARES),
}


def apply_context(columns: list[Column], reading: Reading, kind: Kind) -> None:
    """Give the columns whose headings state no quantity the one that the text above them does."""
    uses = USES[kind]
    known = {}
    for column, context in zip(columns, reading.contexts, strict=False):
        if column.quantity is None and column.role == SPECTRUM:
            if id(context) not in known:
                known[id(context)] = stated_above(context, uses.native, uses.converted)
            if statement := known[id(context)]:
                column.quantity = statement.quantity
                column.in_percent |= statement.in_percent
                if statement.quantity in uses.converted:
                    reading.notes.append(f"the quantity is stated by {statement.text[:60]!r}")


def spectra_among(columns: list[Column], kind: Kind, notes: list[str]) -> list[int]:
    """The columns that are neither an uncertainty, an identifier nor a stage of a measurement."""
    rows = [row for row, column in enumerate(columns) if column.role == SPECTRUM]
    stages = {column.role: row for row, column in enumerate(columns) if column.role in STAGES}
    if stages and (kind == "light" or not rows):
        rows = _of_stages(columns, rows, stages, kind)
    ignored: dict[str, list[str]] = {}
    for row in sorted(set(range(len(columns))) - set(rows)):
        role = "raw" if columns[row].role in STAGES else columns[row].role
        ignored.setdefault(role, []).append(columns[row].name)
    used = listed(columns[row].name for row in rows)
    for role, names in ignored.items():
        notes.append(f"used {used}; ignored the {role} {listed(names)}")
    return rows


def _of_stages(
    columns: list[Column], results: list[int], stages: dict[str, int], kind: Kind
) -> list[int]:
    """A field spectrometer's calibrated reference and target are lights. Counts are nothing."""
    lights = [stages[s] for s in (REFERENCE, TARGET) if s in stages and DARK not in stages]
    lights = [row for row in lights if columns[row].quantity != COUNTS and kind == "light"]
    if any(columns[row].quantity not in _SHARES for row in results) or (results and not lights):
        return results
    if lights and not results:
        return lights[-1:]
    names = listed(column.name for column in columns)
    remedy = (
        f"Say which is the light with name: {' or '.join(repr(columns[r].name) for r in lights)}."
        if lights
        else f"None is a {kind}, so export the instrument's processed result."
    )
    raise InputError(f"The columns {names} are stages of one measurement. {remedy}")


def of_one_use(columns: list[Column], rows: list[int], kind: Kind, notes: list[str]) -> list[int]:
    """Where a file gives one thing in several quantities, the one that suits the kind best."""
    uses = USES[kind]
    best = [row for row in rows if columns[row].quantity == uses.native]
    best = best or [row for row in rows if columns[row].quantity in uses.converted]
    if not best:
        return rows
    quantity, subjects = columns[best[0]].quantity, {"", *(columns[row].subject for row in best)}
    rivals = [row for row in rows if columns[row].quantity not in (None, quantity)]
    spare = {r for r in rivals if columns[r].subject in subjects or columns[r].quantity == COUNTS}
    for row in rivals:
        if row not in spare and columns[row].quantity not in uses.converted:
            raise _mixed(columns[row], columns[best[0]])
    if spare:
        names = listed(f"{columns[row].name} ({columns[row].quantity})" for row in sorted(spare))
        notes.append(f"used the {quantity}; ignored {names}")
    return [row for row in rows if row not in spare]


def as_stated(columns: list[Column], rows: list[int], quantity: str, notes: list[str]) -> list[int]:
    """The columns that are in the user's quantity; or all, if the file does not tell them apart."""
    stated = {columns[row].quantity for row in rows} - {None}
    if quantity in stated and len(stated) > 1:
        notes.append(f"used only the {quantity}")
        return [row for row in rows if columns[row].quantity == quantity]
    if len(stated) > 1:
        raise InputError(
            f"The file holds {listed(sorted(map(str, stated)))}, so not all of it can be "
            f"{quantity}. Pick the spectra by name."
        )
    for row in rows:
        columns[row].quantity = quantity
    return rows


def check_use(
    columns: list[Column], rows: list[int], kind: Kind, options: ReadOptions, notes: list[str]
) -> None:
    """Refuse a quantity that cannot serve as this kind, and report one that only stands in."""
    uses = USES[kind]
    for quantity, column in {columns[row].quantity: columns[row] for row in rows[::-1]}.items():
        if (kind, quantity, options.quantity) == ("reflectance", "absorbance", None):
            # It may be the logarithm of a reflectance, of a transmittance, or a share absorbed.
            direct = [columns[row] for row in rows if columns[row].quantity == kind]
            raise _mixed(column, direct[0]) if direct else _absorbance(column)
        if quantity in (None, uses.native, *uses.converted):
            continue
        if quantity == COUNTS and kind == "light":
            notes.append("the values are raw counts, which include the spectrometer's own response")
        elif quantity == COUNTS and kind in ("reflectance", "filter") and options.scale:
            warn(f"{column.name!r} is in counts, which no scale turns into a {uses.native}.")
        elif quantity not in uses.tolerated:
            raise InputError(
                f"{column.name!r} is in {quantity}, so it is not a {kind}. "
                f"Export the {uses.native if kind != 'light' else 'irradiance'} instead."
            )
        elif uses is not _SENSITIVITY:
            notes.append(f"{column.name} is stated to be {quantity}, but is used as a {kind}")


def check_hints(label: str, headings: list[str], columns: list[Column], kind: Kind) -> None:
    """A lone letter or a file's name is too weak to convert by, and too telling to pass over."""
    if kind == "filter" and headings in (["A"], ["D"]) and columns[0].quantity is None:
        raise InputError(
            f"The heading {headings[0]!r} could be a name, or stand for absorbance or density. "
            'Set quantity = "density" or quantity = "transmittance", whichever the values are.'
        )
    hint = quantity_in(label)
    if hint in USES[kind].converted and hint != INTERNAL and not any(c.quantity for c in columns):
        warn(
            f"The name {label!r} suggests {hint}, but the file does not say so, and is read as "
            f'{USES[kind].native}. Set quantity = "{hint}" or quantity = "{USES[kind].native}".'
        )


def _mixed(odd: Column, usual: Column) -> InputError:
    remedy = f', or set quantity = "{usual.quantity}" to use only those'
    return InputError(
        f"{odd.name!r} is in {odd.quantity}, but {usual.name!r} is in {usual.quantity}. "
        f"Pick the spectra by name{remedy if usual.quantity != INTERNAL else ''}."
    )


def _absorbance(column: Column) -> InputError:
    return InputError(
        f"{column.name!r} is in absorbance, so it is not a reflectance. Export the reflectance; "
        'or, only if this is log10(1 / reflectance), set quantity = "absorbance".'
    )


def converted(
    nm: Floats, values: Floats, quantity: str | None, kind: Kind, notes: list[str]
) -> Floats:
    """Values of one quantity, as the kind's own."""
    if quantity not in USES[kind].converted:
        return values
    if quantity == INTERNAL:
        notes.append(
            "internal transmittance is used as it is: it holds for the stated thickness, and "
            "leaves out the nearly neutral loss at the surfaces"
        )
        return values
    if quantity in ("photons", "quantum-efficiency"):
        if kind == "light":
            notes.append("photons converted to energy: divided by wavelength / 560 nm")
            return values * _PIVOT_NM / nm
        notes.append("quantum efficiency converted to energy: multiplied by wavelength / 560 nm")
        return values * nm / _PIVOT_NM
    if (typical := np.median(np.abs(np.nan_to_num(values)), axis=1).max()) > _DENSEST:
        raise InputError(f"The values are stated as {quantity}, but {typical:.4g} is no logarithm.")
    if quantity == "log-sensitivity":
        notes.append("log sensitivity converted: 10 to the power of the value")
        return 10.0**values
    notes.append(f"{quantity} converted to {USES[kind].native}: 10 to the power of minus the value")
    return 10.0**-values
