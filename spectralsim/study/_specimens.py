"""The few scenes that the report shows, stored so that it needs neither data nor estimators."""

from pathlib import Path

import numpy as np

from spectralsim._base.files import atomic
from spectralsim._base.types import Floats
from spectralsim.estimators import make_estimator
from spectralsim.scenes import Observation
from spectralsim.study._figures import EXHIBITS, FigureSpec
from spectralsim.study._plan import Plan
from spectralsim.study._stored import SPECIMENS, Stored

_MOST_SWATCHES, _THUMBNAIL_SIDE = 64, 96
_MOST_EXHIBITED_PIXELS = 512


def store_specimens(plan: Plan, results: Stored) -> None:
    arrays: dict[str, Floats] = {}
    for condition, scene in results.tables.worst[["condition", "scene"]].itertuples(index=False):
        (scenes,) = plan.supply.batches(plan.supply.chunk_of(condition, scene))
        arrays[f"worst/{condition}/{scene}"] = _thumbnail(scenes.observation)
    for figure in plan.figures:
        if figure.kind in EXHIBITS:
            arrays |= {f"{figure.name}/{key}": each for key, each in _exhibit(plan, figure).items()}
    _save(results.folder / SPECIMENS, arrays)


def _thumbnail(observation: Observation) -> Floats:
    """(height, width, 3); a surface set is one row."""
    if observation.shape is None:
        return observation.responses[:, :_MOST_SWATCHES].astype(np.float32)
    step = -(-max(observation.shape) // _THUMBNAIL_SIDE)
    return observation.images[0, ::step, ::step]


def _exhibit(plan: Plan, figure: FigureSpec) -> dict[str, Floats]:
    entry = plan.entries[plan.labels.index(figure.estimators[0])]
    chunk = plan.supply.chunk_of(plan.sweep.select(figure.where)[-1], figure.scene)
    (scenes,) = plan.supply.batches(chunk)
    seen, estimator = scenes.observation, make_estimator(entry.record())
    if "training" in entry.needs:
        estimator.fit(plan.supply.training(chunk, entry.needs))
    shown = {"true": scenes.lights[0], "estimate": estimator.predict(seen).lights[0]}
    if seen.shape is not None:
        step = -(-max(seen.shape) // _MOST_EXHIBITED_PIXELS)
        shown["image"] = seen.images[0, ::step, ::step]
    elif figure.kind != "gamut":
        shown["image"] = seen.responses
    return shown | estimator.exhibit(seen)


def _save(path: Path, arrays: dict[str, Floats]) -> None:
    with atomic(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)
