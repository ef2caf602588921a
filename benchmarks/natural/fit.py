"""The method of simulated moments for a scene's look, and a mixture for its lights."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, logit
from sklearn.mixture import GaussianMixture

from benchmarks.natural.photographs import Reference
from benchmarks.natural.statistics import measure
from spectralsim._base import seeds
from spectralsim._base.types import Floats
from spectralsim.scenes import SceneSettings
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._kinds.natural import Natural
from spectralsim.scenes._natural.choices import chroma_of
from spectralsim.scenes._natural.fitted import Look

SETTINGS = SceneSettings(kind="natural", surfaces=32, height=64, width=64)

# Each constant's range, and a guess to start from.
RANGES = {
    "regions": (10, 40, 600),
    "regions_spread": (0, 1, 2),
    "radius": (0.1, 0.35, 1.2),
    "radius_power": (0.3, 0.7, 1),
    "area_power": (0.3, 1.3, 3),
    "gathering": (0, 2, 12),
    "grey_share": (0, 0.3, 0.9),
    "grey_spread": (0.02, 0.04, 0.25),
    "warmth": (-0.2, 0.5, 0.8),
    "greenness": (-0.15, 0.11, 0.25),
    "palette_warmth_spread": (0, 0.36, 0.7),
    "palette_greenness_spread": (0, 0.03, 0.3),
    "warmth_spread": (0.03, 0.42, 0.9),
    "greenness_spread": (0.01, 0.15, 0.4),
    "saturation_spread": (0, 0.75, 1.2),
    "darkening": (-0.5, 0.58, 3),
    "contrast_spread": (0, 0.55, 0.9),
    "surface_shading": (0, 0.18, 1.2),
    "region_shading": (0, 0.46, 1.2),
    "smooth_shading": (0, 0.35, 1.2),
    "cast": (0, 0.06, 0.3),
    "cast_spread": (0, 0.5, 1.2),
    "region_tint": (0, 0.04, 0.3),
    "smooth_tint": (0, 0.03, 0.3),
    "green_tint": (0, 0.38, 1.2),
    "warmth_of_light": (-0.15, -0.034, 0.15),
    "grain": (0, 0.15, 1),
    "grain_spread": (0, 0.7, 1.5),
    "colour_grain": (0, 0.2, 0.6),
    "colour_grain_spread": (0, 0.63, 1.2),
    "green_grain": (0, 1, 2),
    "dark_grain": (0, 0.8, 1.3),
    "rough_grain": (0, 2.5, 6),
    "blur": (0.2, 0.3, 1),
    "glossy_share": (0, 0.054, 0.3),
    "highlight": (0, 2.8, 12),
    "sheen": (0, 0.074, 2),
    "mean_level": (0.03, 0.12, 0.45),
    "mean_level_spread": (0, 0.51, 1.4),
}
_LOW, _START, _HIGH = np.array(list(RANGES.values()), float).T
# The scenes rendered for each set of photographs, round by round.
_ROUNDS = (50, 70, 120)
_STEP, _PULL, _CHECKING = 0.4, 0.15, 5
_LIGHT_GROUPS = 4


def band_means(sets: Sequence[Sequence[dict[str, float]]]) -> Floats:
    """(3, statistics): the means of the lowest quarter, the middle half and the highest quarter.

    Each set of images counts equally.
    """
    values = np.array([list(image.values()) for images in sets for image in images])
    weights = np.concatenate([np.full(len(images), 1 / len(images)) for images in sets])
    shares = (np.arange(400) + 0.5) / 400
    ranked = np.quantile(values, shares, axis=0, weights=weights, method="inverted_cdf")
    return np.array([band.mean(axis=0) for band in np.split(ranked, [100, 300])])


def misfits(found: Floats, wanted: Floats) -> Floats:
    """In units of the photographs' own spread, which is about a standard deviation."""
    return (found - wanted) / ((wanted[-1] - wanted[0]) / 2.5)


def fit_look(references: Sequence[Reference]) -> Look:
    """Damped Gauss-Newton steps, on new scenes each round so that none is fitted by heart."""
    wanted = band_means([each.statistics for each in references])

    # The colour of a scene as a whole is what most estimators go by, so it counts double.
    names = references[0].statistics[0]
    weights = [2 if name.startswith(("cast", "highlights")) else 1 for name in names]

    def residuals(place: Floats, count: int, seed: int) -> Floats:
        sets = [_rendered(_look(place), each, count, seed) for each in references]
        return (weights * misfits(band_means(sets), wanted)).ravel()

    start = logit((_START - _LOW) / (_HIGH - _LOW))
    place, steps = start, _STEP * np.eye(len(start))
    for seed, count in enumerate(_ROUNDS):
        here, sign = residuals(place, count, seed), (-1) ** seed
        slopes = np.array([residuals(place + sign * step, count, seed) - here for step in steps])
        slopes /= sign * _STEP
        # Slopes are dear, so they serve for two steps, whose misfit is measured on more scenes.
        for again in range(2):
            here = residuals(place, _CHECKING * count, seeds.derive(seed, again))
            print(f"Round {seed + 1}: misfit {np.sqrt(np.mean(here**2)):.3f}", flush=True)
            curvature = slopes @ slopes.T + (_PULL**2 + 0.3) * np.eye(len(start))
            place = place - np.linalg.solve(curvature, slopes @ here + _PULL**2 * (place - start))
    return _look(place)


def fit_lights(references: Sequence[Reference]) -> dict[str, Any]:
    """Each set counts equally."""
    random, most = seeds.generator(0, "lights"), max(len(each.photographs) for each in references)
    lights = [np.resize(random.permutation(each.lights), (most, 2)) for each in references]
    mixture = GaussianMixture(_LIGHT_GROUPS, n_init=5, random_state=0).fit(np.vstack(lights))
    order = np.argsort(mixture.means_[:, 0])
    return {
        "shares": mixture.weights_[order].round(4).tolist(),
        "means": mixture.means_[order].round(4).tolist(),
        "covariances": mixture.covariances_[order].round(6).tolist(),
    }


def _look(place: Floats) -> Look:
    values = _LOW + (_HIGH - _LOW) * expit(place)
    return Look(**{name: float(f"{v:.3g}") for name, v in zip(RANGES, values, strict=True)})


def _rendered(look: Look, reference: Reference, count: int, seed: int) -> list[dict[str, float]]:
    """Statistics of scenes under the measured lights that are nearest to the photographs' own."""
    world, settings = reference.world, replace(SETTINGS, unequal_areas=look.area_power)
    seed = seeds.derive(seed, "fit", len(reference.photographs))
    wanted = seeds.generator(seed).choice(reference.lights, count)
    away = wanted[:, None] - chroma_of(world.lights, world.wavelengths)
    rows, found = np.linalg.norm(away, axis=2).argmin(axis=1), []
    weights, whites, shown = world.weights(world.lights), world.whites, np.ones((64, 64), bool)
    for scenes in np.array_split(np.arange(count), -(-count // 20)):
        layout = Natural.of(settings).draw(world, Batch(seed, scenes), 0, look)
        images = np.minimum(layout.render(weights, rows[scenes]), 1).reshape(-1, 64, 64, 3)
        found += map(measure, images, [shown] * len(scenes), whites[rows[scenes]])
    return found
