"""One scene under its own light and corrected to white, as pixels and as a subband."""

from typing import Any

import numpy as np

from spectralsim._base.colours import peak_scaled
from spectralsim.report._figures.canvas import Canvas, legend_above
from spectralsim.report._figures.method_plots import Arrays, method_plot
from spectralsim.report._figures.style import COLOURS, displayed, show_image

_MOST_POINTS = 3000


def _draw(arrays: Arrays, canvas: Canvas) -> Any:
    true, coefficients = peak_scaled(arrays["true"]), arrays["coefficients"]
    size = round(np.sqrt(len(coefficients)))
    subband = (size // 2) * (size + 1)
    is_wide = canvas.across(3, 1.9) == 3
    figure = canvas.open(4.6 if is_wide else 5.2)
    grid = figure.subplots(2, 3) if is_wide else figure.subplots(3, 2).T
    gains_under = {"its own light": np.ones(3), "white light": 1 / true}
    clouds = {"Pixels": arrays["image"].reshape(-1, 3), f"Subband {subband}": coefficients[subband]}
    for row, (name, gains) in zip(grid, gains_under.items(), strict=True):
        show_image(row[0], displayed(arrays["image"] * gains), f"Under {name}")
        for axes, (title, cloud) in zip(row[1:], clouds.items(), strict=True):
            red, _, blue = (cloud[:: len(cloud) // _MOST_POINTS + 1] * gains).T
            axes.plot(red, blue, ".", color=COLOURS[0], markersize=2, alpha=0.4, rasterized=True)
            slope = (true * gains)[2] / (true * gains)[0]
            light = axes.axline((0, 0), slope=slope, color=COLOURS[1], linestyle="--")
            axes.set(title=title, xlabel="R", ylabel="B")
            axes.set_aspect("equal", "datalim")
            axes.locator_params(nbins=4)
    legend_above(figure, {"the light": light}, canvas.inches())
    return figure


KIND = method_plot(_draw, "spatio-spectral")
