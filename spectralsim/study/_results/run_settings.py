"""A run's settings as plain values, so that two runs of any format can be set side by side."""

from dataclasses import dataclass
from typing import Any

from spectralsim.scenes.internal import KEYS
from spectralsim.study._results.stored import Stored
from spectralsim.study._values.sweep import Label, level_text

# What a key is when a manifest does not have it, as those of format 1 do not have the newer ones.
_DEFAULTS = {name: key.default for name, key in KEYS.items()} | {"holdout": False}
_USUAL_FOLDS = 3


@dataclass(frozen=True)
class Setting:
    """One value of a key. `identity` is a source's checksum, so that its name decides nothing."""

    label: Label
    identity: str

    @classmethod
    def of(cls, record: Any) -> "Setting":
        if isinstance(record, dict) and "sha256" in record:
            return cls(record["label"], record["sha256"])
        label = record if isinstance(record, int | float | str) else level_text(record)
        is_number = isinstance(record, int | float) and not isinstance(record, bool)
        return cls(label, repr(float(record)) if is_number else level_text(record))


class RunSettings:
    def __init__(self, results: Stored) -> None:
        self._sweep, study = results.sweep, results.study
        records = {"seed": study["seed"], **study["data"], **study["scene"]}
        records |= study.get("train", {})
        # Format 1 wrote out the usual number of folds. Only photographs can bring their own.
        if "images" not in records and records.get("folds") is None:
            records["folds"] = _USUAL_FOLDS
        self._levels = {
            key: [Setting.of(each) for each in (record if key in self._sweep.levels else [record])]
            for key, record in records.items()
        }
        self.keys = list(records)
        self.swept = [key for key, levels in self._sweep.levels.items() if len(levels) > 1]

    def at(self, key: str, condition: int = 0) -> Setting:
        if key not in self._levels:
            if key.startswith("train_") and key != "train_lights":
                return Setting.of("same")
            is_rendered = "images" not in self._levels or key == "holdout"
            return Setting.of(_DEFAULTS.get(key) if is_rendered else None)
        return self._levels[key][self._sweep.places(condition).get(key, 0)]

    def labels(self, keys: list[str], condition: int) -> dict[str, Label]:
        """As the run's own tables show them."""
        own = self._sweep.labels(condition)
        return {key: own[key] if key in own else self.at(key).label for key in keys}
