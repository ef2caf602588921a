"""The points that a gamut is made of: colours, edges, or an image's n-jet (Gijsenij, sec. 4)."""

from typing import Literal

import numpy as np

from spectralsim._base.types import Bools, Floats
from spectralsim.estimators._derivatives import derivative, trusted, without_rounding
from spectralsim.estimators._gamut.hulls import differences, extremes
from spectralsim.estimators._lowlevel.grey_edge import magnitude
from spectralsim.estimators._samples import without_dark
from spectralsim.scenes import Observation, Training

Derivative = Literal["fx", "fy", "gradient", "fxx", "fxy", "fyy", "laplacian", "second-magnitude"]
Feature = Literal["f"] | Derivative

_ORDERS = {"f": (0, 0), "fx": (1, 0), "fy": (0, 1), "fxx": (2, 0), "fxy": (1, 1), "fyy": (0, 2)}
_MOST_SURFACES_PAIRED = 16
_TRAINING_IMAGES = 400


def scene_points(
    observation: Observation, feature: Feature, sigma: float, dark: float = 0.0
) -> Floats:
    """(scenes, points, 3), padded with black, which every gamut contains.

    An image's colours leave out the pixels with a channel below the share `dark` of its peak.
    """
    if observation.shape is not None:
        images = zip(observation.images, observation.image_valid, strict=True)
        return _padded([_image_points(*each, feature, sigma, dark) for each in images])
    if feature == "f":
        return observation.responses
    if observation.edges != "all" or observation.responses.shape[1] <= _MOST_SURFACES_PAIRED:
        return observation.edge_differences()[0]
    scenes = zip(observation.responses, observation.valid, strict=True)
    return _padded([differences(colours[valid]) for colours, valid in scenes])


def canonical_points(
    training: Training, feature: Feature, sigma: float, dark: float = 0.0
) -> Floats:
    """Points whose hull is the canonical gamut. An edge counts in both directions."""
    colours = without_dark(training.colours, dark * training.images)
    found = [extremes(colours) if feature == "f" else differences(colours)]
    if training.images:
        examples = training.canonical_examples(_TRAINING_IMAGES)
        seen = [scene_points(each, feature, sigma, dark).reshape(-1, 3) for each in examples]
        found = [*found, *seen] if feature == "f" else seen
    points = np.concatenate(found)
    return extremes(points if feature == "f" else np.concatenate([points, -points]))


def _image_points(
    image: Floats, valid: Bools, feature: Feature, sigma: float, dark: float
) -> Floats:
    if feature == "f":
        usable = trusted(valid, sigma, 0) if sigma else valid
        return _outermost(without_dark(derivative(image, sigma)[usable], dark))
    values = _derivatives(image, feature, sigma)[trusted(valid, sigma, 1)]
    return _outermost(without_rounding(values, image))


def _derivatives(image: Floats, feature: Derivative, sigma: float) -> Floats:
    if feature == "second-magnitude":
        return magnitude(image, 2, sigma)
    if feature == "laplacian":
        return derivative(image, sigma, 2, 0) + derivative(image, sigma, 0, 2)
    if feature != "gradient":
        return derivative(image, sigma, *_ORDERS[feature])
    # The derivative along the direction in which colour changes most (Di Zenzo 1986).
    fx, fy = derivative(image, sigma, 1, 0), derivative(image, sigma, 0, 1)
    xx, xy, yy = (np.einsum("hwc,hwc->hw", a, b) for a, b in ((fx, fx), (fx, fy), (fy, fy)))
    direction = 0.5 * np.arctan2(2 * xy, xx - yy)[..., None]
    return np.cos(direction) * fx + np.sin(direction) * fy


def _outermost(points: Floats) -> Floats:
    """The hull's vertices, a block at a time, so that a large photograph needs little memory."""
    blocks = np.array_split(points, len(points) // 2**20 + 1)
    return extremes(np.concatenate([extremes(block.astype(np.float64)) for block in blocks]))


def _padded(scenes: list[Floats]) -> Floats:
    points = np.zeros((len(scenes), max(1, *map(len, scenes)), 3))
    for padded, own in zip(points, scenes, strict=True):
        padded[: len(own)] = own
    return points
