"""The few scenes that the report shows, kept so that it needs neither data nor estimators."""

import copy
from collections.abc import Iterable, Mapping

import numpy as np

from spectralsim._base.sharing import sharing
from spectralsim._base.types import Floats
from spectralsim.scenes import Observation
from spectralsim.study._definition.plan import Plan
from spectralsim.study._execution.training_cache import cache_for_training
from spectralsim.study._values.contents import Contents
from spectralsim.study._values.figures import EXHIBITS, FigureSpec
from spectralsim.study._values.pieces import key_of

_MOST_SWATCHES, _THUMBNAIL_SIDE = 64, 96
_MOST_EXHIBITED_PIXELS = 512
_CORRECTED = 4


def example_scenes(
    plan: Plan, contents: Contents, worst: Iterable[tuple[int, int]], earlier: Mapping[str, Floats]
) -> dict[str, Floats]:
    """`worst` are conditions and scenes. An `earlier` exhibit that still holds saves a training."""
    arrays: dict[str, Floats] = {}
    for condition, scene in worst:
        (scenes,) = plan.scene_source.batches(plan.scene_source.chunk_of(condition, scene))
        arrays[f"worst/{condition}/{scene}"] = _thumbnail(scenes.observation)
    for figure in (figure for figure in plan.figures if figure.kind == "corrections"):
        condition = plan.sweep.select(figure.where)[-1]
        rest = range(figure.scene, plan.scene_source.scenes_in(condition))
        # Neighbouring photographs are often of one place.
        for scene in rest[:: max(1, len(rest) // _CORRECTED)][:_CORRECTED]:
            (scenes,) = plan.scene_source.batches(plan.scene_source.chunk_of(condition, scene))
            arrays[f"{figure.name}/{scene}"] = _thumbnail(scenes.observation)
    for figure in (figure for figure in plan.figures if figure.kind in EXHIBITS):
        entry, condition = (
            plan.labels.index(figure.estimators[0]),
            plan.sweep.select(figure.where)[-1],
        )
        key = key_of(contents.maker, contents.series(entry, condition), figure.kind, figure.scene)
        prefix = f"{figure.name}/"
        if prefix + key in earlier:
            arrays |= {name: each for name, each in earlier.items() if name.startswith(prefix)}
        else:
            shown = _exhibit(plan, figure, entry, condition) | {key: np.zeros(0)}
            arrays |= {prefix + name: each for name, each in shown.items()}
    return arrays


def _thumbnail(observation: Observation) -> Floats:
    """(height, width, 3); a surface set is one row."""
    if observation.shape is None:
        return observation.responses[:, :_MOST_SWATCHES].astype(np.float32)
    step = -(-max(observation.shape) // _THUMBNAIL_SIDE)
    return observation.images[0, ::step, ::step]


def _exhibit(plan: Plan, figure: FigureSpec, place: int, condition: int) -> dict[str, Floats]:
    entry, chunk = plan.entries[place], plan.scene_source.chunk_of(condition, figure.scene)
    (scenes,) = plan.scene_source.batches(chunk)
    seen, estimator = scenes.observation, copy.deepcopy(entry.estimator)
    assert estimator is not None
    if entry.trains:
        training = plan.scene_source.training(chunk, entry.uses)
        cache = cache_for_training(training, plan.scene_source.training_name(chunk, entry.uses))
        with sharing(None if entry.own_code() else cache):
            estimator.fit(training if entry.own_code() else cache.subject)
    shown = {"true": scenes.lights[0], "estimate": estimator.predict(seen).lights[0]}
    if seen.shape is not None:
        step = -(-max(seen.shape) // _MOST_EXHIBITED_PIXELS)
        shown["image"] = seen.images[0, ::step, ::step]
    elif figure.kind != "gamut":
        shown["image"] = seen.responses
    return shown | estimator.exhibit(seen)
