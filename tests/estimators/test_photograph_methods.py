"""The grayness index, corrected moments and regression trees, against independent results."""

import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor

from spectralsim import InputError
from spectralsim._base.colours import angle_between, unit
from spectralsim.estimators import GraynessIndex, Status, make_estimator
from spectralsim.estimators._learned.forest import Forest
from spectralsim.estimators._learned.moments import correction, root_moments
from spectralsim.estimators._learned.trees import consensus, simple_features
from spectralsim.scenes import Observation, SpectralTraining

LIGHT = np.array([1.0, 0.8, 0.5])


def test_grayness_passes_over_flat_and_masked_regions():
    random = np.random.default_rng(0)
    image, valid = random.uniform(0.1, 1, (48, 48, 3)), np.ones((48, 48), bool)
    image[:16, :16] = (
        random.uniform(0.2, 1, (16, 16, 1)) * LIGHT * random.normal(1, 1e-3, (16, 16, 3))
    )
    image[:16, 32:] = [0.1, 0.9, 0.2]
    image[32:, 32:] = random.uniform(0.2, 1, (16, 16, 1)) * [0.1, 0.2, 0.9]
    valid[32:, 32:] = False
    for exposure in (1, 1e-4):
        found = GraynessIndex().predict(Observation.of_images([image * exposure], [valid]))
        assert angle_between(found.lights[0], LIGHT) < 0.1
    flat = Observation.of_images([image[:16, 32:]])
    assert GraynessIndex().predict(flat).status[0] == Status.NO_DATA
    with pytest.raises(InputError, match="Make it odd"):
        GraynessIndex(window=4)


def test_moments_are_roots_that_scale_with_exposure():
    samples = np.array([[1.0, 2, 3], [3, 4, 0]])
    assert root_moments(samples, 2) == pytest.approx([2, 3, 1.5, *np.sqrt([5, 7, 1.5, 10, 3, 4.5])])
    assert len(root_moments(samples, 3)) == 19
    assert root_moments(7 * samples, 3) == pytest.approx(7 * root_moments(samples, 3))


def test_the_correction_is_found_whatever_each_scenes_scale():
    random = np.random.default_rng(0)
    moments, matrix = random.random((60, 9)), random.random((9, 3)) ** 4
    found = correction(moments * random.uniform(0.5, 2, (60, 1)), unit(moments @ matrix), 0)
    unseen = random.random((20, 9))
    assert angle_between(unseen @ found, unseen @ matrix).max() < 0.2


def test_moments_need_something_to_learn_from(world):
    training = SpectralTraining(world)
    scenes = next(training.examples(11))
    scenes.observation.responses[:] = 0.5
    training.examples = lambda count: [scenes]
    with pytest.raises(InputError, match="no edges to learn from"):
        make_estimator("corrected-moments").fit(training)


def test_the_forest_predicts_as_scikit_learn_does():
    inputs, outputs, queries = np.random.default_rng(0).random((3, 200, 2))
    trees = [DecisionTreeRegressor(max_depth=d).fit(inputs, outputs) for d in (1, 4, None)]
    expected = np.stack([tree.predict(queries) for tree in trees], axis=1)
    assert np.array_equal(Forest.of(trees).predict(queries), expected)


def test_the_four_features():
    commonest, brightest = [0.1, 0.1, 0.3], [1.0, 0.6, 0.4]
    many_greens = np.linspace(0.3, 1, 10)[:, None] * [0.2, 0.7, 0.1]
    colours = np.vstack([[commonest] * 30, brightest, many_greens, np.zeros((99, 3))])
    mean = colours.sum(axis=0) / colours.sum()
    expected = [mean[:2], [0.5, 0.3], [0.2, 0.2], [0.2, 0.7]]
    assert simple_features(colours) == pytest.approx(np.array(expected))


def test_only_trees_that_agree_count_unless_none_does():
    agreeing, scattered = [0.30, 0.31, 0.32, 0.9], [0.5, 0.6, 0.7, 0.8]
    estimates = np.array([[agreeing, scattered], [scattered, scattered]])[..., None] * [1, 0]
    assert consensus(estimates, 0.025)[:, 0] == pytest.approx([0.31, 0.65])
