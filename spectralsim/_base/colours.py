"""Directions in camera RGB. Channels are on the last axis."""

import numpy as np

from spectralsim._base.types import Floats

# Two unit vectors, at right angles to each other and to grey.
ACROSS_GREY = np.array([[1, 0, -1], [-1, 2, -1]]) / np.sqrt([[2], [6]])


def angle_between(first: Floats, second: Floats) -> Floats:
    """The angle in degrees. The arctangent stays exact near zero, where the arccosine does not."""
    # The cross product, written out: numpy's takes several times as long.
    (a, b, c), (x, y, z) = _channels(first), _channels(second)
    sine = np.sqrt((b * z - c * y) ** 2 + (c * x - a * z) ** 2 + (a * y - b * x) ** 2)
    return np.degrees(np.arctan2(sine, a * x + b * y + c * z))


def _channels(colours: Floats) -> Floats:
    colours = np.asarray(colours)
    return colours.T if colours.ndim <= 2 else np.moveaxis(colours, -1, 0)


def chromaticity(colours: Floats) -> Floats:
    """Colours scaled to sum to one. Black stays black."""
    return _divided(colours, colours[..., 0] + colours[..., 1] + colours[..., 2])


def unit(colours: Floats) -> Floats:
    """Colours scaled to length one. Black stays black."""
    return _divided(colours, np.linalg.norm(colours, axis=-1))


def largest_channel(colours: Floats) -> Floats:
    # Several times faster than a reduction over an axis of three.
    return np.maximum(np.maximum(colours[..., 0], colours[..., 1]), colours[..., 2])


def peak_scaled(colours: Floats) -> Floats:
    """Colours scaled so that the largest channel is one. Black stays black."""
    return _divided(colours, largest_channel(colours))


def _divided(colours: Floats, sizes: Floats) -> Floats:
    return colours / np.where(sizes > 0, sizes, np.inf)[..., None]
