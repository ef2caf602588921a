"""A picture of a set of spectra."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spectralsim._base.files import atomic
from spectralsim.report._style import (
    CHANNEL_COLOURS,
    COLOURS,
    credit,
    line_style,
    new_figure,
    styled,
    wrapped,
)
from spectralsim.spectra import Spectra

_MOST_DRAWN = 400
_QUANTITIES = {
    "reflectance": "Reflectance",
    "filter": "Transmittance",
    "light": "Power",
    "camera": "Sensitivity",
    "sensor": "Sensitivity",
}


def plot_spectra(spectra: Spectra) -> Figure:
    """The spectra against wavelength; of more than 400, an even sample."""
    # Instruments record wild noise beyond the visible, which would flatten everything else.
    seen = (spectra.wavelengths >= 350) & (spectra.wavelengths <= 830)
    nm, values = spectra.wavelengths[seen], spectra.values[:, seen]
    with styled():
        figure = new_figure(3.6)
        axes: Any = figure.subplots()
        if spectra.kind == "camera":
            for place, (channel, colour) in enumerate(CHANNEL_COLOURS.items()):
                style: dict[str, Any] = {
                    "color": colour,
                    "linestyle": line_style(place)["linestyle"],
                }
                axes.plot(nm, values[place::3].T, **style, alpha=1 if len(values) == 3 else 0.4)[
                    0
                ].set_label(channel)
            figure.legend(loc="outside right upper")
        elif len(values) <= len(COLOURS):
            lines = [
                axes.plot(nm, row, **line_style(place) | {"marker": ""})[0]
                for place, row in enumerate(values)
            ]
            figure.legend(
                lines, [wrapped(name) for name in spectra.names], loc="outside right upper"
            )
        else:
            drawn = values[:: -(-len(values) // _MOST_DRAWN)]
            axes.plot(
                nm,
                drawn.T,
                color=COLOURS[0],
                linewidth=0.6,
                alpha=float(np.clip(30 / len(drawn), 0.15, 0.7)),
            )
        axes.set(xlabel="Wavelength (nm)", ylabel=_QUANTITIES[spectra.kind])
        return credit(figure, spectra.label)


def save_spectra_plot(spectra: Spectra, path: Path) -> None:
    figure = plot_spectra(spectra)
    with styled(), atomic(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=200)
