"""Patches of colour at set angles from white, to show what an angular error looks like."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spectralsim.report._figures.canvas import Canvas, Drawn, panels
from spectralsim.report._figures.style import displayed
from spectralsim.scoring.internal import off_white, patchwork_cielab_error
from spectralsim.study.internal import FigureKind, FigureSpec, Stored

_PATCHES_A_SIDE = 6


def _draw(results: Stored, spec: FigureSpec, canvas: Canvas) -> Iterator[Drawn]:
    angles = spec.degrees
    across, rows = canvas.across(len(angles), 1.1, 6), []
    side = min(2.0, canvas.inches() / across)
    figure = canvas.open(0.2 + (side + 0.6) * -(-len(angles) // across))
    order = np.random.default_rng(0).permutation(_PATCHES_A_SIDE**2)
    for axes, degrees in zip(panels(figure, len(angles), across), angles, strict=True):
        # Dimmed, so that no channel leaves the display's range.
        patches = displayed(off_white(degrees, len(order))[order], peak=1.4)
        axes.imshow(patches.reshape(_PATCHES_A_SIDE, _PATCHES_A_SIDE, 3))
        encoded, linear = (patchwork_cielab_error(degrees, reading) for reading in (True, False))
        axes.set(title=f"{degrees:g}°", xticks=[], yticks=[], frame_on=False)
        axes.set_xlabel(f"ΔE {linear:.1f}\n({encoded:.1f} if encoded)")
        rows.append({"degrees": degrees, "cielab_error": linear, "if_encoded": encoded})
    caption = "Patches at each angle from white in linear RGB, with their mean CIELAB error."
    yield Drawn(figure, caption, pd.DataFrame(rows), source="colours at set angles from (1, 1, 1)")


KIND = FigureKind(_draw)
