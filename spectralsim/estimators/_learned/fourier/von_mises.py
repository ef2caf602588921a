"""A bivariate von Mises distribution, fitted by its moments to probabilities on a torus.

Places are in bins. The fit is differentiable, so that its likelihood can be trained on.
"""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats

# Added to each variance, in bins squared, so that one sharp peak cannot claim certainty.
LEAST_VARIANCE = 1.0


def wrapped(offsets: Floats, bins: int) -> Floats:
    """The offsets, wrapped to within half the torus."""
    return (offsets + bins / 2) % bins - bins / 2


@dataclass(frozen=True, eq=False)
class VonMises:
    """Each scene's `mean`, (scenes, 2), and `covariance`, (scenes, 2, 2)."""

    mean: Floats
    covariance: Floats
    # For each axis, (scenes, 2, bins): each bin's offset, and the mean's slope in its probability.
    _offsets: Floats
    _slopes: Floats

    @classmethod
    def of(cls, probabilities: Floats) -> "VonMises":
        """From (scenes, bins, bins)."""
        bins = probabilities.shape[1]
        ones = np.ones(bins, probabilities.dtype)
        margins = np.stack([probabilities @ ones, ones @ probabilities], axis=1).astype(np.float64)
        phases = np.exp(2j * np.pi * np.arange(bins) / bins)
        # A flat distribution has no direction; the small offset puts its mean in the middle.
        resultant = margins @ phases - 1e-9
        mean = np.angle(resultant) % (2 * np.pi) * bins / (2 * np.pi)
        slopes = (phases / resultant[..., None]).imag * bins / (2 * np.pi)

        offsets = wrapped(np.arange(bins) - mean.round()[..., None], bins)
        offsets -= (margins * offsets).sum(axis=2, keepdims=True)
        down, across = offsets.astype(probabilities.dtype).transpose(1, 0, 2)
        covariance = np.empty((len(mean), 2, 2))
        covariance[:, [0, 1], [0, 1]] = (margins * offsets**2).sum(axis=2) + LEAST_VARIANCE
        covariance[:, [0, 1], [1, 0]] = (down[:, None] @ probabilities @ across[..., None])[:, 0]
        return cls(mean, covariance, offsets, slopes)

    def negative_log_likelihood(self, truths: Floats) -> tuple[Floats, Floats]:
        """Of (scenes, 2) places, and its gradient in the probabilities, each up to a constant."""
        precision = np.linalg.inv(self.covariance)
        error = self.mean - truths
        by_mean = (precision @ error[..., None])[..., 0]
        volume = np.linalg.det(self.covariance) / LEAST_VARIANCE**2
        losses = 0.5 * ((error * by_mean).sum(axis=1) + np.log(volume))

        by_covariance = 0.5 * (precision - by_mean[:, :, None] * by_mean[:, None])
        by_variance = by_covariance[:, [0, 1], [0, 1], None]
        by_margin = by_mean[..., None] * self._slopes + by_variance * self._offsets**2
        rows, columns = by_margin.swapaxes(0, 1)
        down, across = self._offsets.swapaxes(0, 1)
        ones = np.ones_like(rows)
        # A term of the row, one of the column and one of both: a product of rank three.
        left = np.stack([rows, ones, 2 * by_covariance[:, 0, 1, None] * down], axis=2)
        right = np.stack([ones, columns, across], axis=1)
        return losses, left.astype(np.float32) @ right.astype(np.float32)
