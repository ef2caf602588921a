"""A few scenes as captured and as each estimator corrects them: Chakrabarti's Fig. 5."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spectralsim.report._canvas import Canvas, Drawn
from spectralsim.report._spatio_spectral import show_image
from spectralsim.report._style import displayed, wrapped
from spectralsim.study.internal import ESTIMATE, TRUE, FigureSpec, Stored

_CAPTION = "Scenes as captured, and as each estimator and the true light correct them."


def draw_corrections(results: Stored, spec: FigureSpec, canvas: Canvas) -> Iterator[Drawn]:
    """Nothing, if the folder does not hold the scenes, as that of a partial run does not."""
    prefix, labels = f"{spec.name}/", spec.estimators or results.labels
    images = {
        int(name.removeprefix(prefix)): image
        for name, image in results.example_scenes.items()
        if name.startswith(prefix) and name.removeprefix(prefix).isdecimal()
    }
    if not images or not results.complete:
        return
    condition = results.sweep.select(spec.where)[-1]
    trials = results.sample([condition], ["scene", "error", *ESTIMATE, *TRUE], 2**31)
    columns = len(labels) + 2
    slant = max(image.shape[0] / image.shape[1] for image in images.values())
    figure = canvas.open(len(images) * (canvas.inches() / columns * slant + 0.25) + 0.5)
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
