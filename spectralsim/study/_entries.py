"""The [[estimators]] of a study."""

import hashlib
import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spectralsim._base.errors import InputError, naming
from spectralsim._base.settings import setting_names
from spectralsim._base.texts import read_bytes
from spectralsim.data.internal import resolve
from spectralsim.estimators import Estimator, make_estimator
from spectralsim.estimators.internal import Adapter, Need, describe
from spectralsim.study._own_modules import definition_of, search_beside


@dataclass(frozen=True, eq=False)
class Entry:
    """An estimator with its label; or, for estimates made elsewhere, the file that holds them."""

    label: str
    estimator: Estimator | None = None
    estimates: Path | None = None

    @property
    def needs(self) -> frozenset[Need]:
        return frozenset() if self.estimator is None else self.estimator.needs

    def record(self) -> dict[str, Any]:
        """The method, all its settings, and a checksum of any code or table of the user's."""
        if self.estimates is not None:
            with naming(self.estimates):
                checksum = hashlib.sha256(read_bytes(self.estimates)).hexdigest()
            return {"estimates": self.estimates.name, "sha256": checksum}
        record: dict[str, Any] = _plain(describe(self.estimator))
        if code := "".join(map(_source_of, self.own_code())):
            record["sha256"] = hashlib.sha256(code.encode()).hexdigest()
        return record

    def own_code(self) -> list[Any]:
        """The user's functions and objects in the estimator and its parts."""
        found, waiting = [], [] if self.estimator is None else [self.estimator]
        while waiting:
            estimator = waiting.pop()
            waiting += estimator.parts
            if isinstance(estimator, Adapter):
                found.append(estimator.target)
            elif not type(estimator).__module__.startswith("spectralsim."):
                found.append(estimator)
        return found


def read_entries(given: Any, base: Path) -> list[Entry]:
    if not isinstance(given, list | tuple):
        raise InputError("estimators must be a list. Head each with [[estimators]].")
    if _names_a_module(given):
        search_beside(base)
    entries: list[Entry] = []
    for number, each in enumerate(given, 1):
        with naming(f"estimator {number}"):
            entry = _entry(dict(each) if isinstance(each, Mapping) else {"method": each}, base)
            if any(entry.label == other.label for other in entries):
                raise InputError(
                    f"The label {entry.label!r} is taken. Give each a label of its own."
                )
            entries.append(entry)
    return entries


def _names_a_module(value: Any) -> bool:
    """Whether "module:name" is anywhere among the entries and their settings."""
    if isinstance(value, Mapping):
        return any(_names_a_module(each) for key, each in value.items() if key != "label")
    if isinstance(value, list | tuple):
        return any(map(_names_a_module, value))
    return isinstance(value, str) and ":" in value


def _entry(table: dict[str, Any], base: Path) -> Entry:
    label = table.pop("label", None)
    if label is not None and (not isinstance(label, str) or not label.strip()):
        raise InputError(f"label = {label!r} is not allowed: it should be text that is not blank.")
    if "estimates" in table:
        if len(table) > 1 or not isinstance(table["estimates"], str | Path):
            raise InputError("estimates takes the path of a table, and no other key but label.")
        path = resolve(table["estimates"], base)
        return Entry(label or path.stem, estimates=path)
    estimator, method = make_estimator(table), table["method"]
    if not isinstance(method, str):
        named = describe(estimator)["method"]
        method = getattr(method, "__name__", type(method).__name__) if ":" in named else named
    return Entry(label or method, estimator)


def _source_of(code: Any) -> str:
    """Enough text to tell whether a user's estimator has changed since a run began."""
    definition = definition_of(code)
    module = inspect.getmodule(definition)
    try:
        is_script = module is None or module.__name__ == "__main__"
        source = inspect.getsource(definition if is_script else module)  # type: ignore[arg-type]
    except (OSError, TypeError):
        compiled = getattr(definition, "__code__", None)
        source = repr((compiled.co_code, compiled.co_consts)) if compiled else ""
    closed = [cell.cell_contents for cell in getattr(code, "__closure__", None) or ()]
    state = getattr(code, "__dict__", {})
    numbers = [value for value in closed if isinstance(value, int | float | str)]
    settings = {key: state[key] for key in setting_names(type(code)) or state if key in state}
    return _without_addresses(f"{source}{numbers}{settings}{getattr(code, 'keywords', '')}")


def _without_addresses(text: str) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def _plain(value: Any) -> Any:
    """`value` as JSON can hold it."""
    if isinstance(value, dict) and str(value.get("method")).startswith(Adapter.__module__):
        definition = definition_of(value["target"])
        name = getattr(definition, "__qualname__", type(definition).__name__)
        return {"method": f"{definition.__module__}:{name}", **_plain(value["settings"])}
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value if isinstance(value, str | int | float | None) else _without_addresses(repr(value))
