"""What the titles, settings and remarks above a table say of its quantity."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from spectralsim._base.errors import InputError
from spectralsim.spectra._quantities import (
    INTERNAL,
    PERCENT,
    UNIT_KEY,
    is_only_a_quantity,
    is_quantity_key,
    quantity_in,
)
from spectralsim.spectra._wavelengths import RECIPROCAL, unit_named

_TITLE_WORDS = 8
_COLUMN_QUANTITIES = ("reflectance", "transmittance", "absorbance")
_HEDGED = re.compile(r"\b(?:not|no|from|convert\w*|derived|multipl\w*|divid\w*|times)\b", re.I)
_ABOUT_SOMETHING_ELSE = re.compile(r"file|path|user|operator|instrument|spectrometer|model", re.I)
# Meters list totals, such as a photon flux, above a spectrum that is in energy.
_TOTAL = re.compile(
    r"pfd|mol(?!.*nm)|[:=]\s*[-+]?[\d.,]+|[\s,][-+]?\d*[.,]\d+(?:e[-+]?\d+)?\W*$", re.IGNORECASE
)


@dataclass(frozen=True)
class Statement:
    """`is_explicit` marks a setting or a line that holds only the quantity. The rest is prose."""

    quantity: str
    text: str
    is_explicit: bool
    is_unit: bool = False

    @property
    def in_percent(self) -> bool:
        return self.is_explicit and PERCENT.search(self.text) is not None

    @property
    def is_clear(self) -> bool:
        is_title = len(self.text.split()) <= _TITLE_WORDS and not _HEDGED.search(self.text)
        return self.is_explicit or is_title


def statements(context: Sequence[str]) -> list[Statement]:
    found = []
    for line in context:
        text = line[:200].strip(' #"/*;')
        key, value = [*re.split(r"\s*[:=]\s*", text, maxsplit=1), ""][:2]
        is_unit = UNIT_KEY.fullmatch(key) is not None
        if is_quantity_key(key) and (quantity := quantity_in(value)):
            found.append(Statement(quantity, text, True, is_unit))
        elif "(QNTM)" in text:  # LI-COR's mark, at the end of a free remark.
            found.append(Statement("photons", text, True, True))
        elif (quantity := quantity_in(text)) and not _is_irrelevant(text, key, value):
            found.append(Statement(quantity, text, is_only_a_quantity(text)))
            # One line may head several columns, as "wavelength absorbance transmittance" does.
            others = {quantity_in(word) for word in text.split()} - {quantity, None}
            found += [Statement(each, text, False) for each in _COLUMN_QUANTITIES if each in others]
    return found


def _is_irrelevant(text: str, key: str, value: str) -> bool:
    without_powers = re.sub(r"(?<=[a-z])[-^]*\d\b", "", text)
    is_other_setting = value and _ABOUT_SOMETHING_ELSE.search(key)
    return bool(is_other_setting or _TOTAL.search(without_powers) or unit_named(text) in RECIPROCAL)


def stated_above(context: Sequence[str], native: str, others: Collection[str]) -> Statement | None:
    """The statement that holds. Prose counts only if it names `native` or one of `others`."""
    found = [s for s in statements(context) if s.is_explicit or s.quantity in (native, *others)]
    found = [each for each in found if each.is_unit] or found
    changing = [each for each in found if each.quantity in others and each.quantity != INTERNAL]
    if not changing:
        usable = [each for each in found if each.is_explicit or each.quantity == INTERNAL]
        return min(
            usable, key=lambda s: (s.quantity != INTERNAL, s.quantity != native), default=None
        )
    is_agreed = len({each.quantity for each in found}) == 1
    if is_agreed and (clear := [each for each in changing if each.is_clear]):
        return clear[-1]
    mention = changing[-1]
    raise InputError(
        f"The text above the values mentions {mention.quantity} ({mention.text[:60]!r}), but does "
        f'not settle what they are. Set quantity = "{mention.quantity}" if that is what they are, '
        f'or quantity = "{native}" if they are that.'
    )
