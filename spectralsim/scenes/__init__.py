"""From spectra to batches of scenes, as surface sets or images, and their perturbations."""

from spectralsim.scenes._draw import draw_scenes
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._settings import SceneSettings
from spectralsim.scenes._training import SpectralTraining, Training
from spectralsim.scenes._truth import Scenes
from spectralsim.scenes._world import World

__all__ = [
    "Observation",
    "SceneSettings",
    "Scenes",
    "SpectralTraining",
    "Training",
    "World",
    "draw_scenes",
]
