"""FFCC's parts against closed forms and slow, plain computations; and the whole on photographs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import fft, ndimage, stats

from spectralsim import InputError
from spectralsim._base.colours import angle_between
from spectralsim.estimators import FFCC, Status
from spectralsim.estimators._learned.fourier import filters
from spectralsim.estimators._learned.fourier.ffcc import _coordinate_descent
from spectralsim.estimators._learned.fourier.torus import BINS, Torus, local_deviation
from spectralsim.estimators._learned.fourier.von_mises import LEAST_VARIANCE, VonMises
from spectralsim.scenes import Observation, SceneSettings, SpectralTraining, draw_scenes

COVARIANCE = np.array([[9.0, 4.0], [4.0, 5.0]])


def gaussian_on_the_torus(mean):
    offsets = (np.moveaxis(np.indices((BINS, BINS)), 0, -1) - mean + BINS / 2) % BINS - BINS / 2
    return stats.multivariate_normal(cov=COVARIANCE).pdf(offsets)[None]


@pytest.fixture(scope="module")
def fitted(world):
    return FFCC(examples=150).fit(SpectralTraining(world))


@pytest.mark.parametrize("mean", [(30.3, 20.0), (0.4, 63.2)])
def test_the_fit_recovers_a_gaussian_even_across_the_seam(mean):
    found = VonMises.of(gaussian_on_the_torus(mean))
    assert found.mean[0] == pytest.approx(mean, abs=1e-6)
    padded = COVARIANCE + LEAST_VARIANCE * np.eye(2)
    assert found.covariance[0] == pytest.approx(padded, abs=1e-6)
    truth = np.add(mean, [2, -1])
    least = -stats.multivariate_normal(cov=LEAST_VARIANCE * np.eye(2)).logpdf([0, 0])
    expected = -stats.multivariate_normal(mean, padded).logpdf(truth) - least
    assert found.negative_log_likelihood(truth[None])[0][0] == pytest.approx(expected)


@pytest.mark.parametrize("loss", [filters.cross_entropy, filters.von_mises_loss])
def test_gradients_match_finite_differences(loss):
    random, truths = np.random.default_rng(0), np.array([[33.3, 17.6]])
    scores = np.log(gaussian_on_the_torus((30, 20)) + 1e-6) + random.normal(size=(1, BINS, BINS))

    def at(scores):
        return loss(np.exp(scores) / np.exp(scores).sum(), truths)

    for step in 1e-4 * random.normal(size=(3, *scores.shape)):
        change = (at(scores + step)[0] - at(scores - step)[0]) / 2
        assert (at(scores)[1] * step).sum() == pytest.approx(change, rel=1e-3)


def test_scores_are_a_circular_convolution():
    random = np.random.default_rng(0)
    histograms, weights = random.random((2, BINS, BINS)) / 50, random.normal(size=(3, BINS, BINS))
    scores = weights[2].copy()
    for shift in np.ndindex(BINS, BINS):
        scores += np.tensordot(histograms[:, *shift], np.roll(weights[:2], shift, (1, 2)), 1)
    found = filters.probabilities(fft.rfft2(histograms[None]), fft.rfft2(weights))
    assert found[0] == pytest.approx(np.exp(scores) / np.exp(scores).sum())


def test_a_change_of_light_shifts_both_histograms():
    torus, image = (
        Torus.around(np.ones((1, 3))),
        np.random.default_rng(0).uniform(0.3, 1, (9, 9, 3)),
    )
    plain, relit = torus.histograms(
        Observation.of_images([image, image * np.exp([-3 / 32, 0, -5 / 32])]), 96
    )
    assert relit == pytest.approx(np.roll(plain, (3, 5), (1, 2)))
    assert plain.sum(axis=(1, 2)) == pytest.approx([1, 1])


def test_local_deviation_leaves_masked_neighbours_out():
    random = np.random.default_rng(0)
    valid = random.random((7, 9)) > 0.2
    image = random.random((7, 9, 3)) * valid[..., None]

    def deviation(window):
        return np.nansum(np.abs(window - window[4])) / max(np.isfinite(window).sum() - 1, 1)

    holed = np.where(valid[..., None], image, np.nan)
    expected = ndimage.generic_filter(holed, deviation, (3, 3, 1), mode="constant", cval=np.nan)
    assert local_deviation(image, valid) == pytest.approx(expected)


def test_lights_far_apart_do_not_wrap_round():
    lights = np.array([[1, 0.3, 0.02], [0.05, 0.4, 1]])
    torus = Torus.around(lights)
    assert angle_between(torus.colours(torus.places(lights) % BINS), lights).max() < 1e-9


def test_the_radius_holds_its_share_and_grows_with_doubt(world, fitted):
    radii, held = [], []
    for surfaces in (2, 4, 8, 16, 32, 64):
        scenes = draw_scenes(world, SceneSettings(surfaces=surfaces), 1, range(60))
        found = fitted.predict(scenes.observation)
        radii.append(found.radius.mean())
        held.append(angle_between(found.lights, scenes.lights) <= found.radius)
    assert radii[0] > 1.5 * radii[-1]
    assert 0.85 <= np.mean(held) <= 0.99


def test_the_posterior_is_centred_on_the_estimate(world, fitted):
    observation = draw_scenes(world, SceneSettings(surfaces=64), 1, range(5)).observation
    lights, probabilities = fitted.posterior(observation)
    assert probabilities.sum(axis=(1, 2)) == pytest.approx(np.ones(5), abs=1e-5)
    means = np.exp(np.tensordot(probabilities, np.log(lights), 2))
    assert angle_between(means, fitted.predict(observation).lights).max() < 0.1
    with pytest.raises(InputError, match="Call fit first"):
        FFCC().posterior(observation)


def test_a_large_image_is_judged_as_its_thumbnail(world, fitted):
    small = draw_scenes(world, SceneSettings(kind="mondrian"), 1, range(2)).observation
    large = Observation.of_images(small.images.repeat(3, axis=1).repeat(3, axis=2))
    assert angle_between(fitted.predict(large).lights, fitted.predict(small).lights).max() < 0.01


def test_a_scene_with_no_chroma_is_marked(fitted):
    assert fitted.predict(Observation.of_surfaces([[[1, 0, 0]]])).status[0] == Status.NO_DATA


def test_one_training_light_is_enough(world):
    training = SpectralTraining(replace(world, lights=world.lights[:1]))
    found = FFCC(examples=22, tuned=True).fit(training)
    found = found.predict(Observation.of_surfaces([training.responses[0, :8]]))
    assert angle_between(found.lights[0], training.lights[0]) < 0.5
    assert found.radius[0] > 0


def test_tuning_walks_downhill_in_both_directions():
    assert _coordinate_descent(lambda a, b: abs(np.log(a / 16)) + abs(np.log(b * 4)), (1, 1)) == (
        16,
        0.25,
    )
