"""Choosing the columns that suit a kind of spectra, and converting them to its quantity."""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.errors import InputError, warn
from spectralsim._base.types import Floats
from spectralsim.spectra._columns import (
    DARK,
    ILLUMINANT,
    RAW_SIGNALS,
    REFERENCE,
    SPECTRUM,
    TARGET,
    Column,
)
from spectralsim.spectra._context import stated_above
from spectralsim.spectra._picking import listed
from spectralsim.spectra._quantities import (
    ABSORPTION,
    COUNTS,
    INTERNAL,
    LOGARITHMS,
    RATIOS,
    quantity_in,
)
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._spectra import Kind

# Conversions between photons and energy leave the value at this wavelength as it is.
_PIVOT_NM = 560.0
_MAX_LOGARITHM = 20.0


@dataclass(frozen=True)
class _Accepted:
    """A kind's own quantity, those that convert to it, and those that can stand in for it."""

    native: str
    converted: tuple[str, ...]
    tolerated: tuple[str, ...]


_SENSITIVITY = _Accepted(
    "energy", ("quantum-efficiency", "photons", "log-sensitivity"), (COUNTS, *RATIOS)
)
ACCEPTED: dict[Kind, _Accepted] = {
    "light": _Accepted("energy", ("photons",), (COUNTS, ABSORPTION, "quantum-efficiency", *RATIOS)),
    "camera": _SENSITIVITY,
    "sensor": _SENSITIVITY,
    "filter": _Accepted(
        "transmittance", (INTERNAL, *LOGARITHMS), ("reflectance", "quantum-efficiency")
    ),
    "reflectance": _Accepted("reflectance", LOGARITHMS, RATIOS),
}


def apply_context(columns: list[Column], reading: Reading, kind: Kind) -> None:
    """Give the columns whose headings state no quantity the one that the text above them does."""
    accepted, known = ACCEPTED[kind], {}
    for column, context in zip(columns, reading.contexts, strict=False):
        if column.quantity is None and column.role == SPECTRUM:
            if id(context) not in known:
                known[id(context)] = stated_above(context, accepted.native, accepted.converted)
            if statement := known[id(context)]:
                column.quantity = statement.quantity
                column.in_percent |= statement.in_percent
                if statement.quantity in accepted.converted:
                    reading.notes.append(f"the quantity is stated by {statement.text[:60]!r}")


def spectra_among(columns: list[Column], kind: Kind, notes: list[str]) -> list[Column]:
    """The columns that are spectra of this kind, without those that only go with them."""
    used = [column for column in columns if column.role == SPECTRUM]
    if any(column.role in RAW_SIGNALS for column in columns) and (kind == "light" or not used):
        used = _with_raw_signals(columns, used, kind)
    if not used:
        raise InputError(
            f"{listed(c.name for c in columns if c.role == ILLUMINANT)} is an illuminant, and "
            f"there is no other spectrum. If it is a {kind} after all, pick it with name."
        )
    ignored: dict[str, list[str]] = {}
    for column in sorted(set(columns) - set(used), key=lambda column: column.row):
        role = "raw" if column.role in RAW_SIGNALS else column.role
        ignored.setdefault(role, []).append(column.name)
    for role, names in ignored.items():
        notes.append(f"used {listed(c.name for c in used)}; ignored the {role} {listed(names)}")
    return used


def _with_raw_signals(columns: list[Column], results: list[Column], kind: Kind) -> list[Column]:
    """The results; or, for a light, a field spectrometer's calibrated target."""
    signals = {column.role: column for column in columns}
    lights = [signals[s] for s in (REFERENCE, TARGET) if s in signals and DARK not in signals]
    lights = [light for light in lights if light.quantity != COUNTS and kind == "light"]
    if any(result.quantity not in RATIOS for result in results) or (results and not lights):
        return results
    if lights and not results:
        return lights[-1:]
    remedy = (
        f"None is a {kind}, so export the instrument's processed result, or pick one with name."
    )
    if lights:
        remedy = f"Say which is the light with name: {' or '.join(repr(c.name) for c in lights)}."
    names = listed(column.name for column in columns)
    raise InputError(f"The columns {names} are the raw signals of one measurement. {remedy}")


def in_best_quantity(columns: list[Column], kind: Kind, notes: list[str]) -> list[Column]:
    """Where a file gives one thing in several quantities, the one that suits the kind best."""
    best = [column for column in columns if column.quantity == ACCEPTED[kind].native]
    best = best or [column for column in columns if column.quantity in ACCEPTED[kind].converted]
    if not best:
        return columns
    quantity, samples = best[0].quantity, {"", *(column.sample for column in best)}
    spare = {}
    for other in (column for column in columns if column.quantity not in (None, quantity)):
        if other.sample in samples or other.quantity == COUNTS:
            spare[other] = f"{other.name} ({other.quantity})"
        elif other.quantity not in ACCEPTED[kind].converted:
            remedy = f', or set quantity = "{quantity}" to use only those'
            raise InputError(
                f"{other.name!r} is in {other.quantity}, but {best[0].name!r} is in {quantity}. "
                f"Pick the spectra by name{remedy if quantity != INTERNAL else ''}."
            )
    if spare:
        notes.append(f"used the {quantity}; ignored {listed(spare.values())}")
    return [column for column in columns if column not in spare]


def in_stated_quantity(columns: list[Column], quantity: str, notes: list[str]) -> list[Column]:
    """The columns that are in the user's quantity; or all, if the file does not tell them apart."""
    stated = sorted({column.quantity for column in columns if column.quantity})
    if len(stated) <= 1:
        return [replace(column, quantity=quantity) for column in columns]
    if quantity not in stated:
        raise InputError(f"The file holds {listed(stated)}, not {quantity}. Pick spectra by name.")
    notes.append(f"used only the {quantity}")
    return [column for column in columns if column.quantity == quantity]


def check_quantities(
    columns: list[Column], kind: Kind, options: ReadOptions, notes: list[str]
) -> None:
    """Refuse a quantity that cannot serve as this kind, and report one that only stands in."""
    accepted = ACCEPTED[kind]
    for quantity, column in {column.quantity: column for column in columns[::-1]}.items():
        if (kind, quantity, options.quantity) == ("reflectance", "absorbance", None):
            # It may be the logarithm of a reflectance, of a transmittance, or a share absorbed.
            raise InputError(
                f"{column.name!r} is in absorbance, so it is not a reflectance. Export the "
                'reflectance, or set quantity = "reflectance" if the file has that too. Only if '
                'this is log10(1 / reflectance), set quantity = "absorbance".'
            )
        if quantity in (None, accepted.native, *accepted.converted):
            continue
        if quantity == COUNTS and kind == "light":
            notes.append("the values are raw counts, which include the spectrometer's own response")
        elif quantity == COUNTS and kind in ("reflectance", "filter") and options.scale:
            warn(f"{column.name!r} is in counts, which no scale turns into a {accepted.native}.")
        elif quantity not in accepted.tolerated:
            raise InputError(
                f"{column.name!r} is in {quantity}, so it is not a {kind}. "
                f"Export the {accepted.native if kind != 'light' else 'irradiance'} instead."
            )
        elif accepted is not _SENSITIVITY:
            notes.append(f"{column.name} is stated to be {quantity}, but is used as a {kind}")


def check_hints(label: str, headings: list[str], columns: list[Column], kind: Kind) -> None:
    """Ask or warn if only a one-letter heading or the file's name suggests another quantity."""
    if kind == "filter" and headings in (["A"], ["D"]) and columns[0].quantity is None:
        raise InputError(
            f"The heading {headings[0]!r} could be a name, or stand for absorbance or density. "
            'Set quantity = "density" or quantity = "transmittance", whichever the values are.'
        )
    hint, accepted = quantity_in(label), ACCEPTED[kind]
    if hint in accepted.converted and hint != INTERNAL and not any(c.quantity for c in columns):
        warn(
            f"The name {label!r} suggests {hint}, but the file does not say so, and is read as "
            f'{accepted.native}. Set quantity = "{hint}" or quantity = "{accepted.native}".'
        )


def converted(nm: Floats, values: Floats, quantity: str, kind: Kind, notes: list[str]) -> Floats:
    """Values converted from `quantity` to the kind's native one."""
    if quantity not in ACCEPTED[kind].converted:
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
    if (typical := np.median(np.abs(np.nan_to_num(values)), axis=1).max()) > _MAX_LOGARITHM:
        raise InputError(f"The values are stated as {quantity}, but {typical:.4g} is no logarithm.")
    if quantity == "log-sensitivity":
        notes.append("log sensitivity converted: 10 to the power of the value")
        return 10.0**values
    notes.append(f"{quantity} converted to a fraction: 10 to the power of minus the value")
    return 10.0**-values
