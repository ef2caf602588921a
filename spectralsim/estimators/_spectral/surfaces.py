"""The reflectances that priors are fitted to, besides the training's own list."""

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.estimators._spectral.samples import Samples, starts_of
from spectralsim.scenes import SpectralTraining

_GENERIC = 1000
# A generic reflectance's logit is a level plus a smooth curve, which is deep in a few of them.
_LEVEL, _LEVEL_DEVIATION, _DEPTH, _DEPTH_DEVIATION, _SMOOTHNESS_NM = -1.3, 1.1, 0.8, 0.5, 40.0

_EXAMPLES, _DRAWN, _NEIGHBOURS = 440, 4000, 5
# The mean reflectance that an image of unknown exposure is scaled to.
_MEAN_LEVEL = 0.25


def generic_reflectances(nm: Floats, random: np.random.Generator) -> Floats:
    """Smooth spectra of every hue and lightness, which owe nothing to any collection."""
    kernel = np.exp(-0.5 * ((nm - nm[:, None]) / _SMOOTHNESS_NM) ** 2)
    curves = random.normal(size=(_GENERIC, len(nm))) @ (kernel / np.linalg.norm(kernel, axis=0))
    levels = random.normal(_LEVEL, _LEVEL_DEVIATION, (_GENERIC, 1))
    depths = _DEPTH * random.lognormal(0, _DEPTH_DEVIATION, (_GENERIC, 1))
    return 1 / (1 + np.exp(-levels - depths * curves))


def image_reflectances(
    training: SpectralTraining, random: np.random.Generator, *, known_exposure: bool
) -> Floats:
    """Spectra for the groups of pixels in the training's images, as common as they are there.

    So the prior learns the images' palette, shading, tints and highlights, whatever their kind.
    """
    weights = training.world.camera * training.world.canonical
    white = np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    groups, chances = [], []
    for observation in training.canonical_examples(_EXAMPLES):
        lit = observation.responses.max(axis=(1, 2)) > 0
        if not lit.any():
            continue
        samples = Samples.of(observation.take(lit), [])
        colours, counts = samples.colours / white, samples.counts
        if not known_exposure:
            levels = np.add.reduceat(np.abs(colours).mean(axis=0), starts_of(counts)) / counts
            colours *= np.repeat(_MEAN_LEVEL / levels, counts)
        groups.append(colours.T)
        # An image with many groups counts for more, but not in proportion.
        chances.append(np.repeat(counts**-0.5, counts))
    if not groups:
        return training.world.reflectances
    ends = np.cumsum(np.concatenate(chances))
    drawn = np.searchsorted(ends, (np.arange(_DRAWN) + 0.5) / _DRAWN * ends[-1])
    return _with_colours(np.vstack(groups)[drawn], training, weights / white, random)


def _with_colours(
    colours: Floats, training: SpectralTraining, weights: Floats, random: np.random.Generator
) -> Floats:
    """For each colour, a training surface of like chromaticity, scaled and tinted to match it."""
    from scipy.spatial import KDTree

    def totals(values: Floats) -> Floats:
        return np.abs(values).sum(axis=1, keepdims=True) + 1e-12

    surfaces, camera = training.world.reflectances, np.abs(training.world.camera)
    own = surfaces @ weights.T
    # The colour of a nearly black surface is mostly the error of its measurement.
    is_light = totals(own)[:, 0] >= 0.01 * totals(own).max()
    surfaces = (surfaces / totals(own))[is_light]
    ranks = np.arange(1, min(_NEIGHBOURS, len(surfaces)) + 1)
    nearest = KDTree(surfaces @ weights.T).query(colours / totals(colours), ranks)[1]
    chosen = nearest[np.arange(len(colours)), random.integers(len(ranks), size=len(colours))]
    spectra = surfaces[chosen] * totals(colours)
    tints = camera / (camera.sum(axis=0) + 1e-12)
    return spectra + (colours - spectra @ weights.T) @ np.linalg.pinv(tints @ weights.T) @ tints
