"""What the other packages may use of `scenes`, besides its public names. Not for users."""

from spectralsim.scenes._cube import check_cubes_fit, sample_reflectances
from spectralsim.scenes._draw import batch_size, draw_swatches
from spectralsim.scenes._folds import assign_folds, held_out_lights, split_surfaces, unseen_lights
from spectralsim.scenes._natural_training import NaturalTraining
from spectralsim.scenes._photographs import PhotographTraining, photograph_batches, photograph_folds
from spectralsim.scenes._settings import APPEARANCE, CAPTURES
from spectralsim.scenes._surfaces import check_enough_surfaces
from spectralsim.scenes._training import numbered_examples
from spectralsim.scenes._truth import SPECTRUM_WAVELENGTHS

__all__ = [
    "APPEARANCE",
    "CAPTURES",
    "SPECTRUM_WAVELENGTHS",
    "NaturalTraining",
    "PhotographTraining",
    "assign_folds",
    "batch_size",
    "check_cubes_fit",
    "check_enough_surfaces",
    "draw_swatches",
    "held_out_lights",
    "numbered_examples",
    "photograph_batches",
    "photograph_folds",
    "sample_reflectances",
    "split_surfaces",
    "unseen_lights",
]
