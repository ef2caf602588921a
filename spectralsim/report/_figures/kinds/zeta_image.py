"""One scene's zeta image under the true light, a wrong one and the estimate: Drew's Fig. 1."""

from typing import Any

import numpy as np

from spectralsim._base.colours import angle_between, chromaticity
from spectralsim.report._figures.canvas import Canvas, panels
from spectralsim.report._figures.method_plots import Arrays, method_plot
from spectralsim.report._figures.style import displayed, show_image

# Drew's Fig. 1(c) uses a wrong light; this turns the true one by some degrees towards blue.
_WRONG_LIGHT = np.array([0.7, 1.0, 1.4])


def _draw(arrays: Arrays, canvas: Canvas) -> Any:
    from spectralsim.estimators.internal import highest, log_chromaticity, zeta

    image, true = arrays["image"], chromaticity(arrays["true"])
    log_rho, usable = log_chromaticity(image.reshape(1, -1, 3))
    wrong = chromaticity(true * _WRONG_LIGHT)
    across = canvas.across(4, 1.75, 4)
    # Each picture's own height, with space for two lines of title.
    height = canvas.inches() / across * min(1.5, image.shape[0] / image.shape[1]) + 0.5
    figure = canvas.open(height * (4 // across) + 0.2)
    shown, right, off, whole = panels(figure, 4, across)
    for axes in (shown, right, off, whole):
        axes.set_anchor("N")  # Centred, a picture would push its title off the top.
    show_image(shown, displayed(image), "(a) Image")
    for axes, light, title in (
        (right, true, "(b) Lowest 10% of zeta,\nwith the true light"),
        (off, wrong, f"(c) The same, with a\nlight {angle_between(true, wrong):.0f}° away"),
    ):
        lowest = highest(-zeta(log_rho, light), usable, 0.1)
        show_image(axes, lowest.reshape(image.shape[:2]), title, cmap="gray")
    estimate = chromaticity(np.maximum(arrays["estimate"], 1e-9))
    values = zeta(log_rho, estimate).reshape(image.shape[:2])
    show_image(whole, np.sqrt(values), "(d) Zeta of the estimate\n(white is zero)", cmap="gray_r")
    return figure


KIND = method_plot(_draw, "zeta")
