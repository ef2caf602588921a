"""Estimates made elsewhere, read back to be scored beside the others."""

from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming
from spectralsim._base.types import Floats
from spectralsim.data.internal import Records, estimates_by_file
from spectralsim.study._definition.scene_source import SceneSource
from spectralsim.study._values.sweep import Sweep


def read_outside_estimates(path: Path, sweep: Sweep, scene_source: SceneSource) -> list[Floats]:
    """For each condition, (scenes, 3) lights, from the columns condition, scene, r, g and b.

    For photographs, a column of file names will do in place of the first two.
    """
    if scene_source.has_photographs:
        counts = [scene_source.scenes_in(each) for each in range(sweep.conditions)]
        folders = [scene_source.values(each)["images"][:count] for each, count in enumerate(counts)]
        found = estimates_by_file(path, [each.name for folder in folders for each in folder])
        if found is not None:
            return list(np.split(found, np.cumsum(counts)[:-1]))
    with naming(path):
        records = Records.read(path)
        if len(records.rows) != scene_source.total_scenes:
            raise InputError(
                f"This has {len(records.rows)} estimates, but the study has "
                f"{scene_source.total_scenes} scenes. Give a row for each exported scene, with NaN "
                "where the method failed."
            )
        scenes = records.numbers("scene")[:, 0]
        is_single = sweep.conditions == 1 and "condition" not in records.columns
        conditions = np.zeros(len(scenes)) if is_single else records.numbers("condition")[:, 0]
        tables: list[Floats] = [
            np.empty((scene_source.scenes_in(each), 3)) for each in range(sweep.conditions)
        ]
        seen = set()
        lights = records.numbers("r", "g", "b")
        for row, condition, scene, light in zip(
            records.rows, conditions, scenes, lights, strict=True
        ):
            exists = condition.is_integer() and 0 <= condition < len(tables) and scene.is_integer()
            if not (exists and 0 <= scene < len(tables[int(condition)])):
                raise InputError(
                    f"line {row.line}: there is no scene {scene:g} in condition {condition:g}. "
                    "Both count from 0, as exported."
                )
            if (condition, scene) in seen:
                raise InputError(
                    f"line {row.line}: scene {scene:g} of condition {condition:g} is repeated."
                )
            seen.add((condition, scene))
            tables[int(condition)][int(scene)] = light
    return tables
