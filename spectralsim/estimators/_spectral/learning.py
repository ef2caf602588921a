"""From a training to a model. The constants were chosen on cameras and scenes for development."""

from dataclasses import replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.types import Floats
from spectralsim.estimators._spectral.lights import Candidates, LightUncertainty
from spectralsim.estimators._spectral.likelihood import ModelError
from spectralsim.estimators._spectral.prior import Prior
from spectralsim.estimators._spectral.rgb import RgbModel, SurfaceHypothesis
from spectralsim.estimators._spectral.surfaces import generic_reflectances, image_reflectances
from spectralsim.scenes import SpectralTraining
from spectralsim.scenes.internal import kind_named, training_light_chances

# How the further channels may differ from a candidate's prediction.
_NEAR = LightUncertainty(0.6, neighbours=1.0, metamers=0.02, gain=0.005, shift_nm=0.5, scatter=0.4)
_FAR = LightUncertainty(0.4, neighbours=1.7, metamers=0.25, gain=0.02, shift_nm=1.5, scatter=1.2)
_FALLBACK = LightUncertainty(1.0, neighbours=1.0, metamers=0.8, gain=0.1, shift_nm=3.0, scatter=4.0)
_MISMATCHED = replace(_NEAR, share=0.6, metamers=0.1, scatter=1.5, ratio=0.04)
_UNRELATED = replace(_FAR, share=0.2, scatter=3.0, ratio=0.3)
#: For predicting further channels, components are widened by this share of all surfaces' deviation.
WIDENING = 0.5
#: A later capture sees a reflectance that differs by this share of that deviation.
SURFACE_CHANGE = 0.025
#: The standard deviation of a flash's strength, over a scene and from surface to surface.
FLASH_DEVIATION = 0.15

# What RGB says: `RgbModel` and `SurfaceHypothesis` describe these.
_SHRINKAGE = 1.0
_ERROR = ModelError(brightness=0.15, tint=0.03, floor=0.01)
_POWER = 0.85
_MAX_SURFACES = 120.0
# The things in a real scene share a palette and a cast, so its groups are far from independent.
_MAX_GROUPS = 12.0
# With the nodes' weights, this makes a known exposure's deviation a fifth of a stop.
_EXPOSURE_STEP = 0.25
_EXACT_SHARE, _EXACT_ERROR = 0.7, ModelError(floor=0.002)
_GENERIC_SHARE, _GENERIC_COMPONENTS = 0.15, 12
# The high floor lets the generic hypothesis also account for flare and other offsets.
_GENERIC_ERROR = replace(_ERROR, floor=0.04)
_MAX_GENERIC_SURFACES, _MAX_GENERIC_GROUPS = 12.0, 2.0
# This share of the prior on lights is even over chromaticity. It is larger for a plain list of
# lights, whose make-up says little of how common they are.
_EVEN_SHARE, _EVEN_SHARE_OF_A_LIST = 0.1, 0.4


def learn_rgb(
    training: SpectralTraining, candidates: Candidates, components: int, *, known_exposure: bool
) -> RgbModel:
    """A scene's surfaces are probably like the training's, and otherwise generic."""
    world, random = training.world, seeds.generator(training.seed, "reflectance prior")
    surfaces = world.reflectances
    max_groups, max_generic_groups = _MAX_GROUPS, _MAX_GENERIC_GROUPS
    if training.images:
        surfaces = image_reflectances(training, random, known_exposure=known_exposure)
        kind = kind_named(training.settings.kind)
        if not (kind.like_photographs or kind.from_cubes):
            # A Mondrian's patches are drawn independently, as a set's surfaces are.
            max_groups, max_generic_groups = _MAX_SURFACES, _MAX_GENERIC_SURFACES

    def fit(reflectances: Floats, count: int) -> Prior:
        return Prior.fit(reflectances, world.camera, count, _SHRINKAGE, random)

    prior = fit(surfaces, components)
    trained = SurfaceHypothesis(
        prior, 1 - _GENERIC_SHARE, _ERROR, _MAX_SURFACES, max_groups, _EXPOSURE_STEP
    )
    generic = SurfaceHypothesis(
        fit(generic_reflectances(world.wavelengths, random), _GENERIC_COMPONENTS),
        _GENERIC_SHARE,
        _GENERIC_ERROR,
        _MAX_GENERIC_SURFACES,
        max_generic_groups,
        exposure_step=None,
    )
    # A collection's own levels of lightness say much of the light, if the exposure is exact too.
    exact = replace(
        trained, share=_EXACT_SHARE, error=_EXACT_ERROR, exposure_step=0.0, needs_exposure=True
    )
    hypotheses = (trained, generic) if training.images else (trained, generic, exact)
    if (stated := training_light_chances(training)) is None:
        equal = np.full(len(world.lights), 1 / len(world.lights))
        chances = candidates.chances(equal, _EVEN_SHARE_OF_A_LIST)
    else:
        chances = candidates.chances(stated, _EVEN_SHARE)
    return RgbModel(hypotheses, candidates.spectra, chances, world.camera, _POWER)


def light_uncertainties(doubt: float, fallback: float) -> tuple[LightUncertainty, ...]:
    """From the settings of those names. The last is that the light is like no candidate."""
    kinds = ("neighbours", "metamers", "gain", "shift_nm")
    like, found = (_NEAR, _FAR, _MISMATCHED, _UNRELATED), []
    for each in like:
        scaled = {kind: getattr(each, kind) * doubt for kind in kinds}
        share = each.share / sum(one.share for one in like) * (1 - fallback)
        found.append(replace(each, share=share, **scaled))
    return (*found, replace(_FALLBACK, share=fallback, ratio=_UNRELATED.ratio))
