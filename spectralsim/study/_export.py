"""A study's scenes as arrays, for estimators that live elsewhere."""

from pathlib import Path
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.files import atomic
from spectralsim.study._plan import Plan

# MATLAB's format holds no more than this.
_MOST_BYTES = 2 * 2**30


def export(plan: Plan, path: Path) -> None:
    """For each condition `c`: `responses_c`, `valid_c`, `lights_c`, and any pairs."""
    sweep, supply = plan.sweep, plan.supply
    if path.suffix not in (".npz", ".mat"):
        raise InputError(f"Scenes are exported to .npz or .mat, not to {path.name}.")
    if supply.has_photographs:
        raise InputError("Photographs are files already: scene n is row n of ground_truth.csv.")
    if path.exists():
        raise InputError(f"{path} exists. Remove it, or choose another name.")
    size = 0
    for condition in range(sweep.conditions):
        settings = supply.settings(condition)
        captures = 1 + (settings.filter is not None) + (settings.flash is not None)
        size += supply.scenes_in(condition) * (settings.samples * captures * 25 + 24)
        if size > _MOST_BYTES:
            raise InputError("These scenes take more than the limit of 2 GB. Export fewer scenes.")

    labels = [sweep.labels(condition) for condition in range(sweep.conditions)]
    arrays: dict[str, Any] = {key: np.array([each[key] for each in labels]) for key in sweep.levels}
    arrays["condition"] = np.arange(sweep.conditions)
    for condition in range(sweep.conditions):
        arrays |= {f"{name}_{condition}": each for name, each in _arrays(plan, condition).items()}
    with atomic(path) as temporary, temporary.open("wb") as file:
        if path.suffix == ".npz":
            np.savez(file, **arrays)
        else:
            from scipy.io import savemat

            savemat(file, arrays)


def _arrays(plan: Plan, condition: int) -> dict[str, np.ndarray]:
    parts: dict[str, list[np.ndarray]] = {}
    chunks = list(plan.supply.chunks(condition))
    for chunk in chunks:
        for scenes in plan.supply.batches(chunk):
            seen = scenes.observation
            parts.setdefault("lights", []).append(scenes.lights)
            for name, capture in (("", seen), ("filtered_", seen.filtered), ("flash_", seen.flash)):
                if capture is not None:
                    is_image = capture.shape is not None
                    responses = capture.images if is_image else capture.responses
                    parts.setdefault(f"{name}responses", []).append(responses)
                    parts.setdefault(f"{name}valid", []).append(
                        capture.image_valid if is_image else capture.valid
                    )
    order = np.argsort(np.concatenate([chunk.scenes for chunk in chunks]))
    return {name: np.concatenate(pieces)[order] for name, pieces in parts.items()}
