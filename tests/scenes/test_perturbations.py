import numpy as np
import pytest

from spectralsim._base.colours import angle_between
from spectralsim.data import load_filter, load_spectra
from spectralsim.scenes import Observation, SceneSettings, draw_scenes
from spectralsim.spectra import Spectra


@pytest.fixture
def draw(world):
    return lambda count=2000, **settings: draw_scenes(
        world, SceneSettings(**settings), 0, range(count)
    )


@pytest.fixture
def clean(draw):
    return draw().observation.responses


def test_offset_is_one_share_of_the_mean_for_each_scene_and_channel(draw, clean):
    shares = (draw(offset=0.3).observation.responses - clean) / clean.mean(axis=1, keepdims=True)
    assert np.ptp(shares, axis=1).max() < 1e-12
    assert (shares.min(), shares.max()) == pytest.approx((-0.3, 0.3), abs=1e-3)


def test_local_offset_varies_slowly(draw):
    plain, offset = (
        draw(20, kind="mondrian", local_offset=level).observation.images for level in (0, 0.3)
    )
    shares = (offset - plain) / plain.mean(axis=(1, 2), keepdims=True)
    assert 0.1 < np.ptp(shares, axis=(1, 2)).max() <= 0.6
    assert np.abs(np.diff(shares, axis=1)).max() < 0.02


def test_relighting_is_an_exact_diagonal_of_the_canonical_light(draw, world):
    canonical, relit = draw(relight=0.0), draw(relight=0.5)
    assert angle_between(canonical.lights, world.whites[0]).max() < 1e-9
    gains = relit.lights / canonical.lights
    assert relit.observation.responses == pytest.approx(
        canonical.observation.responses * gains[:, None]
    )
    assert 2.7 < (gains.max(axis=1) / gains.min(axis=1)).max() <= 3


def test_clipping_drops_or_clamps(draw, clean):
    dropped = draw(clip=0.4).observation
    assert np.array_equal(dropped.valid, clean.max(axis=2) <= 0.4)
    assert not dropped.responses[~dropped.valid].any()
    assert np.array_equal(
        draw(clip=0.4, clip_mode="clamp").observation.responses, np.minimum(clean, 0.4)
    )


def test_noise_has_the_stated_variance_after_exposure(draw, clean):
    noisy = draw(exposure=0.5, read_noise=0.01, shot_noise=0.03).observation
    scores = (noisy.responses - 0.5 * clean) / np.sqrt(0.01**2 + 0.03**2 * 0.5 * clean)
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.015)
    assert not noisy.known_exposure


def test_unknown_exposure_scales_whole_scenes(draw, clean):
    stops = np.log2(draw(exposure_stops=2).observation.responses / clean)
    assert np.ptp(stops, axis=(1, 2)).max() < 1e-12
    assert (stops.min(), stops.max()) == pytest.approx((-2, 2), abs=0.02)


def test_quantisation_follows_noise_and_clipping(draw):
    counts = draw(read_noise=0.2, clip=1.0, clip_mode="clamp", bits=3).observation.responses * 7
    assert np.unique(counts.round(9)).tolist() == list(range(8))


def test_specular_additions_have_the_colour_of_the_light(draw, clean):
    glossy = draw(specular=0.5)
    strengths = (glossy.observation.responses - clean) / glossy.lights[:, None]
    assert np.ptp(strengths, axis=2).max() < 1e-12
    assert (strengths > 0).mean() == pytest.approx(0.25, abs=0.02)


def test_a_dark_filter_pays_for_its_darkness(draw, clean):
    pair = draw(filter=load_filter("neutral:0.25"), read_noise=0.01).observation
    plain_noise, filtered_noise = pair.responses - clean, pair.filtered.responses - 0.25 * clean
    assert filtered_noise.std() == pytest.approx(0.01, rel=0.02)
    assert abs(np.corrcoef(plain_noise.ravel(), filtered_noise.ravel())[0, 1]) < 0.02
    assert np.array_equal(pair.responses, draw(read_noise=0.01).observation.responses)


def test_flash_adds_its_own_light(draw, world):
    flash = load_spectra("blackbody:6000")
    pair = draw(1, flash=flash, surfaces=120).observation
    expected = world.responses(world.exposed(flash))[0]
    assert np.sort((pair.flash.responses - pair.responses)[0], axis=0) == pytest.approx(
        np.sort(expected, axis=0)
    )


@pytest.mark.parametrize(
    ("edges", "count", "left"), [("chain", 4, 3), ("ring", 5, 3), ("all", 10, 6)]
)
def test_a_dropped_surface_takes_its_edges(edges, count, left):
    colours = np.arange(15.0).reshape(1, 5, 3) ** 2
    differences, valid = Observation.of_surfaces(
        colours, [[0, 1, 1, 1, 1]], edges=edges
    ).edge_differences()
    assert (differences.shape[1], valid.sum(), differences.any(axis=2).sum()) == (count, left, left)


def test_an_exposure_error_scales_all_captures_alike_and_is_not_told(world):
    flash = Spectra(world.wavelengths, np.ones(len(world.wavelengths)), "light")
    right, wrong = (
        draw_scenes(world, SceneSettings(flash=flash, exposure_error=error), 0, range(500))
        for error in (0, 0.25)
    )
    stops = np.log2(wrong.observation.responses / right.observation.responses)
    flashed = np.log2(wrong.observation.flash.responses / right.observation.flash.responses)
    np.testing.assert_allclose([stops, flashed], np.broadcast_to(stops[:, :1, :1], (2, 500, 8, 3)))
    assert -0.25 < stops.min() < -0.24 and 0.24 < stops.max() < 0.25
    assert wrong.observation.known_exposure and (wrong.lights == right.lights).all()
