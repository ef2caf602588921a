"""Each estimator's colour, marker and dashes, which are the same wherever it is drawn."""

import zlib
from collections.abc import Iterable, Mapping
from itertools import chain, count, cycle
from typing import Any

from spectralsim.report._figures.style import COLOURS, DASHES, MARKERS, rc

Mark = dict[str, Any]

# Okabe and Ito's colours, then some of Tol's, who also chose his for colour-blind readers.
_COLOURS = (*COLOURS, "#332288", "#882255", "#999933", "#AA4499", "#8C510A", "#117733", "#808080")
# The methods that are drawn most have a colour each.
_COMMON_METHODS = (
    *("max-rgb", "grey-world", "database-grey-world", "gamut", "color-by-correlation"),
    *("neural-net", "edge-gamut", "bayes", "spectral-bayes", "shades-of-grey", "grey-edge"),
    *("chromagenic", "zeta", "do-nothing"),
)
_PLACES = {method: place for place, method in enumerate(_COMMON_METHODS)}


def estimator_marks(entries: Iterable[Mapping[str, Any]]) -> dict[str, Mark]:
    """Each estimator's mark, by label. It depends on the method, not on the study's order.

    If its colour is taken, as by another entry of the same method, it gets the first free one.
    """
    methods = {each["label"]: each.get("method", each["label"]) for each in entries}
    places: dict[str, int] = {}
    for label, method in methods.items():
        if method in _PLACES and _PLACES[method] not in places.values():
            places[label] = _PLACES[method]
    for label in (label for label in methods if label not in places):
        own, taken = zlib.crc32(methods[label].encode()) % len(_COLOURS), set(places.values())
        choices = chain([_PLACES.get(methods[label], own)], count())
        places[label] = next(place for place in choices if place not in taken)
    return {label: _mark(places[label], order) for order, label in enumerate(methods)}


def _mark(place: int, order: int) -> Mark:
    """If the caller has set a cycle of colours, the estimators take those in the study's order."""
    from matplotlib import rcParamsDefault

    theirs = rc("axes.prop_cycle")
    own = [] if theirs == rcParamsDefault["axes.prop_cycle"] else theirs.by_key().get("color")
    turn = place // len(_COLOURS)
    return {
        "color": own[order % len(own)] if own else _COLOURS[place % len(_COLOURS)],
        "marker": MARKERS[(place + turn) % len(MARKERS)],
        "linestyle": DASHES[place % len(DASHES)],
    }


def run_marks(names: Iterable[str]) -> dict[str, Mark]:
    """Marks for compared runs, in colours that no estimator has. The baseline's is grey."""
    colours = chain(["0.65"], cycle(["#004488", "#BB5566", "#DDAA33"]))
    marks = zip(names, colours, cycle(MARKERS), strict=False)
    return {name: {"color": colour, "marker": marker} for name, colour, marker in marks}


def hollow(mark: Mark) -> Mark:
    return mark | {"markerfacecolor": rc("axes.facecolor")}


def variant(mark: Mark, level: int) -> Mark:
    """The mark for one of an estimator's several lines."""
    return (hollow(mark) if level % 2 else mark) | {"linestyle": DASHES[level % len(DASHES)]}


def failure_ring() -> Mark:
    return {
        "linestyle": "none",
        "marker": "o",
        "markersize": 2.3 * rc("lines.markersize"),
        "markerfacecolor": "none",
        "markeredgecolor": "#CC3311",
        "markeredgewidth": 0.9,
    }
