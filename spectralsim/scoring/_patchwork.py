"""What an angular error looks like: colours at a given angle from white (Hordley 2006, Fig. 2)."""

import numpy as np

from spectralsim._base.colour_science import colour_science
from spectralsim._base.colours import ACROSS_GREY
from spectralsim._base.types import Floats
from spectralsim.scoring._errors import difference_from_white


def off_white(degrees: float, count: int) -> Floats:
    """(count, 3): RGBs as long as (1, 1, 1) and `degrees` from it, evenly around it."""
    hues, angle = np.linspace(0, 2 * np.pi, count, endpoint=False), np.radians(degrees)
    around = np.column_stack([np.cos(hues), np.sin(hues)]) @ ACROSS_GREY
    return np.cos(angle) + np.sqrt(3) * np.sin(angle) * around


def patchwork_cielab_error(degrees: float, encoded: bool) -> float:
    """The mean CIELAB error of those colours, read as gamma-`encoded` sRGB or as linear sRGB."""
    xyz = colour_science().sRGB_to_XYZ(off_white(degrees, 360), apply_cctf_decoding=encoded)
    return float(difference_from_white(xyz).mean())
