"""An image's luminance and chrominance, and their spectra: Chakrabarti's Fig. 2."""

from typing import Any

import numpy as np

from spectralsim._base.colours import peak_scaled
from spectralsim._base.types import Floats
from spectralsim.report._figures.canvas import Canvas
from spectralsim.report._figures.method_plots import Arrays, method_plot
from spectralsim.report._figures.style import displayed, show_image

_DECADES_SHOWN = 4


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


def _draw(arrays: Arrays, canvas: Canvas) -> Any:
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
    for axes, each in zip(below, spectra, strict=True):
        show_image(axes, each - spectra[0].max(), "Its spectrum", **scale)
    figure.colorbar(below[0].images[0], ax=below, label="log10 of magnitude", shrink=0.8)
    return figure


KIND = method_plot(_draw, "spatio-spectral")
