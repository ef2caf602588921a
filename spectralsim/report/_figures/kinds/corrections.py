"""A few scenes as captured and as each estimator corrects them: Chakrabarti's Fig. 5."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spectralsim.report._figures.canvas import Canvas, Drawn
from spectralsim.report._figures.method_plots import Arrays, check_scene, stored_arrays
from spectralsim.report._figures.style import displayed, show_image, wrapped
from spectralsim.report._selection import answering
from spectralsim.study.internal import (
    ESTIMATE,
    TRUE,
    ExampleSource,
    FigureKind,
    FigureSpec,
    Stored,
    thumbnail,
)

_SCENES = 4


_CAPTION = "Scenes as captured, and as each estimator and the true light correct them."


def _draw(results: Stored, spec: FigureSpec, canvas: Canvas) -> Iterator[Drawn]:
    labels = answering(results, spec)
    images = {int(scene): image for scene, image in stored_arrays(results, spec).items()}
    if not (images and labels and results.complete):
        return
    condition = results.sweep.select(spec.where)[-1]
    trials = results.sample([condition], ["scene", "error", *ESTIMATE, *TRUE], 2**31)
    columns = len(labels) + 2
    aspect = max(image.shape[0] / image.shape[1] for image in images.values())
    figure = canvas.open(len(images) * (canvas.inches() / columns * aspect + 0.25) + 0.5)
    grid, errors = figure.subplots(len(images), columns, squeeze=False), []
    for place, (row, (scene, image)) in enumerate(zip(grid, sorted(images.items()), strict=True)):
        own = [trials[label, condition] for label in labels]
        found = np.array([each[each[:, 0] == scene][0] for each in own])
        lights = [np.ones(3), *found[:, 2:5], found[0, 5:]]
        for axes, light, title in zip(
            row, lights, ["As captured", *labels, "True light"], strict=True
        ):
            heading = "" if place else wrapped(title, max(6, int(13 * canvas.inches() / columns)))
            show_image(axes, displayed(image / np.maximum(light, 1e-3)), heading)
        for axes, error in zip(row[1:], found[:, 1], strict=False):
            axes.set_xlabel(f"{error:.1f}°")
        row[0].set_ylabel(f"Scene {scene}")
        errors += [(scene, *each) for each in zip(labels, found[:, 1], strict=True)]
    yield Drawn(figure, _CAPTION, pd.DataFrame(errors, columns=["scene", "estimator", "error"]))


def _store(spec: FigureSpec, source: ExampleSource) -> Arrays:
    rest = range(spec.scene, source.count)
    # Neighbouring photographs are often of one place.
    spread = rest[:: max(1, len(rest) // _SCENES)][:_SCENES]
    return {str(scene): thumbnail(source.scene(scene).observation) for scene in spread}


KIND = FigureKind(_draw, check=check_scene, store=_store)
