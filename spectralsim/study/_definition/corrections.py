"""The methods that each release corrected, whose earlier trials are never reused.

docs/upgrading.md lists the same methods, and a test holds it to this table.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple


class Correction(NamedTuple):
    release: str
    methods: tuple[str, ...]
    only_on_images: bool = False


CORRECTIONS = (
    Correction("0.2.0", ("gamut-2d", "zeta")),
    Correction(
        "0.2.0",
        (
            "color-by-correlation",
            "combined-likelihood",
            "dichromatic-planes",
            "dichromatic-voting",
            "gamut-constrained",
            "jet-gamut",
            "natural-image-statistics",
            "neural-net",
            "spatio-spectral-2012",
        ),
        only_on_images=True,
    ),
    Correction("0.3.0", ("spectral-bayes",)),
    Correction(
        "0.3.0",
        ("gamut", "gamut-intersection", "gamut-union", "jet-gamut", "offset-gamut"),
        only_on_images=True,
    ),
)


def corrections_since(version: str, description: Any) -> list[Correction]:
    """Those after that version, narrowed to the methods in an estimator's `describe`."""
    used = set(_methods_in(description))
    return [
        each._replace(methods=tuple(name for name in each.methods if name in used))
        for each in CORRECTIONS
        if release_of(version) < release_of(each.release) and used & set(each.methods)
    ]


def release_of(version: str) -> tuple[int, ...]:
    """
    >>> release_of("0.2.1+4e1a035c")
    (0, 2, 1)
    """
    return tuple(map(int, re.findall(r"\d+", version.partition("+")[0])[:3]))


def _methods_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield str(value.get("method"))
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from _methods_in(each)
