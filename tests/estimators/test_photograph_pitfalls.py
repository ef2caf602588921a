"""What photographs have and rendered surfaces lack, each in a small made-up case."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.svm import SVR

from spectralsim import InputError
from spectralsim._base.colours import angle_between
from spectralsim.data import Photograph
from spectralsim.estimators import JetGamut, Status, make_estimator
from spectralsim.estimators._gamut.features import _derivatives
from spectralsim.estimators._learned.heavy_tailed import LightPrior, SpatioSpectral2012
from spectralsim.estimators._learned.image_statistics import weibull_fit, weibull_parameters
from spectralsim.estimators._learned.support_vectors import SupportVectors
from spectralsim.estimators._samples import without_dark
from spectralsim.scenes import Observation, SceneSettings, SpectralTraining, draw_scenes
from spectralsim.scenes.internal import PhotographTraining

LIGHT = np.array([1.0, 0.8, 0.5])
LIGHTS = np.array([LIGHT, [0.5, 0.8, 1], [0.8, 1, 0.8], [0.7, 0.7, 0.8]])


def photographs(shadows):
    """Mild colours, with a row of black-level noise if `shadows`."""
    random = np.random.default_rng(0)
    images = random.uniform(0.5, 1, (4, 16, 16, 3)) * LIGHTS[:, None, None]
    images[:, 0] = shadows * 0.01 * random.random((4, 16, 3)) ** 4
    return images.astype(np.float32)


def training_on(images):
    valid = np.ones(images.shape[1:3], bool)
    return PhotographTraining(
        [Photograph("", i, valid, e) for i, e in zip(images, LIGHTS, strict=True)]
    )


@pytest.mark.parametrize(
    ("method", "scores"),
    [
        ("color-by-correlation", lambda method, seen: method.log_likelihood(seen)),
        ("gamut-constrained", lambda method, seen: method._gamuts.misfits(seen)),
        ("gamut-2d", lambda method, seen: method.predict(seen).lights),
        ("neural-net", lambda method, seen: method._occupied(seen.responses, True).toarray()),
    ],
)
def test_dark_pixels_count_neither_in_training_nor_in_test(method, scores):
    def scored(shadows, **settings):
        images, estimator = photographs(shadows), make_estimator(method, **settings)
        if method != "neural-net":
            estimator.fit(training_on(images))
        return scores(estimator, Observation.of_images(images[:, :4] * [1.02, 1, 1]))

    assert np.allclose(scored(True), scored(False))
    assert not np.allclose(scored(True, dark=0), scored(False, dark=0), atol=1e-3)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        *((method, {}) for method in ("color-by-correlation", "gamut-constrained", "gamut-2d")),
        ("neural-net", {"examples": 100, "layers": [4]}),
    ],
)
def test_dark_surfaces_are_kept(world, method, settings):
    observation = draw_scenes(world, SceneSettings(surfaces=8), 1, range(5)).observation
    first, second = (
        make_estimator(method, dark=dark, **settings)
        .fit(SpectralTraining(world))
        .predict(observation)
        for dark in (0, 0.5)
    )
    assert np.array_equal(first.lights, second.lights)


def test_the_same_pixels_are_dark_under_any_light_and_never_all():
    colours = np.array([[[1, 1, 1], [0.5, 0.04, 0.5], [0.06, 0.06, 0.06]], np.eye(3)]).repeat(
        2, axis=1
    )
    for light in (np.ones(3), np.array([1, 0.3, 0.01])):
        kept = without_dark(colours * light, 0.05).any(axis=2)[:, ::2]
        assert kept.tolist() == [[True, False, True], [True] * 3]


def test_gamut_2d_marks_an_image_that_rules_out_no_light():
    colourful = np.random.default_rng(0).uniform(0.1, 1, (4, 16, 16, 3))
    images = (colourful * LIGHTS[:, None, None]).astype(np.float32)
    estimator = make_estimator("gamut-2d").fit(training_on(images))
    found = estimator.predict(Observation.of_images([np.ones((16, 16, 3)) * LIGHT, images[0]]))
    assert found.status.tolist() == [Status.NO_DATA, Status.OK]


def test_blocks_find_planes_where_segments_run_together():
    """Glossy tiles whose neighbours differ too little in colour to be told apart."""
    random = np.random.default_rng(0)
    bodies = np.kron(random.uniform(0.3, 1, (6, 6, 3)), np.ones((4, 4, 1)))
    image = Observation.of_images([(bodies + random.random((24, 24, 1))) * LIGHT])
    for regions in ("auto", "blocks"):
        found = make_estimator("dichromatic-planes", segment_degrees=45, regions=regions)
        assert angle_between(found.predict(image).lights[0], LIGHT) < 0.01
    merged = make_estimator("dichromatic-planes", segment_degrees=45, regions="segments")
    assert merged.predict(image).status[0] == Status.NO_DATA


def test_the_zeta_search_leaves_a_shallow_minimum():
    """A loose cluster lies on the first grid, and the tight one between its points."""
    random, tight = np.random.default_rng(0), np.array([6.5, 5.5, 4]) / 16
    loose = np.array([3, 4, 9]) / 16 * random.normal(1, 0.03, (200, 3))
    colours = np.vstack([loose, np.tile(tight, (56, 1))])
    image = Observation.of_images(colours.reshape(1, 16, 16, 3))

    def miss(observation, **settings):
        found = make_estimator("zeta", variant="search", **settings).predict(observation)
        return angle_between(found.lights[0], tight)

    assert miss(image) < 0.1 < 10 < miss(image, starts=1)
    assert miss(replace(image, shape=None)) == miss(image, starts=1)


def test_the_eighth_feature_is_grey_edges_second_order_magnitude():
    y, x = np.indices((15, 15), float)
    saddle = np.dstack([x**2 - y**2 + x * y] * 3)
    assert _derivatives(saddle, "second-magnitude", 0)[7, 7] == pytest.approx([12**0.5] * 3)
    assert _derivatives(saddle, "laplacian", 0)[7, 7] == pytest.approx([0] * 3)
    for group in ("2-jet", "second-order"):
        assert JetGamut(features=group)._method.members[-1].feature == "second-magnitude"


@pytest.mark.parametrize(("follows_the_light", "weights"), [(1.0, (0, 0.1)), (0.0, (3, 3))])
def test_the_prior_gets_the_weight_that_held_out_images_favour(
    monkeypatch, follows_the_light, weights
):
    random = np.random.default_rng(0)
    lights = np.exp(random.normal(0, 0.2, (300, 3)))
    # Estimates that fall short of the light need no more shrinking; ones that ignore it do.
    found = lights ** (0.6 * follows_the_light) * np.exp(random.normal(0, 0.02, (300, 3)))
    found *= np.exp(random.normal(0, 0.2 * (1 - follows_the_light), (300, 3)))
    monkeypatch.setattr(SpatioSpectral2012, "_held_out", lambda *_: [(lights, found, lights)])
    estimator = SpatioSpectral2012(prior=True)
    estimator._learn_prior(training_on(photographs(False)))
    assert weights[0] <= estimator.prior_weight_ <= weights[1]


def test_a_prior_of_no_weight_changes_nothing():
    assert (
        angle_between(LightPrior.of(LIGHTS[:2], np.zeros((2, 2))).applied(LIGHTS), LIGHTS).max()
        < 1e-9
    )
    with pytest.raises(InputError, match="needs prior = true"):
        SpatioSpectral2012(prior_weight=0.1)


def test_weibull_features():
    sizes = stats.weibull_min(c=1.4, scale=0.3).rvs((20_000, 1), random_state=0)
    assert np.exp(weibull_fit(sizes)) == pytest.approx([0.3, 1.4], rel=0.02)
    noise, valid = np.random.default_rng(0).random((48, 48, 3), np.float32), np.ones((48, 48), bool)
    by_scale = weibull_parameters(noise, valid).reshape(4, 2, 3)
    assert (np.diff(by_scale[:, 0], axis=0) < 0).all()
    assert weibull_parameters(noise * 50, valid) == pytest.approx(by_scale.ravel(), abs=1e-3)


def test_support_vectors_predict_as_scikit_learn_does():
    points, targets, queries = np.random.default_rng(0).normal(size=(3, 50, 4))
    expected = [SVR(gamma="auto").fit(points, column).predict(queries) for column in targets.T]
    found = SupportVectors.regressions(points, targets).predict(queries)
    assert found == pytest.approx(np.transpose(expected))
