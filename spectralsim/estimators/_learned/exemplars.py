"""Exemplar-based estimation: surfaces that look alike have the same colour."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.colours import chromaticity
from spectralsim._base.errors import InputError
from spectralsim._base.types import Bools, Count, Floats, Positive
from spectralsim.estimators._derivatives import derivative, eroded
from spectralsim.estimators._estimator import ImageEstimator
from spectralsim.estimators._learned.neighbours import Neighbours
from spectralsim.estimators._segments import region_sums, segment
from spectralsim.scenes import Training

_SMALLEST_REGION = 6
_FILTERS = ((1, 0), (0, 1), (2, 0), (0, 2))
# How much a unit of log-chromaticity, of log-brightness and of each texture counts in a distance.
_WEIGHTS = np.array([1, 1, 1, 0.25, 0.5, 0.5, 0.25, 0.25])


@dataclass(kw_only=True, eq=False)
class ExemplarBased(ImageEstimator):
    """The median of the lights implied by training regions of like texture and max-RGB colour.

    Attributes:
        neighbours: how many training regions each region is matched with.
        segment_degrees: neighbouring pixels whose colours are within this angle form one region.
        examples: how many images to train on.
    """

    source = "Joze and Drew 2012 (second-hand)"
    requires = ("training", "image")

    neighbours: Count = 10
    segment_degrees: Positive = 1.5
    examples: Count = 400

    def learn(self, training: Training) -> None:
        descriptions, reflectances = [], []
        for scenes in training.examples(self.examples):
            images, masks = scenes.observation.images, scenes.observation.image_valid
            for image, valid, light in zip(images, masks, scenes.lights, strict=True):
                described, colours = self._regions(image, valid)
                descriptions.append(described)
                reflectances.append(colours / light)
        self._reflectances = np.concatenate(reflectances)
        if not len(self._reflectances):
            raise InputError("The training images have no regions. Raise segment_degrees.")
        self._exemplars = Neighbours(np.concatenate(descriptions))

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        described, colours = self._regions(image, valid)
        if not len(colours):
            return np.zeros(3)
        nearest = self._exemplars.nearest(described, self.neighbours)
        lights = colours[:, None] / self._reflectances[nearest]
        return np.median(chromaticity(lights).reshape(-1, 3), axis=0)

    def _regions(self, image: Floats, valid: Bools) -> tuple[Floats, Floats]:
        """Each region's description and mean colour."""
        labels = segment(image, eroded(valid, 1), self.segment_degrees, _SMALLEST_REGION)
        grey = image.mean(axis=2)
        textures = [np.abs(derivative(grey, 0, *axes)) for axes in _FILTERS]
        sums = region_sums(labels, np.dstack([np.ones_like(grey), image, *textures])).reshape(-1, 8)
        means = (sums[:, 1:] / sums[:, :1])[(sums[:, 1:4] > 0).all(axis=1)]
        colours = means[:, :3]
        logs = np.log(colours / image.max(axis=(0, 1)))
        lightness = logs.mean(axis=1, keepdims=True)
        contrast = means[:, 3:] / colours.mean(axis=1, keepdims=True)
        return np.hstack([logs - lightness, lightness, contrast]) * _WEIGHTS, colours
