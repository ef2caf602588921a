"""The grey-edge family: the average derivative of a scene is grey."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from spectralsim._base.colours import angle_between, unit
from spectralsim._base.types import Bools, Count, Floats, NonNegative, Norm
from spectralsim.estimators._derivatives import (
    FLAT,
    Sigma,
    derivative,
    interior,
    pixels,
    without_rounding,
)
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import ImageEstimator, Need
from spectralsim.estimators._norms import minkowski
from spectralsim.scenes import Observation

_SETTLED_DEGREES = 0.01
_MOST_PIXELS_AT_ONCE = 2**20


def magnitude(channel: Floats, order: int, sigma: float) -> Floats:
    """The size of a derivative. The reference code weights the mixed one by 4."""
    if order == 0:
        return derivative(channel, sigma)
    terms = [(1, 0, 1), (0, 1, 1)] if order == 1 else [(2, 0, 1), (1, 1, 4), (0, 2, 1)]
    total = np.zeros_like(channel)
    for x, y, weight in terms:
        square = derivative(channel, sigma, x, y)
        square *= square
        total += square if weight == 1 else weight * square
    return np.sqrt(total, out=total)


@dataclass(kw_only=True, eq=False)
class GreyEdge(ImageEstimator):
    """The Minkowski norm of an image's derivatives.

    Attributes:
        order: 0, 1 or 2. On surface sets, 0 takes the surfaces and 1 their edges.
        p, sigma: the norm's order, and the Gaussian scale in pixels, which surface sets ignore.
    """

    source = "van de Weijer et al. 2007; matches their code's output"

    order: Literal[0, 1, 2] = 1
    p: Norm = 1.0
    sigma: Sigma = 1.0

    @property
    def needs(self) -> frozenset[Need]:
        return frozenset(["image"] if self.order == 2 else [])

    def estimate(self, observation: Observation) -> Estimates:
        if observation.shape is not None:
            return super().estimate(observation)
        if self.order == 0:
            return Estimates.where_found(minkowski(observation.responses, self.p))
        # All pairs of many surfaces are too many to hold for a whole batch.
        step = max(1, 2**21 // observation.responses.shape[1] ** 2)
        parts = (observation.take(slice(s, s + step)) for s in range(0, len(observation), step))
        norms = [minkowski(np.abs(part.edge_differences()[0]), self.p) for part in parts]
        return Estimates.where_found(np.concatenate(norms))

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        usable = interior(valid, self.sigma, self.order)
        if usable.size <= _MOST_PIXELS_AT_ONCE:
            return self._norms(image, usable)
        # A channel at a time, so that a large photograph needs little memory.
        channels = (np.ascontiguousarray(image[..., channel]) for channel in range(3))
        return np.concatenate([self._norms(each, usable) for each in channels])

    def _norms(self, image: Floats, usable: Bools) -> Floats:
        sizes = pixels(magnitude(image, self.order, self.sigma), usable)[None]
        peaks = minkowski(np.abs(image).reshape(1, usable.size, -1), np.inf)
        return (minkowski(sizes, self.p) * (minkowski(sizes, np.inf) > FLAT * peaks))[0]


@dataclass(kw_only=True, eq=False)
class WeightedGreyEdge(ImageEstimator):
    """First-order grey edge that favours edges along the light, as highlights' edges are.

    Attributes:
        kappa: an edge's weight is (its component along the light / its size) to this power.
        p, sigma: as for `GreyEdge`.
        iterations: the most times that the image is corrected and the estimate refined.
    """

    source = "Gijsenij et al. 2012; matches their code's output"

    kappa: NonNegative = 10.0
    p: Norm = 1.0
    sigma: Sigma = 1.0
    iterations: Count = 20

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        usable = interior(valid, self.sigma, 1)
        both = np.stack([derivative(image, self.sigma, *axis)[usable] for axis in ((1, 0), (0, 1))])
        both = without_rounding(both, image) / np.abs(image).max()
        sizes = np.hypot(*both)
        light = minkowski(sizes[None], self.p)[0]
        for _ in range(self.iterations):
            if not light.all():
                break
            gains = (light.max() / light).astype(np.float32)
            # Once corrected, the light is grey, (1, 1, 1) / sqrt(3).
            along = np.hypot(*(both @ gains)) / np.sqrt(3)
            weights = (along / np.maximum(np.sqrt(sizes**2 @ gains**2), 1e-12)) ** self.kappa
            previous, light = light, unit(minkowski((weights[:, None] * sizes)[None], self.p)[0])
            if angle_between(light, previous) < _SETTLED_DEGREES:
                break
        return light
