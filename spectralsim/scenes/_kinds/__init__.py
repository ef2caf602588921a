"""The kinds of scene. Each is one file, and one line of `KINDS`."""

from typing import Any

from spectralsim._base.errors import unknown
from spectralsim._base.lazy import load
from spectralsim.scenes._kinds.base import SceneKind
from spectralsim.scenes._kinds.own import OwnKind
from spectralsim.scenes._own_code import OwnCode

KINDS: dict[str, type[SceneKind]] = {
    name: load(f"{__name__}.{location}")
    for name, location in {
        "surfaces": "surface_sets:SurfaceSet",
        "mondrian": "mondrian:Mondrian",
        "natural": "natural:Natural",
        "cube": "cube:CubeWindow",
    }.items()
}


def kind_named(kind: Any) -> type[SceneKind]:
    """The class for a value of `kind`, or for the label that results hold in its place."""
    return KINDS.get(kind, OwnKind)


def read_kind(given: Any) -> str | OwnCode:
    """A built-in kind's name, or else the user's own code."""
    if isinstance(given, str) and ":" not in given:
        if given not in KINDS:
            raise unknown("kind of scene", given, [*KINDS, "module:name"])
        return given
    if isinstance(given, OwnCode):
        return given
    return OwnCode(given, "draw", ("random", "surfaces", "height", "width"))
