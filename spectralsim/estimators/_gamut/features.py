"""The points that a gamut is made of: colours, edges, or an image's n-jet (Gijsenij, sec. 4)."""

from typing import Literal

import numpy as np

from spectralsim._base.sharing import shared
from spectralsim._base.types import Bools, Floats
from spectralsim.estimators._derivatives import derivative, interior, pixels, without_rounding
from spectralsim.estimators._gamut.hulls import corners_of, differences, extremes
from spectralsim.estimators._gamut.quickhull import outer_points
from spectralsim.estimators._lowlevel.grey_edge import magnitude
from spectralsim.estimators._samples import brightness, without_dark
from spectralsim.scenes import Observation, Training

Derivative = Literal["fx", "fy", "gradient", "fxx", "fxy", "fyy", "laplacian", "second-magnitude"]
Feature = Literal["f"] | Derivative

_ORDERS = {"f": (0, 0), "fx": (1, 0), "fy": (0, 1), "fxx": (2, 0), "fxy": (1, 1), "fyy": (0, 2)}
_MOST_SURFACES_PAIRED = 16
_TRAINING_IMAGES = 400


@shared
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
    edges = (differences(corners_of(colours.compress(valid, axis=0))) for colours, valid in scenes)
    return _padded([each.compress(outer_points(each)[0], axis=0) for each in edges])


@shared
def canonical_points(
    training: Training, feature: Feature, sigma: float, dark: float = 0.0
) -> Floats:
    """Points whose hull is the canonical gamut. An edge counts in both directions."""
    colours = without_dark(training.colours, dark * training.images)
    found = [extremes(colours) if feature == "f" else differences(extremes(colours))]
    if training.images:
        examples = training.canonical_examples(_TRAINING_IMAGES)
        seen = [scene_points(each, feature, sigma, dark).reshape(-1, 3) for each in examples]
        found = [*found, *seen] if feature == "f" else seen
    points = np.concatenate(found)
    return extremes(points if feature == "f" else np.concatenate([points, -points]))


@shared
def relit_corners(training: Training, dark: float) -> list[Floats]:
    """For each training light, the corners of where its true map puts the training surfaces."""
    relit = without_dark(training.mapped_to_canonical(), dark * training.images)
    return [extremes(colours) for colours in relit]


def corners_of_each(points: Floats) -> Floats:
    """Padded points, without those that are inside their scene's hull."""
    scenes = zip(points, np.asarray(points.any(axis=2)), strict=True)
    return _padded([corners_of(own.compress(lit, axis=0)) for own, lit in scenes])


def _image_points(
    image: Floats, valid: Bools, feature: Feature, sigma: float, dark: float
) -> Floats:
    if feature == "f":
        usable = interior(valid, sigma, 0) if sigma else valid
        return _outermost(without_dark(pixels(derivative(image, sigma), usable), dark))
    values = pixels(_derivatives(image, feature, sigma), interior(valid, sigma, 1))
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
    cosine, sine = brightness(fx * fx - fy * fy), 2 * brightness(fx * fy)
    angle = np.arctan2(sine, cosine)[..., None] / 2
    return np.cos(angle) * fx + np.sin(angle) * fy


def _outermost(points: Floats) -> Floats:
    """The hull's vertices, a block at a time, so that a large photograph needs little memory."""
    blocks = np.array_split(points, len(points) // 2**20 + 1)
    found = [corners_of(block.astype(np.float64)) for block in blocks]
    return found[0] if len(found) == 1 else corners_of(np.concatenate(found))


def _padded(scenes: list[Floats]) -> Floats:
    points = np.zeros((len(scenes), max(1, *map(len, scenes)), 3))
    for padded, own in zip(points, scenes, strict=True):
        padded[: len(own)] = own
    return points
