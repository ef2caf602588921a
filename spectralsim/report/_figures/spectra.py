"""A picture of a set of spectra."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spectralsim._base.files import atomic
from spectralsim.report._figures.canvas import Canvas, legend_within
from spectralsim.report._figures.style import (
    CHANNEL_COLOURS,
    COLOURS,
    credit,
    line_style,
    styled,
    wrapped,
)
from spectralsim.spectra import Spectra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DRAWN = 400
_QUANTITIES = {
    "reflectance": "Reflectance",
    "filter": "Transmittance",
    "light": "Power",
    "camera": "Sensitivity",
    "sensor": "Sensitivity",
}


def plot_spectra(spectra: Spectra, ax: Axes | None = None) -> Any:
    """The spectra against wavelength; of more than 400, an even sample.

    Args:
        spectra: of any kind.
        ax: axes to draw on in the caller's style, which are returned. Without them, the result is
            a new figure in the report's style.

    >>> from spectralsim.data import load_spectra
    >>> plot_spectra(load_spectra("blackbody:3000", "light")).axes[0].get_ylabel()
    'Power'
    """
    if ax is not None:
        if handles := _draw(ax, spectra):
            legend_within(ax, handles)
        return ax
    with styled():
        figure = Canvas().open(3.6)
        if handles := _draw(figure.subplots(), spectra):
            figure.legend(handles.values(), [*map(wrapped, handles)], loc="outside right upper")
        return credit(figure, spectra.label)


def _draw(axes: Any, spectra: Spectra) -> dict[str, Any]:
    """Returns the legend's entries."""
    # Instruments record wild noise beyond the visible, which would flatten everything else.
    seen = (spectra.wavelengths >= 350) & (spectra.wavelengths <= 830)
    nm, values, handles = spectra.wavelengths[seen], spectra.values[:, seen], {}
    if spectra.kind == "camera":
        for place, (channel, colour) in enumerate(CHANNEL_COLOURS.items()):
            style = line_style(place) | {"color": colour, "marker": ""}
            alpha: float = 1 if len(values) == 3 else 0.4
            handles[channel] = axes.plot(nm, values[place::3].T, **style, alpha=alpha)[0]
    elif len(values) <= len(COLOURS):
        for place, (name, row) in enumerate(zip(spectra.names, values, strict=True)):
            distinct = f"{name} ({place + 1})" if name in handles else name
            handles[distinct] = axes.plot(nm, row, **line_style(place) | {"marker": ""})[0]
    else:
        drawn = values[:: -(-len(values) // _MOST_DRAWN)]
        alpha = float(np.clip(30 / len(drawn), 0.15, 0.7))
        axes.plot(nm, drawn.T, color=COLOURS[0], linewidth=0.6, alpha=alpha)
    axes.set(xlabel="Wavelength (nm)", ylabel=_QUANTITIES[spectra.kind])
    return handles


def save_spectra_plot(spectra: Spectra, path: Path) -> None:
    figure = plot_spectra(spectra)
    with styled(), atomic(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=200)
