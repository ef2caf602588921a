"""Kinds of figure that show one method at work on one scene, from arrays that a run stores."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.report._figures.canvas import Canvas, Drawn
from spectralsim.report._selection import answering
from spectralsim.study.internal import (
    ExampleSource,
    FigureKind,
    FigureSpec,
    Stored,
    StudyFacts,
    thumbnail,
)

Arrays = dict[str, Floats]

_LONGEST_SIDE = 512


def method_plot(draw: Callable[[Arrays, Canvas], Any], *methods: str) -> FigureKind:
    """`draw` is given `image`, `true`, `estimate` and what the estimator's `exhibit` returns."""

    def check(spec: FigureSpec, study: StudyFacts) -> None:
        if len(spec.estimators) != 1 or study.methods[spec.estimators[0]] not in methods:
            raise InputError(
                f"estimators must name one estimator of method {' or '.join(methods)}."
            )
        check_scene(spec, study)

    def figures(results: Stored, spec: FigureSpec, canvas: Canvas) -> Iterator[Drawn]:
        if answering(results, spec) and (arrays := stored_arrays(results, spec)):
            colours = {
                name: pd.DataFrame(each.reshape(-1, 3), columns=list("rgb"))
                for name, each in arrays.items()
                if each.shape[-1:] == (3,)
            }
            data = pd.concat(colours, names=["array", "row"]).reset_index()
            yield Drawn(draw(arrays, canvas), "", data, is_large=True)

    return FigureKind(figures, check=check, store=_store)


def check_scene(spec: FigureSpec, study: StudyFacts) -> None:
    if spec.scene >= study.scenes:
        raise InputError(f"scene = {spec.scene}, but the scenes are 0 to {study.scenes - 1}.")


def stored_arrays(results: Stored, spec: FigureSpec) -> Arrays:
    """What the kind's `store` gave. A partial run has stored nothing."""
    prefix, stored = f"{spec.name}/", results.example_scenes
    return {name.removeprefix(prefix): stored[name] for name in stored if name.startswith(prefix)}


def _store(spec: FigureSpec, source: ExampleSource) -> Arrays:
    scenes, estimator = source.scene(spec.scene), source.fitted(spec.estimators[0], spec.scene)
    seen = scenes.observation
    arrays = {"true": scenes.lights[0], "estimate": estimator.predict(seen).lights[0]}
    arrays["image"] = seen.responses if seen.shape is None else thumbnail(seen, _LONGEST_SIDE)
    return arrays | estimator.exhibit(seen)
