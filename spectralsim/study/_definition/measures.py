"""The measures of a study: those that are built in, and users' own functions."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.lazy import load
from spectralsim._base.types import Floats
from spectralsim.scoring.internal import MEASURES

# From true and estimated lights, each (scenes, 3), to (scenes,) errors.
OwnMeasure = Callable[[Floats, Floats], Any]
# By name; None for a measure that is built in.
Measures = dict[str, OwnMeasure | None]


def read_measures(given: Iterable[Any], asked: Iterable[str]) -> Measures:
    """`given` is the study's list, and `asked` the names that its figures and claims use."""
    measures: Measures = {"angular": None}
    for each in given:
        if isinstance(each, str) and ":" not in each:
            measures[_built_in(each)] = None
            continue
        name, function = _own(each)
        taken = [
            *measures,
            *MEASURES,
            *(m.column.removesuffix("_error") for m in MEASURES.values()),
        ]
        if name.casefold() in map(str.casefold, taken):
            raise InputError(f"The measure's name {name!r} is taken. Give it another.")
        measures[name] = function
    return measures | {_built_in(name): None for name in asked if name not in measures}


def _built_in(name: str) -> str:
    if name not in MEASURES:
        raise unknown("measure", name, MEASURES)
    return name


def _own(given: Any) -> tuple[str, OwnMeasure]:
    table = dict(given) if isinstance(given, Mapping) else {"function": given}
    function = table.pop("function", None)
    if isinstance(function, str):
        try:
            function = load(function)
        except Exception as error:
            raise InputError(f"Cannot load the measure {function!r}: {error!r}.") from error
    name = table.pop("name", getattr(function, "__name__", ""))
    if table or not callable(function) or not re.fullmatch(r"[A-Za-z][\w-]{0,59}", str(name), re.A):
        raise InputError(
            f"{given!r} is not a measure. Give a built-in one's name, a function, or a table such "
            'as { name = "my-error", function = "module:name" }.'
        )
    return name, function
