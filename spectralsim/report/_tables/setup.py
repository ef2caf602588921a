"""What was run, and how to run it again, as the report states them."""

import re
import shlex
from typing import Any

import numpy as np
import pandas as pd

from spectralsim.report._selection import scene_kinds
from spectralsim.report._tables.table import Table
from spectralsim.scenes.internal import KEYS
from spectralsim.study.internal import Stored

_MOST_LEVELS_LISTED = 12
_DEFAULT_FOLDS = "3, or the data set's own"


def setup_tables(results: Stored) -> list[Table]:
    frames = {
        "settings": _settings(results),
        "training": _training(results),
        "sources": _sources(results),
        "estimators": _estimators(results),
    }
    return [Table.of(name, "", frame, "") for name, frame in frames.items() if len(frame)]


def _settings(results: Stored) -> pd.DataFrame:
    """The keys that are swept or not at their defaults, and those that define the kind of scene."""
    study, rows = results.study, []
    kinds = scene_kinds(results)
    always = {key for kind in kinds for key in kind.shown_keys}
    if not kinds or any(kind.from_cubes for kind in kinds):
        always.add("folds")
    for key, value in (study["data"] | study["scene"]).items():
        default = KEYS[key].default if key in KEYS else None
        is_default = value == default or value is False or key == "folds"
        if key in results.sweep.levels:
            rows.append((key, _swept(results, key)))
        elif not isinstance(value, dict) and (key in always or not is_default):
            rows.append(
                (key, _shown(_DEFAULT_FOLDS if key == "folds" and value is None else value))
            )
    return pd.DataFrame(rows, columns=["Key", "Value"])


def _training(results: Stored) -> pd.DataFrame:
    """The study's [train] table."""
    rows = []
    for key, value in results.study.get("train", {}).items():
        shown = _shown(value["label"] if isinstance(value, dict) else value)
        is_swept = key in results.sweep.levels
        rows.append((key.removeprefix("train_"), _swept(results, key) if is_swept else shown))
    return pd.DataFrame(rows, columns=["For training alone", "Value"])


def _swept(results: Stored, key: str) -> str:
    return f"swept: {_some([_shown(level) for level in results.sweep.levels[key]])}"


def _some(texts: list[str]) -> str:
    more = f" … ({len(texts)} in all)" if len(texts) > _MOST_LEVELS_LISTED else ""
    return ("; " if "," in "".join(texts) else ", ").join(texts[:_MOST_LEVELS_LISTED]) + more


def _sources(results: Stored) -> pd.DataFrame:
    rows = [
        (key, level["label"], level["count"], level["sha256"][:12], "; ".join(level["notes"]))
        for table in ("data", "scene", "train")
        for key, value in results.study.get(table, {}).items()
        for level in (value if isinstance(value, list) else [value])[:_MOST_LEVELS_LISTED]
        if isinstance(level, dict)
    ]
    return pd.DataFrame(rows, columns=["Key", "Source", "Count", "SHA-256", "Conversions"])


def _estimators(results: Stored) -> pd.DataFrame:
    rows = [
        (entry["label"], entry.get("method", "estimates made elsewhere"), _settings_text(entry))
        for entry in results.study["estimators"]
    ]
    frame = pd.DataFrame(rows, columns=["Label", "Method", "Settings"])
    for stage in ("training", "estimating"):
        frame[f"{stage.capitalize()} (s)"] = getattr(results.tally, stage, np.nan)
    return frame


def _settings_text(entry: dict[str, Any]) -> str:
    """A tuned entry is recorded as its first candidate, whose tuned settings would mislead."""
    tried = entry.get("tune")
    tried = tried if isinstance(tried, list) and all(" = " in str(each) for each in tried) else []
    tuned = re.findall(r"(?:^|, )(\w+) = ", tried[0]) if tried else []
    hidden = ["label", "method", "sha256", *tuned, *["tune"] * bool(tried)]
    fixed = ", ".join(f"{key} = {_shown(v)}" for key, v in entry.items() if key not in hidden)
    return f"{fixed}{'; ' * bool(fixed)}tuned among {_some(tried)}" if tried else fixed


def _shown(value: Any) -> str:
    if isinstance(value, dict) and "method" in value:
        settings = _settings_text(value)
        return f"{value['method']}({settings})" if settings else str(value["method"])
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def rerun_command(origin: dict[str, Any]) -> str | None:
    if origin["study"] is None:
        return None
    words = ["spectralsim", "run", origin["study"]]
    for key in ("data", "images", "scenes", "seed"):
        if origin[key] is not None:
            words += [f"--{key}", str(origin[key])]
    return shlex.join([*words, "--out", "rerun"])
