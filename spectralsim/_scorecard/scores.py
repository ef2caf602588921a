"""Each method's result on each scene of a cell, from a run or as shipped with the package."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from spectralsim._base.files import atomic
from spectralsim._base.types import Bools, Floats

# These run in every cell. Grey world's errors also show whether the scenes are the shipped ones.
BASELINES = ("do-nothing", "grey-world")

# Shipped errors are rounded to steps of this many degrees.
_STEP = 0.005
_HAS_RADIUS, _IS_COVERED, _HAS_FAILED = 1, 2, 4


@dataclass(frozen=True, eq=False)
class SceneScores:
    """Each is (scenes,). `covered` is true where the light is within the method's radius."""

    errors: Floats
    has_radius: Bools
    covered: Bools
    failed: Bools
    is_shipped: bool = False

    def agrees_with(self, other: "SceneScores") -> bool:
        is_as_long = len(self.errors) == len(other.errors)
        return is_as_long and bool(np.abs(self.errors - other.errors).max() < 4 * _STEP)


def scores_of(trials: pd.DataFrame) -> dict[str, SceneScores]:
    """By label, from the trials of one condition."""
    found = {}
    for label, rows in trials.sort_values("scene").groupby("estimator", observed=True):
        errors = rows["error"].to_numpy()
        radii = rows["radius"].to_numpy() if "radius" in rows else np.full(len(rows), np.nan)
        failed = (rows["status"] != "ok").to_numpy()
        found[str(label)] = SceneScores(errors, np.isfinite(radii), errors <= radii, failed)
    return found


def with_shipped(
    run: dict[str, SceneScores], path: Path, cell: str, suffix: str
) -> dict[str, SceneScores] | None:
    """A cell's scores with the shipped ones, or None if those are of other scenes.

    A shipped method keeps its name unless one that was run has it. Then it is left out if the two
    agree, and is told apart by the `suffix` if they do not.
    """
    check = run.get(BASELINES[1])
    shipped = _read(path, cell, len(check.errors)) if check else {}
    if check is None or BASELINES[1] not in shipped or not shipped[BASELINES[1]].agrees_with(check):
        return None
    return run | {
        name + suffix * (name in run): scores
        for name, scores in shipped.items()
        if not (name in run and scores.agrees_with(run[name]))
    }


def ship(path: Path, cells: Mapping[str, Mapping[str, SceneScores]]) -> None:
    arrays = {
        f"{cell}/{name}": np.array(
            [
                np.rint(each.errors / _STEP),
                _HAS_RADIUS * each.has_radius
                + _IS_COVERED * each.covered
                + _HAS_FAILED * each.failed,
            ],
            np.uint16,
        )
        for cell, methods in cells.items()
        for name, each in methods.items()
    }
    with atomic(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def _read(path: Path, cell: str, scenes: int) -> dict[str, SceneScores]:
    if not path.exists():
        return {}
    found = {}
    with np.load(path, allow_pickle=False) as archive:
        for key in (key for key in archive if key.startswith(f"{cell}/")):
            steps, flags = archive[key][:, :scenes]
            marks = ((flags & each) > 0 for each in (_HAS_RADIUS, _IS_COVERED, _HAS_FAILED))
            scores = SceneScores(steps * _STEP, *marks)
            found[key.partition("/")[2]] = replace(scores, is_shipped=True)
    return found
