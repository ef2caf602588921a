"""Picking spectra by their names and families."""

import difflib
import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatch

from spectralsim._base.errors import InputError, unknown

_SHORTEST_WITH_TYPOS = 8


def pick(names: list[str], wanted: str | None, what: str) -> list[int]:
    """The indices of the one name asked for, or of all that match a pattern such as "Canon*"."""
    if wanted is None:
        return list(range(len(names)))
    for same in (str, _loosely):
        exact = [place for place, name in enumerate(names) if same(name) == same(wanted)]
        if len(exact) > 1 and "*" not in wanted:
            raise InputError(f"{len(exact)} spectra are named {wanted!r}. Rename all but one.")
        if exact:
            return exact
    matches = [p for p, each in enumerate(names) if fnmatch(_loosely(each), _loosely(wanted))]
    if not matches:
        raise _not_among(names, wanted, what)
    return matches


def pick_with_families(names: list[str], families: Sequence[str], wanted: str) -> list[int]:
    """The indices whose name or family is `wanted`, or matches it as a pattern."""
    by_family = in_families(families, wanted)
    try:
        return sorted({*pick(names, wanted, "spectrum"), *by_family})
    except InputError as error:
        if by_family:
            return by_family
        if not families:
            raise
        known = listed(dict.fromkeys(families), 12)
        raise InputError(f"{error} Its families are {known}.") from None


def in_families(families: Sequence[str], pattern: str) -> list[int]:
    """The indices of the families that a name or a pattern such as "LED*" matches, in any case."""
    wanted = pattern.casefold()
    folded = (family.casefold() for family in families)
    return [p for p, each in enumerate(folded) if each == wanted or fnmatch(each, wanted)]


def listed(names: Iterable[str], most: int = 6) -> str:
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:60] for name in names[:most]) + more


def _loosely(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name.casefold()).strip()


def _not_among(names: list[str], wanted: str, what: str) -> InputError:
    """Suggest only a name with the same digits: in a catalogue, BG38 is not a typo for BG39."""
    digits = re.findall(r"\d+", wanted)
    if not digits:
        return unknown(what, wanted, names)

    def is_same_product(name: str) -> bool:
        ours, theirs = (re.sub(r"[\W_]", "", text.casefold()) for text in (wanted, name))
        is_spelt_otherwise = len(ours) >= _SHORTEST_WITH_TYPOS or theirs.endswith(ours)
        return re.findall(r"\d+", name) == digits and not name.isdecimal() and is_spelt_otherwise

    alike = {name.casefold(): name for name in names if is_same_product(name)}
    for nearest in difflib.get_close_matches(wanted.casefold(), alike, n=1, cutoff=0.45):
        return InputError(f"Unknown {what} {wanted!r}. Did you mean {alike[nearest]!r}?")
    if names == [str(row + 1) for row in range(len(names))]:
        return InputError(f"Unknown {what} {wanted!r}. The spectra here have only numbers.")
    return InputError(f"Unknown {what} {wanted!r}. It is not among {listed(names, 12)}.")
