"""Linear-model recovery: two-dimensional reflectances put the responses on a plane."""

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator, spectral
from spectralsim.estimators._samples import moments
from spectralsim.scenes import Observation, Training


def _basis(spectra: Floats, size: int) -> Floats:
    return np.linalg.eigh(spectra.T @ spectra)[1][:, -size:].T


class LinearModel(Estimator):
    """The light, in three dimensions, under which two basis surfaces lie in the scene's plane.

    Real surfaces need more than two dimensions, so expect large errors.
    """

    source = "Maloney and Wandell 1986 (second-hand)"
    requires = ("training", "spectra")

    def learn(self, training: Training) -> None:
        world = spectral(training).world
        lights, surfaces = _basis(world.lights, 3), _basis(world.reflectances, 2)
        self._responses = np.einsum("lw,sw,cw->slc", lights, surfaces, world.camera)
        self._whites = lights @ world.camera.T

    def estimate(self, observation: Observation) -> Estimates:
        squares, axes = np.linalg.eigh(moments(observation.responses))
        # Each basis surface gives one equation: normal . response(light) = 0.
        first, second = np.einsum("slc,nc->snl", self._responses, axes[..., 0])
        lights = np.cross(first, second) @ self._whites
        lights = np.maximum(lights * np.sign(lights.sum(axis=1, keepdims=True)), 0)
        spans_plane = squares[:, 1] > 1e-10 * squares[:, 2]
        return Estimates.where_found(lights * spans_plane[:, None])
