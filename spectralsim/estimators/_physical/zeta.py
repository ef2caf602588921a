"""The zeta image: near a highlight, log-relative chromaticity is orthogonal to the light."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from spectralsim._base.colours import angle_between, chromaticity, largest_channel
from spectralsim._base.types import Bools, Count, Floats, Fraction, NonNegative, Share
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._physical.zeta_sums import sums_of_lowest
from spectralsim.estimators._registry import make_estimator
from spectralsim.estimators._samples import brightness, highest, moments
from spectralsim.scenes import Observation

_FIRST_STEP, _REFINEMENTS, _IMAGE_STARTS = 1 / 16, 7, 8
_NEIGHBOURS = np.array([(r, g, -r - g) for r in (0, -1, 1) for g in (0, -1, 1)])


def log_chromaticity(responses: Floats) -> tuple[Floats, Bools]:
    """log rho, and where it exists: masked samples and empty channels have none."""
    usable = largest_channel(-responses) < 0
    return np.log(chromaticity(np.where(usable[..., None], responses, 1))), usable


def zeta(log_rho: Floats, light: Floats) -> Floats:
    """Eq. 10, for (..., samples, 3) and the light's chromaticity, (..., 3). Never negative."""
    light = light.astype(log_rho.dtype)
    entropy = (light * np.log(light)).sum(axis=-1, keepdims=True)
    return np.abs(entropy - (log_rho @ light[..., None])[..., 0])


def _geometric_mean(log_rho: Floats, chosen: Bools) -> Floats:
    """Eq. 12."""
    total = (chosen[:, None].astype(log_rho.dtype) @ log_rho)[:, 0].astype(np.float64)
    return chromaticity(np.exp(total / np.maximum(chosen.sum(axis=1, keepdims=True), 1)))


@dataclass(kw_only=True, eq=False)
class Zeta(Estimator):
    """The light that makes zeta least over a share of the samples.

    Attributes:
        variant: "analytic" takes the geometric mean of the brightest samples, then of those among
            them with the lowest zeta (sec. 3.2). "search" minimises eq. 11 on a hierarchical grid
            (sec. 3.1). "bright-search", which is not the paper's, does so over the brightest.
        brightest, lowest: the shares of samples that count as brightest, and as lowest in zeta.
        starts: how many of each grid's best points are refined, since there are many local minima.
            "auto" is 8 for images, and 1 for surface sets.
    """

    source = "Drew 2012, sec. 3.1 and 3.2"

    variant: Literal["analytic", "search", "bright-search"] = "analytic"
    brightest: Share = 0.05
    lowest: Share = 0.1
    starts: Literal["auto"] | Count = "auto"

    def estimate(self, observation: Observation) -> Estimates:
        log_rho, usable = log_chromaticity(observation.responses)
        chosen = usable
        if self.variant != "search":
            chosen = highest(brightness(observation.responses), usable, self.brightest)
        if self.variant == "analytic":
            first = _geometric_mean(log_rho, chosen)
            lights = _geometric_mean(log_rho, highest(-zeta(log_rho, first), chosen, self.lowest))
        else:
            usual = 1 if observation.shape is None else _IMAGE_STARTS
            starts = usual if self.starts == "auto" else self.starts
            scenes = zip(log_rho, chosen, strict=True)
            lights = np.array([self._search(logs[where], starts) for logs, where in scenes])
        return Estimates.where_found(lights * usable.any(axis=1, keepdims=True))

    def _search(self, log_rho: Floats, starts: int) -> Floats:
        if not len(log_rho):
            return np.zeros(3)
        count = int(np.ceil(self.lowest * len(log_rho)))
        channels = np.ascontiguousarray(log_rho.T)

        def best(candidates: Floats) -> Floats:
            candidates = candidates[(candidates > 1e-6).all(axis=1)]
            # Neighbourhoods overlap. Repeats are removed in order, since order settles ties.
            firsts = np.unique(candidates @ [1, 1j, 0], return_index=True)[1]
            candidates = candidates[np.sort(firsts)]
            lights = candidates.astype(channels.dtype)
            entropies = (lights * np.log(lights)).sum(axis=1)
            sums = sums_of_lowest(channels, lights, entropies, count, starts)
            return candidates[np.argsort(sums, kind="stable")[:starts]]

        r, g = np.mgrid[0:1:_FIRST_STEP, 0:1:_FIRST_STEP].reshape(2, -1)
        lights = best(np.stack([r, g, 1 - r - g], axis=1))
        for refinement in range(1, _REFINEMENTS + 1):
            around = lights[:, None] + _NEIGHBOURS * _FIRST_STEP / 2**refinement
            lights = best(around.reshape(-1, 3))
        return lights[0]


@dataclass(kw_only=True, eq=False)
class PlanarConstraint(Estimator):
    """Refine a method's light to the normal of the plane through its lowest zetas.

    Attributes:
        estimator, lowest: the method, and the share of samples to which the plane is fitted.
        flatness, agreement: the third singular value must be at most `flatness` times the second,
            and the normal within `agreement` degrees of the light. The paper gives no figures.
    """

    source = "Drew 2012, eq. 14"

    estimator: Estimator = field(default_factory=lambda: make_estimator("grey-world"))
    lowest: Share = 0.1
    flatness: Fraction = 0.2
    agreement: NonNegative = 10.0

    def estimate(self, observation: Observation) -> Estimates:
        first = self.estimator.predict(observation)
        light = chromaticity(np.maximum(first.lights, 1e-9))
        log_rho, usable = log_chromaticity(observation.responses)
        near = highest(-zeta(log_rho, light), usable, self.lowest, at_least=3)
        squares, axes = np.linalg.eigh(moments(log_rho - np.log(light)[:, None], near))
        normal = axes[..., 0] * np.sign(axes[..., 0].sum(axis=1, keepdims=True))
        is_plane = (squares[:, 0] <= self.flatness**2 * squares[:, 1]) & (
            squares[:, 1] > 1e-8 * squares[:, 2]
        )
        agrees = (angle_between(normal, light) <= self.agreement) & (normal > 0).all(axis=1)
        success = is_plane & agrees & (first.status <= Status.RELAXED)
        return Estimates(np.where(success[:, None], normal, first.lights), first.status)
