"""Exports that are imported on first use, so that start-up pays only for what it runs."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any


def load(location: str) -> Any:
    """The object at "module:name"."""
    module, _, name = location.partition(":")
    return getattr(importlib.import_module(module), name)


def lazy_exports(package: str, locations: Mapping[str, str]) -> Callable[[str], Any]:
    """A module-level `__getattr__` that serves each name from its "module:name"."""

    def get(name: str) -> Any:
        if name not in locations:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return load(locations[name])

    return get


def lazy_names(face: str, names: Mapping[str, list[str]]) -> Callable[[str], Any]:
    """The same for a package's `internal` face, with the names listed by their modules."""
    package = face.rpartition(".")[0]
    return lazy_exports(
        face, {name: f"{package}.{module}:{name}" for module in names for name in names[module]}
    )
