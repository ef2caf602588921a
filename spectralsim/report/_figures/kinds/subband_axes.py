"""A row for each of three subbands: its pattern, coloured by its covariance's eigenvectors."""

from typing import Any

import numpy as np

from spectralsim.report._figures.canvas import Canvas
from spectralsim.report._figures.method_plots import Arrays, method_plot
from spectralsim.report._figures.style import show_image


def _draw(arrays: Arrays, canvas: Canvas) -> Any:
    from scipy.fft import dct

    covariances = arrays["covariances"]
    size = round(np.sqrt(len(covariances)))
    cosines = dct(np.eye(size), norm="ortho", axis=0)
    figure = canvas.open(canvas.inches(4.8) + 0.5, 4.8)
    subbands = (1, size + 1, (size // 2) * (size + 1))
    for row, subband in zip(figure.subplots(3, 3), subbands, strict=True):
        pattern = np.outer(*cosines[list(divmod(subband, size))])
        variances, axes_found = np.linalg.eigh(covariances[subband])
        for axes, variance, colour in zip(row, variances, axes_found.T, strict=True):
            tint = colour / np.abs(colour).max() * np.sign(colour.sum() or 1)
            title = f"{variance / variances.sum():.1%}\nof variance"
            show_image(axes, 0.5 + 0.5 * (pattern / np.abs(pattern).max())[..., None] * tint, title)
        row[0].set_ylabel(f"Subband {subband}")
    return figure


KIND = method_plot(_draw, "spatio-spectral")
