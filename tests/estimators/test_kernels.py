"""Each compiled loop against a library, or against the formula written plainly."""

import warnings

import numpy as np
import pytest
from scipy import fft, ndimage, sparse
from scipy.spatial import ConvexHull

from spectralsim.estimators import make_estimator
from spectralsim.estimators._derivatives import derivative
from spectralsim.estimators._gamut.features import _derivatives
from spectralsim.estimators._gamut.hulls import corners_of, extremes
from spectralsim.estimators._gamut.quickhull import outer_points
from spectralsim.estimators._histograms import chromaticity_counts
from spectralsim.estimators._learned import density, density_grid
from spectralsim.estimators._learned.bayes import _credible_cosine
from spectralsim.estimators._learned.perceptron import trained_layers
from spectralsim.estimators._learned.spatio_spectral import most_likely_gains
from spectralsim.estimators._learned.subbands import subband_scatter
from spectralsim.estimators._learned.trees import simple_features
from spectralsim.estimators._norms import minkowski, totals
from spectralsim.estimators._physical.zeta_sums import sums_of_lowest
from spectralsim.scenes import SceneSettings, SpectralTraining, draw_scenes


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize("count", [5, 30, 3000])
def test_hull_has_qhulls_vertices(random, count):
    for _ in range(10):
        cloud = random.normal(size=(count, 3)) * 10 ** random.uniform(-2, 2, 3)
        for points in (cloud, cloud / np.linalg.norm(cloud, axis=1, keepdims=True)):
            kept, is_exact = outer_points(points)
            assert set(np.flatnonzero(kept)) >= set(ConvexHull(points).vertices)
            assert not is_exact or kept.sum() == len(ConvexHull(points).vertices)
        assert len(corners_of(cloud)) == len(ConvexHull(cloud).vertices)


HARD_CLOUDS = {
    "lattice": lambda r: r.integers(0, 6, (500, 3)) / 7,
    "rays": lambda r: r.random((8, 3))[r.integers(8, size=500)] * r.random((500, 1)),
    "rounded rays": lambda r: HARD_CLOUDS["rays"](r).astype(np.float32).astype(float),
    "clipped": lambda r: r.normal(0.5, 0.5, (500, 3)).clip(0, 1),
    "differences": lambda r: ((p := r.random((20, 3)))[:, None] - p).reshape(-1, 3),
    "flat": lambda r: r.random((200, 2)) @ r.random((2, 3)),
    "nearly flat": lambda r: HARD_CLOUDS["flat"](r) + 1e-13 * r.random((200, 3)),
    "line": lambda r: r.random((50, 1)) * r.random(3),
    "one point": lambda r: np.tile(r.random(3), (9, 1)),
}


@pytest.mark.parametrize("kind", HARD_CLOUDS)
def test_hull_reaches_as_far_as_a_degenerate_cloud(random, kind):
    for _ in range(30):
        points, directions = HARD_CLOUDS[kind](random), random.normal(size=(3, 300))
        for corners in (corners_of(points), extremes(points)):
            reach = (corners @ directions).max(axis=0)
            assert np.abs(reach - (points @ directions).max(axis=0)).max() < 1e-10


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("samples", [1, 64, 1001])
def test_norms(random, dtype, samples):
    values = random.normal(0.5, 1, (4, samples, 3)).astype(dtype)
    values[0, :, 1] = -np.abs(values[0, :, 1])
    assert totals(values) == pytest.approx(values.sum(axis=1, dtype=float), abs=1e-4)
    for p in (1, 2, 2.5, 7, 15, 16, np.inf):
        expected = np.linalg.norm(values.clip(0).astype(float), p, axis=1)
        assert minkowski(values, p) == pytest.approx(expected, rel=1e-5)
        assert minkowski(values[..., 2:], p) == pytest.approx(expected[:, 2:], rel=1e-5)


def test_chromaticity_counts(random):
    colours = random.normal(0.5, 0.4, (3, 200, 3))
    colours[1, :50] = 0
    for scene, found in zip(
        colours.clip(0), chromaticity_counts(colours, 7).toarray(), strict=True
    ):
        lit = scene[scene.any(axis=1)]
        r, g, _ = (lit / lit.sum(axis=1, keepdims=True)).T
        assert np.array_equal(found.reshape(7, 7), np.histogram2d(r, g, 7, [[0, 1]] * 2)[0])


def test_the_gradient_is_the_derivative_along_the_tensors_main_axis(random):
    image = random.random((9, 11, 3), np.float32)
    both = np.stack([derivative(image, 1.0, 1, 0), derivative(image, 1.0, 0, 1)], axis=2)
    axis = np.linalg.eigh(both @ both.swapaxes(2, 3))[1][..., 1]
    expected = np.einsum("hwd,hwdc->hwc", axis * np.sign(axis[..., :1]), both)
    assert _derivatives(image, "gradient", 1.0) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("size", "side", "stride"), [(8, 14, 1), (3, 9, 1), (2, 150, 2)])
def test_subband_scatter(random, size, side, stride):
    image, valid = random.random((side, side + 1, 3), np.float32), np.ones((side, side + 1), bool)
    valid[2, 1] = False
    windows = np.lib.stride_tricks.sliding_window_view
    patches = windows(image, (size, size), (0, 1))[::stride, ::stride].astype(float)
    clear = windows(valid, (size, size))[::stride, ::stride].all(axis=(2, 3))
    bands = fft.dctn(patches[clear], axes=(2, 3), norm="ortho").reshape(clear.sum(), 3, -1)
    assert subband_scatter(image, valid, size) == pytest.approx(
        np.einsum("pik,pjk->kij", bands, bands)
    )
    assert not subband_scatter(np.full_like(image, 0.3), valid, size)[1:].any()


def test_the_most_likely_gains_have_no_slope(random):
    vectors = random.random((20, 3)) * [1, 30, 0.01]
    a = vectors.T @ vectors
    w = most_likely_gains(a, np.diag(a) ** -0.5, 50)
    assert a @ w == pytest.approx(1 / w)


@pytest.mark.parametrize("colours", [2000, 5, 1])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_sums_of_the_lowest_zetas(random, colours, dtype):
    """Few colours make many equal zetas."""
    logs = np.log(random.dirichlet([5] * 3, colours))[random.integers(colours, size=700)]
    lights = random.dirichlet([5] * 3, 60)
    entropies = (lights * np.log(lights)).sum(axis=1)
    expected = np.sort(np.abs(entropies[:, None] - lights @ logs.T))[:, :70].sum(axis=1)
    given = (np.ascontiguousarray(each, dtype) for each in (logs.T, lights, entropies))
    found = sums_of_lowest(*given, 70, 8)
    assert np.array_equal(np.argsort(found)[:8], np.argsort(expected)[:8])
    assert found[np.isfinite(found)] == pytest.approx(expected[np.isfinite(found)], abs=5e-5)


@pytest.mark.parametrize("gains", [[0.0], [-1.0, 0.0, 2.5]])
def test_densities_are_interpolated_linearly(random, gains):
    tables = random.normal(size=(3, *density_grid.SHAPE)).astype(np.float32)
    scenes, weights = random.normal(0, 2, (80, 7, 3)), random.random((80, 7))
    whites = random.normal(size=(3, 3))
    found = density_grid.log_likelihoods(scenes, weights, tables, whites, np.array(gains))
    for light, exposure in np.ndindex(3, len(gains)):
        away = scenes - whites[light] - [0, 0, gains[exposure] - 0.5]
        places = [20, 20, 9.5] * (1 + away / (np.abs(away) + np.array([0.5, 0.5, 1.5])))
        values = ndimage.map_coordinates(tables[light], np.moveaxis(places, 2, 0), order=1)
        assert found[:, light, exposure] == pytest.approx((weights * values).sum(axis=1), abs=1e-4)


def test_densities_are_blurred_by_gaussians(random):
    counts = random.random(density_grid.SHAPE, np.float32)
    for scale, found in zip((1, 4), density._blurred(counts, 0.8, 1.7), strict=True):
        expected = ndimage.gaussian_filter(counts, scale * np.array([0.8, 0.8, 1.7]), truncate=3)
        assert np.abs(found - expected).max() < 1e-5


@pytest.mark.parametrize("share", [0.1, 0.9])
def test_the_credible_radius_is_that_of_sorting(random, share):
    cosines = np.cos(random.uniform(0, 0.5, (200, 40)).round(2))
    chances = random.dirichlet([0.05] * 40, 200)
    order = np.argsort(-cosines, axis=1)
    enough = np.take_along_axis(chances, order, 1).cumsum(axis=1) >= share
    expected = np.take_along_axis(cosines, order, 1)[range(200), enough.argmax(axis=1)]
    assert _credible_cosine(cosines, chances, share) == pytest.approx(expected, abs=1e-12)


def test_simple_features_of_many_colours(random):
    """More cells than the palette holds."""
    colours = np.vstack([random.random((2000, 3)), np.tile([0.2, 0.5, 0.3], (5, 1))])
    for _ in range(2):
        mean, brightest, commonest, _ = simple_features(colours)
        assert mean == pytest.approx(colours.sum(axis=0)[:2] / colours.sum())
        top = max(colours, key=sum)
        assert brightest == pytest.approx(top[:2] / top.sum())
        assert commonest == pytest.approx([0.2, 0.5], abs=0.01)


@pytest.mark.parametrize("epochs", [2, 60])
def test_the_perceptron_learns_as_scikit_learns_does(random, epochs):
    """With many epochs, the stages end early."""
    from sklearn.neural_network import MLPRegressor

    inputs = sparse.csr_array((random.random((70, 12)) < 0.3).astype(np.float32))
    targets, rates = (inputs @ random.normal(0, 0.1, (12, 2))).astype(np.float32), (0.03, 0.001)
    network = MLPRegressor(
        hidden_layer_sizes=(9, 5),
        batch_size=32,
        max_iter=epochs,
        random_state=np.random.RandomState(1),
        warm_start=True,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for rate in rates:
            network.set_params(learning_rate_init=rate).fit(inputs, targets)
    assert (len(network.loss_curve_) < 2 * epochs) == (epochs > 2)
    layers = trained_layers(inputs, targets, (9, 5), rates, epochs, 32, np.random.RandomState(1))
    for (weights, biases), *expected in zip(
        layers, network.coefs_, network.intercepts_, strict=True
    ):
        assert weights == pytest.approx(expected[0], abs=1e-4)
        assert biases == pytest.approx(expected[1], abs=1e-4)


@pytest.mark.parametrize("method", ["spatio-spectral", "spatio-spectral-2012"])
def test_one_image_gets_the_light_that_it_gets_in_a_batch(world, method):
    settings = SceneSettings(kind="mondrian", height=24, width=24)
    estimator = make_estimator(method, examples=11).fit(SpectralTraining(world, settings))
    seen = draw_scenes(world, settings, 0, range(2)).observation
    light = estimator.estimate_image(seen.images[1], seen.image_valid[1])
    assert light / light.max() == pytest.approx(estimator.predict(seen).lights[1])
