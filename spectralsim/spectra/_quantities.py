"""The words by which a heading, or the text above a table, says what was measured."""

import functools
import re
from typing import Literal

Quantity = Literal[
    "energy",
    "photons",
    "quantum-efficiency",
    "log-sensitivity",
    "reflectance",
    "transmittance",
    "density",
    "absorbance",
]
# Files also state these, but the option `quantity` does not take them.
INTERNAL, COUNTS, ABSORPTION = "internal transmittance", "counts", "absorption"
REFRACTION = "refractive index"
RATIOS = ("reflectance", "transmittance", INTERNAL)
LOGARITHMS = ("density", "absorbance")

_LONGEST = 200
_PER = r"(?:c?m|nm|sr?)(?![a-z])"
# For each quantity, the words that state it anywhere, and those that do only if they stand alone:
# "Abs" is an absorbance, but "ABS plastic" is a name, as "OD 0.3" is. The first match wins.
_WORDS = {
    "density": (
        r"optical densit(?:y|ies)(?!\W*\d)|optische dichte|(?:diffuse|dye|status [am]) density"
        r"|log ?(?:10)? ?\(?1/[rt]\b\)?|(?<=\w )od$|^od(?= ?[\[(])|^den (?=\w)"
        r"|-\s?log ?(?:10)?\W*(?:refl|trans)\w*",
        r"o\.? ?d\.?|(?:spectral )?density|dichte|-log ?(?:10)? ?\(?[rt]\)?",
    ),
    "absorbance": (r"absorban(?:ces?|z|cia)|extinktion", r"abs\.?"),
    ABSORPTION: (
        r"absorptance|(?:absorption|extinction|attenuation) coeff\w*|kubelka|^epsilon\b(?! \w)"
        r"|molar (?:abs|ext)\w*|\bl(?:og|g|n|ogarithm) ?(?:10)? ?\(?(?:ε|eps(?:ilon)?\b)",
        r"absorpti(?:on|vity)|extinction|attenuation|db|k/s|f\(r\)|k-?m(?: units)?|ε",
    ),
    REFRACTION: (
        r"refracti\w+ ind\w+|ind(?:ex|ices) of refraction|brech(?:zahl|ungsind)\w*",
        r"ior",
    ),
    "quantum-efficiency": (
        r"quantum[ -]?eff\w*|quanteneffizienz|\be?q\.?e\b(?! ?pro|\W?\d{4})",
        r"pde",
    ),
    "log-sensitivity": (r"\blog ?(?:10)?\W*(?:spectral |relative )*sens\w*", r"log ?s"),
    "photons": (
        r"photons|(?:photon|quantum) (?:flux|irrad|radiance|count|spectr|dens|unit|rate)\w*"
        rf"|(?:/ ?|per )photon|(?:(?:[µμunm]|micro)mol(?:es?)?|\bmol)\W*{_PER}|\bquanta[l]?\b"
        rf"|\bqntm\b|\b[µμu]e(?:instein)?s?[ /·*]+{_PER}|\bs?p?pfd\b|\bq[ .]irrad\w*|\bph/{_PER}",
        r"photon|quantum|[µμu]mol",
    ),
    INTERNAL: (r"internal trans\w*|reintransm\w*|\b(?:τ|tau) ?i\b", r"ti"),
    "transmittance": (
        r"transmi(?:ssion|ttance|ssivity|ttanz|tancia)\w*",
        r"% ?t|t ?%|trans\.?|t-factor",
    ),
    "reflectance": (
        r"reflect(?:ance|ion|ivity|ancia|\b)|reflexion\w*|r[eé]flectance|radiance factor",
        r"% ?r|r%|refl\.?|r-factor",
    ),
    COUNTS: (r"counts|\b(?:norm\.?|raw) dn\b", r"dn|adu|cts"),
    "energy": (
        r"irrad(?:iance|\b)|radiance|\brad\.|radiant \w+|responsivity|\bm?a/w\b"
        rf"|\b[µμumnk]?w(?:att)?s?(?:[ /·*.(]+{_PER}|m\W?\d)",
        r"energy",
    ),
}
_PATTERNS = {name: tuple(map(re.compile, words)) for name, words in _WORDS.items()}
_ANY = re.compile("|".join(anywhere for anywhere, _ in _WORDS.values()))
_BRACKETS = re.compile(r"[\[(]([^\])]*)[\])]")
_FILLERS = re.compile(
    r"\b(?:spectral|spectrum|relative|absolute|total|measured|factor|density|percent|data|in"
    r"|wavelength|nm|c?m2?|sr?)\b|[\W_²]+"
)
# The settings by which instruments name their mode or their unit.
UNIT_KEY = re.compile(r"\W*(?:y\W*(?:axis)?\W*|data |value )?(?:units?|quantity)\W*", re.IGNORECASE)
MODE_KEY = re.compile(
    r"\W*(?:(?:measur\w+|scan|data|spectrum|y\W*axis|photometric|ordinate)\W*(?:mode|type)?"
    r"|mode|type|technique)\W*",
    re.IGNORECASE,
)
# "18% grey" is a name, not a unit.
PERCENT = re.compile(r"(?<!\d)(?<!\d )%|(?<!\d )percent", re.IGNORECASE)


def _plain(text: str) -> str:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=QE)(?=[A-Z][a-z])|_", " ", text[:_LONGEST])
    return parted.lower().strip(' #"')


@functools.lru_cache(maxsize=4096)
def quantity_in(name: str, unit: str = "") -> str | None:
    """What a heading says that its values are. A unit counts for more than a name.

    >>> [quantity_in(h) for h in ("Red QE (%)", "Irradiance [uE/m2/s/nm]", "OD", "OD 0.3")]
    ['quantum-efficiency', 'photons', 'density', None]
    """
    name, unit = _plain(name), _plain(unit)
    parts = [*_BRACKETS.findall(unit), unit, *_BRACKETS.findall(name), name]
    for part in filter(None, parts):
        bare = _BRACKETS.sub("", part).strip()
        for quantity, (anywhere, alone) in _PATTERNS.items():
            if anywhere.search(part) or alone.fullmatch(part) or alone.fullmatch(bare):
                is_share = quantity == "absorbance" and PERCENT.search(f"{name} {unit}")
                return ABSORPTION if is_share else quantity
    return None


@functools.lru_cache(maxsize=256)
def sample_in(name: str) -> str:
    """What is left of a heading without its quantity and unit.

    >>> sample_in("BG39 optical density"), sample_in("% Transmission")
    ('bg39', '')
    """
    text = _plain(name)
    bare = _BRACKETS.sub(" ", _ANY.sub(" ", text)).strip()
    if any(alone.fullmatch(bare) or alone.fullmatch(text) for _, alone in _PATTERNS.values()):
        return ""
    return " ".join(_FILLERS.sub(" ", bare).split())


def is_only_a_quantity(text: str) -> bool:
    return quantity_in(text) is not None and not sample_in(text)


def is_quantity_key(cell: str) -> bool:
    return len(cell) < 40 and bool(UNIT_KEY.fullmatch(cell) or MODE_KEY.fullmatch(cell))
