"""Corrected moments: a matrix takes a scene's moments, which scale with exposure, to its light."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from spectralsim._base.colours import unit
from spectralsim._base.errors import InputError
from spectralsim._base.types import Count, Floats, NonNegative
from spectralsim.estimators._derivatives import Sigma, interior, without_rounding
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._lowlevel.grey_edge import magnitude
from spectralsim.estimators._samples import described_examples, surface_edges
from spectralsim.scenes import Observation, Training

_ALTERNATIONS = 300


def root_moments(samples: Floats, order: int) -> Floats:
    """The k-th root of the mean of each product of k channels, for k up to `order`."""
    channels = np.maximum(samples.T, 0, dtype=np.float64, order="C")
    return np.array(
        [
            (channels[list(term)].prod(axis=0).sum() / max(len(samples), 1)) ** (1 / degree)
            for degree in range(1, order + 1)
            for term in combinations_with_replacement(range(3), degree)
        ]
    )


def correction(moments: Floats, lights: Floats, ridge: float) -> Floats:
    """The matrix C, with a free scale d for each scene, that minimises |d m C - light|^2."""
    scales = np.ones((len(moments), 1))
    for _ in range(_ALTERNATIONS):
        scaled = moments * scales
        normal = scaled.T @ scaled + ridge * np.eye(moments.shape[1])
        matrix = np.linalg.lstsq(normal, scaled.T @ lights, rcond=1e-14)[0]
        mapped = moments @ matrix
        scales = ((mapped * lights).sum(axis=1) / (mapped**2).sum(axis=1))[:, None]
        # Larger scales would allow a smaller matrix, and so escape the ridge.
        scales /= np.abs(scales).mean()
    return matrix


@dataclass(kw_only=True, eq=False)
class CorrectedMoments(Estimator):
    """A linear map from a scene's moments to its light, fitted by alternating least squares.

    Attributes:
        feature: "colours", or "edges": the sizes of gradients, or of differences between surfaces.
        order: 1, 2 and 3 give 3, 9 and 19 moments.
        sigma: the Gaussian scale of the derivatives, in pixels.
        ridge: the penalty on the map's size.
        examples: how many scenes to train on.
    """

    source = "Finlayson 2013 (second-hand)"
    requires = ("training",)

    feature: Literal["edges", "colours"] = "edges"
    order: Literal[1, 2, 3] = 3
    sigma: Sigma = 0.0
    ridge: NonNegative = 1e-4
    examples: Count = 2000

    def learn(self, training: Training) -> None:
        moments, lights = described_examples(training, self.examples, self._moments)
        found = moments.any(axis=1)
        if not found.any():
            raise InputError(f"The training scenes have no {self.feature} to learn from.")
        self.matrix_ = correction(moments[found], unit(lights[found]), self.ridge)

    def estimate(self, observation: Observation) -> Estimates:
        return Estimates.where_found(np.maximum(self._moments(observation) @ self.matrix_, 0))

    def _moments(self, observation: Observation) -> Floats:
        moments = [root_moments(each, self.order) for each in self._samples(observation)]
        return unit(np.array(moments))

    def _samples(self, observation: Observation) -> Iterator[Floats]:
        if self.feature == "colours":
            for colours, valid in zip(observation.responses, observation.valid, strict=True):
                yield colours[valid]
        elif observation.shape is None:
            yield from surface_edges(observation)
        else:
            for image, valid in zip(observation.images, observation.image_valid, strict=True):
                sizes = magnitude(image, 1, self.sigma)[interior(valid, self.sigma, 1)]
                yield without_rounding(sizes, image)
