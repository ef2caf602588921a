"""Flash / no flash: the difference of the two images is the scene under a known light."""

import numpy as np

from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator, spectral
from spectralsim.estimators._pairs.chromagenic import least_squares
from spectralsim.estimators._samples import moments
from spectralsim.scenes import Observation, Training


class FlashNoFlash(Estimator):
    """The training light that best explains the ambient image, given the flash-only image.

    The flash-only responses fix each surface in a three-dimensional linear model, learned by least
    squares, and so its response under any light. The flash's strength is taken as unknown.
    """

    source = "DiCarlo, Xiao and Wandell 2001 (second-hand)"
    requires = ("training", "spectra", "flash")

    def learn(self, training: Training) -> None:
        training = spectral(training)
        assert training.settings.flash is not None
        under_flash = training.world.responses(training.world.exposed(training.settings.flash))
        self.lights_ = training.lights
        self.transforms_ = least_squares(under_flash, training.responses)

    def estimate(self, observation: Observation) -> Estimates:
        assert observation.flash is not None
        ambient, valid = observation.responses, observation.valid & observation.flash.valid
        m = moments(np.concatenate([observation.flash.responses - ambient, ambient], axis=2), valid)
        t = self.transforms_
        # At the best scale the error is ||ambient||^2 - agreement^2 / ||predicted||^2.
        agreement = np.einsum("sij,lij->sl", m[:, :3, 3:], t)
        predicted = np.einsum("sij,lij->sl", m[:, :3, :3], t @ t.transpose(0, 2, 1))
        explained = agreement / np.sqrt(np.where(predicted > 0, predicted, np.inf))
        status = np.where(explained.max(axis=1) > 0, Status.OK, Status.NO_DATA)
        return Estimates(self.lights_[explained.argmax(axis=1)], status)
