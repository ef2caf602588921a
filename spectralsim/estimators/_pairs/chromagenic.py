"""Chromagenic estimation: which light's transform best turns the image into its filtered one?"""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.errors import warn
from spectralsim._base.types import Bools, Floats, NonNegative, Share
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator, spectral
from spectralsim.estimators._samples import brightness, highest, moments
from spectralsim.scenes import Observation, Training, World
from spectralsim.spectra import Spectra

# Below this variation across the camera's range, a filter is neutral.
_NEUTRAL = 1e-3
_FEWEST_BRIGHT = 3


def warn_if_neutral(world: World, filter: Spectra) -> None:
    seen = world.transmittance(filter)[np.abs(world.camera).sum(axis=0) > 0]
    if np.ptp(seen) <= _NEUTRAL * seen.max():
        warn(
            f"The filter {filter.label} is neutral: it scales every response alike, so it carries "
            "no information about the light. Choose a coloured filter."
        )


def training_pairs(training: Training) -> tuple[Floats, Floats]:
    """Q and QF, each (lights, surfaces, 3)."""
    training = spectral(training)
    world, filter = training.world, training.settings.filter
    assert filter is not None
    warn_if_neutral(world, filter)
    return training.responses, world.responses(world.lights * world.transmittance(filter))


def scene_pairs(observation: Observation) -> tuple[Floats, Bools]:
    """(scenes, samples, 6): each response beside its filtered one; and where both are valid."""
    assert observation.filtered is not None
    pairs = np.concatenate([observation.responses, observation.filtered.responses], axis=2)
    return pairs, observation.valid & observation.filtered.valid


def least_squares(inputs: Floats, outputs: Floats) -> Floats:
    """(lights, 3, 3): T = pinv(Q) QF for each light (eq. 18, with responses as rows)."""
    return np.linalg.pinv(moments(inputs), hermitian=True) @ (inputs.transpose(0, 2, 1) @ outputs)


def residual_maps(transforms: Floats) -> Floats:
    """(lights, 6, 3): takes a row (q, qF) to its residual, q T - qF."""
    return np.concatenate([transforms, np.broadcast_to(-np.eye(3), transforms.shape)], axis=1)


def quadratic_forms(scene_moments: Floats, forms: Floats) -> Floats:
    """(scenes, lights): a sum of squared residuals is linear in the scene's 6x6 moments."""
    return scene_moments.reshape(-1, 36) @ forms.reshape(-1, 36).T


class Chromagenic(Estimator):
    """The training light with the least fitting error, as published."""

    source = "Hordley 2006, eq. 18 and 19"
    requires = ("training", "spectra", "filtered")

    def learn(self, training: Training) -> None:
        self.lights_ = training.lights
        self.transforms_ = least_squares(*training_pairs(training))

    def fitting_errors(self, pairs: Floats, used: Bools) -> Floats:
        """(scenes, lights): ||Q T - QF||^2.

        Args:
            pairs, used: each response with its filtered one, (scenes, samples, 6), and their mask.
        """
        maps = residual_maps(self.transforms_)
        return quadratic_forms(moments(pairs, used), maps @ maps.transpose(0, 2, 1))

    def estimate(self, observation: Observation) -> Estimates:
        pairs, valid = scene_pairs(observation)
        return self._best(self.fitting_errors(pairs, valid), valid)

    def _best(self, errors: Floats, valid: Bools) -> Estimates:
        status = np.where(valid.any(axis=1), Status.OK, Status.NO_DATA)
        return Estimates(self.lights_[errors.argmin(axis=1)], status)


@dataclass(kw_only=True, eq=False)
class BrightChromagenic(Chromagenic):
    """The chromagenic fit on the brightest responses.

    Attributes:
        share: how many of them are used. At least three are.
    """

    source = "Fredembach and Finlayson 2008 (second-hand)"

    share: Share = 0.03

    def estimate(self, observation: Observation) -> Estimates:
        pairs, valid = scene_pairs(observation)
        bright = highest(brightness(observation.responses), valid, self.share, _FEWEST_BRIGHT)
        return self._best(self.fitting_errors(pairs, bright), valid)


@dataclass(kw_only=True, eq=False)
class GamutChromagenic(Chromagenic):
    """The chromagenic fit among the lights whose gamuts hold the scene.

    Attributes:
        tolerance: how much further from the scene than the nearest gamut a light's own may be, as a
            share of white.
    """

    source = "Hordley 2006, eq. 11 and 19"

    tolerance: NonNegative = 0.001

    def learn(self, training: Training) -> None:
        from spectralsim.estimators._gamut.constrained import LightGamuts

        super().learn(training)
        self._gamuts = LightGamuts(training)

    def estimate(self, observation: Observation) -> Estimates:
        pairs, valid = scene_pairs(observation)
        distances = np.sqrt(self._gamuts.misfits(observation))
        allowed = distances <= distances.min(axis=1, keepdims=True) + self.tolerance
        return self._best(np.where(allowed, self.fitting_errors(pairs, valid), np.inf), valid)
