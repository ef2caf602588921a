"""What RGB alone says of the light, allowing for the exposure and for unfamiliar surfaces."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._spectral.cache import Cache
from spectralsim.estimators._spectral.colours import Noise
from spectralsim.estimators._spectral.likelihood import ModelError, density_table, log_likelihood
from spectralsim.estimators._spectral.prior import Prior
from spectralsim.estimators._spectral.samples import Samples, starts_of

# The exposure is integrated at three nodes, in steps of its logarithm.
_NODES = np.array([-1.0, 0.0, 1.0])[:, None]
_KNOWN_WEIGHTS = np.array([1, 4, 1])[:, None] / 6
# An unknown exposure is as uncertain as the mean of n surfaces' brightness, so its step is this
# over the root of n. Beyond 32 surfaces, the prior's own error dominates.
_UNKNOWN_STEP, _MAX_AVERAGED = 1.1, 32
# Its prior is flat in the logarithm, with the density of a range this wide.
_UNKNOWN_RANGE = 4.0
# A channel in which white is darker than this says little of the exposure.
_DARKEST_WHITE = 0.02


@dataclass(frozen=True, eq=False)
class SurfaceHypothesis:
    """One account of where all of a scene's surfaces come from.

    Attributes:
        share: its prior probability, up to a factor that all share.
        max_surfaces, max_groups: the most independent samples that a surface set, and an image's
            groups of pixels, count as.
        exposure_step: how far a known exposure may be off, in its logarithm. With None, it is
            never taken as known.
        needs_exposure: whether it is left out where the exposure is unknown.
    """

    prior: Prior
    share: float
    error: ModelError
    max_surfaces: float
    max_groups: float
    exposure_step: float | None
    needs_exposure: bool = False


@dataclass(frozen=True, eq=False)
class RgbModel:
    """The first hypothesis is the trained one. `chances` is the prior on the lights' `spectra`.

    `power` is what the first few samples each count as.
    """

    hypotheses: tuple[SurfaceHypothesis, ...]
    spectra: Floats
    chances: Floats
    camera: Floats
    power: float

    def scores(
        self, samples: Samples, noise: Noise, *, known_exposure: bool, is_image: bool
    ) -> tuple[Floats, Floats]:
        """Each scene's gain to the standard exposure, and (scenes, lights) log-probabilities."""

        def power_under(each: SurfaceHypothesis) -> Floats:
            most = each.max_groups if is_image else each.max_surfaces
            return self.power / (1 + samples.counts[:, None, None] / most)

        evidences, posteriors, gains = [], [], np.ones(len(samples.counts))
        for place, each in enumerate(self.hypotheses):
            if each.needs_exposure and not known_exposure:
                continue
            step = each.exposure_step if known_exposure else None
            log_gains, weights = self._exposures(samples, each.prior, step)
            found = self._log_likelihood(place, samples, noise, log_gains)
            # Evidence can be compared only between likelihoods that are tempered alike.
            evidence, joint = self._normalised(found * power_under(self.hypotheses[0]), weights)
            if place:
                joint = self._normalised(found * power_under(each), weights)[1]
            elif not known_exposure:
                gains = np.exp((joint * log_gains).sum(axis=(1, 2)))
            evidences.append(evidence + np.log(each.share))
            posteriors.append(joint.sum(axis=1))
        odds = np.exp(evidences - np.max(evidences, axis=0))
        return gains, np.log(np.einsum("hs,hsk->sk", odds, posteriors) + 1e-300)

    def _exposures(
        self, samples: Samples, prior: Prior, known_step: float | None
    ) -> tuple[Floats, Floats]:
        """The nodes' log-gains, (scenes, 3, lights), and their weights.

        An unknown exposure is centred where the scene is as bright as the prior's mean surface.
        """
        if known_step is not None:
            centres = np.zeros((len(samples.counts), 1, len(self.spectra)))
            return centres + known_step * _NODES, _KNOWN_WEIGHTS
        per_white = 1 / np.maximum(self.spectra @ self.camera.T, _DARKEST_WHITE)
        usual = (self.spectra * (prior.shares @ prior.means @ prior.basis)) @ self.camera.T
        seen = np.add.reduceat(np.abs(samples.colours), starts_of(samples.counts), axis=1)
        levels = (seen / samples.counts).T @ per_white.T
        centres = np.log((np.abs(usual) * per_white).sum(axis=1) / levels)
        steps = _UNKNOWN_STEP / np.sqrt(np.minimum(samples.counts, _MAX_AVERAGED))[:, None, None]
        return centres[:, None] + steps * _NODES, steps / _UNKNOWN_RANGE

    def _log_likelihood(
        self, place: int, samples: Samples, noise: Noise, log_gains: Floats
    ) -> Floats:
        found, usual = np.empty_like(log_gains), log_gains[:, 1] @ self.chances
        for gain, scenes in by_level(np.exp(usual)):
            # Scaling first keeps any exposure within single precision.
            scaled = samples.take(scenes).scaled(np.full(len(scenes), gain))
            table = self._table(place, noise.scaled(gain))
            found[scenes] = log_likelihood(table, scaled, log_gains[scenes] - np.log(gain))
            found[scenes] += 3 * scaled.counts[:, None, None] * np.log(gain)
        return found

    def _table(self, place: int, noise: Noise) -> Floats:
        def make() -> Floats:
            each = self.hypotheses[place]
            weights = (self.spectra[:, None] * self.camera) @ each.prior.basis.T
            return density_table(each.prior, weights, each.error, noise)

        return self._tables.get((place, noise), make)

    @cached_property
    def _tables(self) -> Cache:
        return Cache()

    def _normalised(self, log_likelihoods: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Each scene's log-evidence, and its posterior over exposures and lights."""
        peaks = log_likelihoods.max(axis=(1, 2), keepdims=True)
        joint = np.exp(log_likelihoods - peaks) * weights * self.chances
        totals = joint.sum(axis=(1, 2), keepdims=True)
        return (peaks + np.log(totals)).ravel(), joint / totals


def by_level(gains: Floats) -> Iterator[tuple[float, Ints]]:
    """Gains to the nearest stop, and which have each. They share the tables for their noise."""
    stops = np.round(np.log2(gains))
    for stop in np.unique(stops):
        yield 2.0**stop, np.flatnonzero(stops == stop)
