"""Chakrabarti's Fig. 2 and 4, from the arrays that the spatio-spectral model exhibits."""

from typing import Any

import numpy as np

from spectralsim._base.colours import peak_scaled, unit
from spectralsim._base.types import Floats
from spectralsim.report._canvas import Canvas, legend_above
from spectralsim.report._style import COLOURS, displayed

_DECADES_SHOWN = 4


def show_image(axes: Any, image: np.ndarray, title: str, **options: Any) -> Any:
    axes.set(title=title, xticks=[], yticks=[])
    axes.spines[:].set_visible(True)
    return axes.imshow(image, interpolation="nearest", **options)


def luminance_and_chrominance(image: Floats) -> tuple[Floats, Floats]:
    """Eq. 3 for an image under white: its part along the light, and the rest.

    >>> [part.tolist() for part in luminance_and_chrominance(np.array([1.0, 2.0, 6.0]))]
    [[3.0, 3.0, 3.0], [-2.0, -1.0, 3.0]]
    """
    luminance = np.broadcast_to(image.mean(axis=-1, keepdims=True), image.shape)
    return luminance, image - luminance


def _log_magnitude(image: Floats) -> Floats:
    # Without a window, the image's borders would draw a cross over its spectrum.
    window = np.outer(*(np.hanning(side + 2)[1:-1] for side in image.shape[:2]))[..., None]
    spectrum = np.fft.fftshift(np.fft.fft2(image * window, axes=(0, 1)), axes=(0, 1))
    return np.log10(np.linalg.norm(spectrum, axis=2) + 1e-30)


def draw_luminance_chrominance(arrays: dict[str, Floats], canvas: Canvas) -> Any:
    image = arrays["image"] / peak_scaled(arrays["true"])
    luminance, chrominance = luminance_and_chrominance(image)
    figure = canvas.open(0.58 * canvas.inches() * min(1.5, len(image) / image.shape[1]) + 0.9)
    above, below = figure.subplots(2, 3)
    peak = float(np.quantile(image, 0.995)) or 1.0
    show_image(above[0], displayed(image, peak), "Image")
    show_image(above[1], displayed(luminance, peak), "Luminance")
    show_image(above[2], np.clip(0.5 + chrominance / peak, 0, 1), "Chrominance")
    spectra = [_log_magnitude(each) for each in (image, luminance, chrominance)]
    scale = {"vmin": -_DECADES_SHOWN, "vmax": 0, "cmap": "magma"}
    shown = [
        show_image(axes, each - spectra[0].max(), "Its spectrum", **scale)
        for axes, each in zip(below, spectra, strict=True)
    ]
    figure.colorbar(shown[0], ax=below, label="log10 of magnitude", shrink=0.8)
    return figure


def cost_matrix(arrays: dict[str, Floats]) -> Floats:
    """A of eq. 10, over every subband but the mean, scaled to a trace of 1."""
    coefficients = arrays["coefficients"][1:].astype(np.float64)
    precisions = np.linalg.pinv(arrays["covariances"][1:], hermitian=True)
    cost = (precisions * (coefficients.transpose(0, 2, 1) @ coefficients)).sum(axis=0)
    return cost / np.trace(cost) if cost.any() else np.eye(3) / 3


def draw_subband_contours(arrays: dict[str, Floats], canvas: Canvas) -> Any:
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
