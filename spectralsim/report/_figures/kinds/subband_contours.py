"""The contours of the spatio-spectral cost: Chakrabarti's Fig. 4."""

from typing import Any

import numpy as np

from spectralsim._base.colours import unit
from spectralsim._base.types import Floats
from spectralsim.report._figures.canvas import Canvas, legend_above
from spectralsim.report._figures.method_plots import Arrays, method_plot
from spectralsim.report._figures.style import COLOURS


def cost_matrix(arrays: Arrays) -> Floats:
    """A of eq. 10, over every subband but the mean, scaled to a trace of 1."""
    coefficients = arrays["coefficients"][1:].astype(np.float64)
    precisions = np.linalg.pinv(arrays["covariances"][1:], hermitian=True)
    cost = (precisions * (coefficients.transpose(0, 2, 1) @ coefficients)).sum(axis=0)
    return cost / np.trace(cost) if cost.any() else np.eye(3) / 3


def _draw(arrays: Arrays, canvas: Canvas) -> Any:
    """The plane of A's least and greatest eigenvectors, in which its ellipsoids are ellipses."""
    values, vectors = np.linalg.eigh(cost_matrix(arrays))
    values = np.maximum(values, 1e-9)
    plane = vectors[:, [0, 2]] * [np.sign(vectors[:, 0].sum() or 1), 1]
    turn = np.linspace(0, 2 * np.pi, 361)
    circle = np.sqrt(3) * np.array([np.cos(turn), np.sin(turn)])
    least = circle * np.sqrt(values[0] / values[[0, 2], None])
    figure = canvas.open(0.8 * canvas.inches(4.4) + 0.9, 4.4)
    axes = figure.subplots()
    axes.plot(*circle, color="0.2", label="the sphere w′w = 3")
    for size in (0.5, 1.5, 2, 3, 4):
        label = "contours of w′Aw" if size < 1 else None
        axes.plot(*size * least, color=COLOURS[0], linewidth=0.6, label=label)
    axes.plot(*least, color=COLOURS[0], linewidth=1.8, label="the least that touches it")
    axes.plot(np.sqrt(3), 0, "*", color="black", markersize=11, label="the solution")
    true = np.sqrt(3) * unit(1 / np.maximum(arrays["true"], 1e-9)) @ plane
    axes.plot(*true, "o", color=COLOURS[1], label="the true gains, projected")
    axes.set(xlim=(-2.3, 2.3), ylim=(-2, 2), aspect="equal")
    axes.set(xlabel="Gains along A's least eigenvector", ylabel="Gains along its greatest")
    marks, names = axes.get_legend_handles_labels()
    legend_above(figure, dict(zip(names, marks, strict=True)), canvas.inches(4.4))
    return figure


KIND = method_plot(_draw, "spatio-spectral")
