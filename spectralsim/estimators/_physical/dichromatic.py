"""The dichromatic model: a glossy surface's colours lie in a plane that contains the light."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spectralsim._base.colours import angle_between, unit
from spectralsim._base.types import Bools, Floats, Fraction, Ints, Positive
from spectralsim.estimators._candidates import posterior, select_light
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator, ImageEstimator
from spectralsim.estimators._segments import blocks, region_sums, segment
from spectralsim.estimators._statistical.correlation import ColorByCorrelation
from spectralsim.scenes import Observation, Training

_SMALLEST_REGION, _INSET, _MOST_PLANES = 9, 1, 60
# Colours span a plane if they are more than a line with rounding errors, and are thin.
_LEAST_WIDTH, _MOST_THICKNESS = 2e-3, 0.3
_LEAST_CROSSING = np.sin(np.radians(10))
_NEAR_LIGHT_DEGREES = 5.0
_VALIDATION_SCENES = 150
_BLOCK, _ENOUGH_LINES = 4, 3

Regions = Literal["auto", "segments", "blocks"]


def dichromatic_planes(image: Floats, labels: Ints) -> Floats:
    """(planes, 3): unit normals of the regions whose colours span a plane, flattest first."""
    pixels = image.astype(np.float64)
    products = (pixels[..., None] * pixels[..., None, :]).reshape(*labels.shape, 9)
    squares, axes = np.linalg.eigh(region_sums(labels, products).reshape(-1, 3, 3))
    thickness, width, length = np.sqrt(np.maximum(squares, 0)).T
    flat = (width > _LEAST_WIDTH * length) & (thickness < _MOST_THICKNESS * width)
    return axes[flat, :, 0][np.argsort(thickness[flat] / width[flat])][:_MOST_PLANES]


def intersections(normals: Floats) -> Floats:
    """Eq. 15 and 16 for each pair of planes that cross clearly, in a line that can be a light."""
    first, second = np.triu_indices(len(normals), 1)
    lines = np.cross(normals[first], normals[second])
    lines *= np.sign(lines.sum(axis=1, keepdims=True))
    return unit(lines[(np.linalg.norm(lines, axis=1) > _LEAST_CROSSING) & (lines > 0).all(axis=1)])


def planes_and_lines(
    image: Floats, valid: Bools, regions: Regions, degrees: float
) -> tuple[Floats, Floats]:
    """The planes of an image's regions, and the lines in which they meet."""
    if regions != "blocks":
        segments = segment(image, valid, degrees, _SMALLEST_REGION, _INSET)
        normals = dichromatic_planes(image, segments)
        lines = intersections(normals)
        if regions == "segments" or len(lines) >= _ENOUGH_LINES:
            return normals, lines
    normals = dichromatic_planes(image, blocks(valid, _BLOCK, _SMALLEST_REGION))
    return normals, intersections(normals)


@dataclass(kw_only=True, eq=False)
class DichromaticPlanes(ImageEstimator):
    """Of the lines in which pairs of planes meet, the one nearest to lying in all the planes.

    Attributes:
        segment_degrees: neighbouring pixels whose colours are within this angle form a segment.
        regions: what counts as one surface. "segments" suit flat patches, but run a photograph's
            surfaces together. "blocks" are 4 pixels a side. "auto" takes the segments if their
            planes meet in enough lines, and else the blocks.
    """

    source = "Hordley 2006, eq. 15 and 16"

    segment_degrees: Positive = 3.0
    regions: Regions = "auto"

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        normals, lines = planes_and_lines(image, valid, self.regions, self.segment_degrees)
        if not len(lines):
            return np.zeros(3)
        # The square root keeps a false plane from outweighing the true ones.
        return lines[np.sqrt(np.abs(lines @ normals.T)).sum(axis=1).argmin()]


@dataclass(kw_only=True, eq=False)
class DichromaticVoting(Estimator):
    """Each pair of planes votes for the training light nearest its line, if one is near it.

    Attributes:
        segment_degrees, regions: as for `DichromaticPlanes`.
    """

    source = "Hordley 2006, Combining Illuminant Estimates"
    requires = ("training", "image")

    segment_degrees: Positive = 3.0
    regions: Regions = "auto"

    def learn(self, training: Training) -> None:
        self.lights_ = training.lights

    def likelihood(self, observation: Observation) -> Floats:
        """(scenes, lights): each light's share of the votes; zero if there are none.

        Args:
            observation: a batch of scenes.
        """
        votes = np.zeros((len(observation), len(self.lights_)))
        images, masks = observation.images, observation.image_valid
        for tally, image, valid in zip(votes, images, masks, strict=True):
            lines = planes_and_lines(image, valid, self.regions, self.segment_degrees)[1]
            cosines = lines @ unit(self.lights_).T
            near = cosines.max(axis=1) > np.cos(np.radians(_NEAR_LIGHT_DEGREES))
            np.add.at(tally, cosines.argmax(axis=1)[near], 1)
        return votes / np.maximum(votes.sum(axis=1, keepdims=True), 1)

    def estimate(self, observation: Observation) -> Estimates:
        votes = self.likelihood(observation)
        lights = select_light(votes, self.lights_, "most-likely")
        return Estimates.where_found(lights * votes.any(axis=1, keepdims=True))


@dataclass(kw_only=True, eq=False)
class CombinedLikelihood(Estimator):
    """A blend of Color by Correlation's posterior and the dichromatic votes.

    Attributes:
        alpha: the posterior's share. "auto" takes the least cross-validated mean error.
        segment_degrees, regions: as for `DichromaticPlanes`.
    """

    source = "Hordley 2006, eq. 20"
    requires = ("training", "image")

    alpha: Literal["auto"] | Fraction = "auto"
    segment_degrees: Positive = 3.0
    regions: Regions = "auto"

    def learn(self, training: Training) -> None:
        self.alpha_ = self._validated(training) if self.alpha == "auto" else self.alpha
        self._statistical = ColorByCorrelation().fit(training)
        self._physical = DichromaticVoting(
            segment_degrees=self.segment_degrees, regions=self.regions
        ).fit(training)

    def estimate(self, observation: Observation) -> Floats:
        return self._estimates(observation, [self.alpha_])[0]

    def _estimates(self, observation: Observation, alphas: list[float]) -> Floats:
        statistical = posterior(self._statistical.log_likelihood(observation))
        specular, lights = self._physical.likelihood(observation), self._physical.lights_
        blends = [alpha * statistical + (1 - alpha) * specular for alpha in alphas]
        return np.array([select_light(blend, lights, "most-likely") for blend in blends])

    def _validated(self, training: Training) -> float:
        alphas, errors = np.linspace(0.05, 1, 20).tolist(), []
        for inner, held in training.folds(3):
            trial = replace(self, alpha=1).fit(inner)
            for scenes in held.examples(_VALIDATION_SCENES // 3):
                lights = trial._estimates(scenes.observation, alphas)
                errors.append(angle_between(lights, scenes.lights))
        return float(alphas[np.concatenate(errors, axis=1).mean(axis=1).argmin()])
