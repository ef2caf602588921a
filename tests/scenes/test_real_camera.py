"""A camera in physical terms, and what goes wrong between two captures."""

from dataclasses import replace

import numpy as np
import pytest

from spectralsim import InputError, InputWarning, load_study, run_study
from spectralsim.scenes import SceneSettings, World, draw_scenes
from spectralsim.spectra import Spectra

NM = np.arange(400.0, 701)
CLEAR, FLASH = Spectra(NM, np.ones(301), "filter"), Spectra(NM, np.ones(301), "light")
IMAGE = {"kind": "mondrian", "height": 20, "width": 30}


def seen(world, scenes=50, **keys):
    return draw_scenes(world, SceneSettings(**keys), 0, range(scenes)).observation


@pytest.fixture(scope="module")
def green_line():
    """White paper under a line at 555 nm, for a camera that counts all photons alike."""
    camera = Spectra(NM, np.tile(NM, (3, 1)), "camera")
    white = Spectra(NM, np.ones(301), "reflectance")
    return World.of(white, Spectra(NM, 1.0 * (NM == 555), "light"), camera)


def electrons(capture):
    """From the noise alone: the mean of a Poisson count is its variance."""
    return capture.responses.mean() ** 2 / capture.responses.var()


# 50 lux at 555 nm is 0.0732 W/m², and a photon there is 3.579e-19 J: 204,500 a second on each µm².
# White paper at f/2 passes 1/16 of that. So a 2 µm pixel of efficiency 0.5 gets 255.7 in 10 ms.
BY_HAND = {"lux": 50, "f_number": 2, "pixel_um": 2, "quantum_efficiency": 0.5}
BY_HAND |= {"exposure_time": 0.01, "read_electrons": 0, "surfaces": 1}


def test_photon_noise_is_that_of_a_hand_calculation(green_line):
    quarter = Spectra(NM, np.full(301, 0.25), "filter")
    found = seen(green_line, 20_000, filter=quarter, **BY_HAND)
    assert electrons(found) == pytest.approx(255.7, rel=0.02)
    assert electrons(found.filtered) == pytest.approx(255.7 / 4, rel=0.02)
    assert found.responses.mean() / found.shot_noise**2 == pytest.approx(255.7, rel=0.002)
    assert not found.known_exposure


def test_read_noise_shared_time_and_the_full_well(green_line):
    keys = BY_HAND | {"read_electrons": 10, "filter": CLEAR, "shared_time": True}
    half = 255.7 / 2
    found = seen(green_line, 20_000, **keys)
    assert electrons(found) == pytest.approx(half**2 / (half + 100), rel=0.02)
    told = found.read_noise**2 + found.shot_noise**2 * found.responses.mean()
    assert found.responses.var() == pytest.approx(told, rel=0.02)
    assert seen(green_line, **keys, full_well=130).valid.all()
    assert not seen(green_line, **keys, full_well=125).valid.any()


def test_without_an_exposure_time_the_camera_meters(world):
    dim, indoors, shade, sun = (seen(world, lux=lux) for lux in (5, 50, 5000, 100_000))
    assert dim.shot_noise / indoors.shot_noise == pytest.approx(np.sqrt(10))
    assert indoors.shot_noise > shade.shot_noise == sun.shot_noise and sun.valid.all()


def test_shared_time_raises_the_stated_noise_too(world):
    keys = {"read_noise": 0.01, "shot_noise": 0.03, "shared_time": True}
    pair = seen(world, filter=CLEAR, **keys)
    assert (pair.read_noise, pair.filtered.shot_noise) == pytest.approx((0.02, 0.03 * np.sqrt(2)))
    assert seen(world, **keys).read_noise == 0.01


def test_misregistration_shifts_only_the_later_capture_within_its_limit(world):
    def ramps(random, surfaces, height, width):
        return 1.0 + np.stack(np.indices((height, width)), axis=-1)

    keys = {"kind": ramps, "surfaces": 2, "height": 12, "width": 12, "blur": 0, "filter": CLEAR}
    still, moved = (seen(world, 300, **keys, misregistration=each) for each in (0, 1.5))
    np.testing.assert_array_equal(still.responses, moved.responses)
    slopes = (
        np.stack([still.images[:, 7, 6], still.images[:, 6, 7]], 2) - still.images[:, 6, 6, :, None]
    )
    change = (moved.filtered.images - still.images)[:, 6, 6, :, None]
    distances = np.linalg.norm(np.linalg.pinv(slopes) @ change, axis=1)
    assert 1.4 < distances.max() < 1.51 and distances.mean() == pytest.approx(1, abs=0.06)


def test_on_a_set_misregistration_mixes_in_a_strip_of_the_next_surface(world):
    pair = seen(world, 500, surfaces=6, filter=CLEAR, misregistration=1)
    towards = np.roll(pair.responses, -1, axis=1) - pair.responses
    shares = (pair.filtered.responses - pair.responses) / towards
    # Each patch is 32 pixels wide, and |dx| + |dy| averages 8 / 3π within a unit disc.
    assert shares.mean() == pytest.approx(8 / (3 * np.pi) / 32, rel=0.05)
    assert np.ptp(shares, axis=(1, 2)).max() < 1e-6


@pytest.mark.parametrize("look", [IMAGE, {"surfaces": 40}])
def test_motion_changes_its_share_of_the_scene(world, look):
    pair = seen(world, 200, **look, filter=CLEAR, motion=0.25)
    moved = ~np.isclose(pair.responses, pair.filtered.responses).all(axis=2)
    assert moved.mean() == pytest.approx(0.25, abs=0.015)
    assert np.isclose(pair.filtered.responses[0, :, :1], pair.responses[0, :, 0]).any(axis=1).all()


def test_a_mismatch_is_one_gain_for_each_later_capture(world):
    pair = seen(world, 500, filter=CLEAR, exposure_mismatch=0.05)
    gains = pair.filtered.responses / pair.responses
    assert np.ptp(gains, axis=(1, 2)).max() < 1e-12
    assert 0.95 < gains.min() < 0.952 and 1.048 < gains.max() < 1.05


@pytest.mark.parametrize("look", [IMAGE, {"surfaces": 100}])
def test_the_flash_alone_falls_off_and_errs(world, look):
    def stops(**keys):
        exact, found = (seen(world, **look, flash=FLASH, **each) for each in ({}, keys))
        np.testing.assert_array_equal(exact.responses, found.responses)
        added = [each.flash.responses - each.responses for each in (found, exact)]
        return np.log2(added[0] / added[1])

    falling, wrong = stops(flash_falloff=1), stops(flash_error=0.25)
    assert (falling.min(), falling.max()) == pytest.approx((-1, 0), abs=0.01)
    assert np.ptp(falling, axis=2).max() < 1e-3 and np.ptp(wrong, axis=(1, 2)).max() < 1e-3
    assert 0.2 < np.abs(wrong).max() < 0.251


def test_colour_shading_takes_red_from_the_corners(world):
    look = IMAGE | {"height": 21, "width": 31}
    gains = seen(world, **look, colour_shading=0.1).images / seen(world, **look).images
    np.testing.assert_allclose(gains[:, [0, -1], [-1, 0]], [[[0.9, 1, 1]] * 2] * 50, rtol=1e-5)
    np.testing.assert_allclose(gains[:, 10, 15], 1, rtol=1e-5)
    on_sets = seen(world, 500, colour_shading=0.3).responses / seen(world, 500).responses
    np.testing.assert_allclose(on_sets.mean(axis=(0, 1)), [0.9, 1, 1], atol=0.003)


def test_delta_e_counts_photon_noise_and_not_the_lights_brightness(toy_study, toy_data):
    light = toy_data["train_lights"].take([1])
    scene = {"lux": ["none", 2, 1e5], "full_well": 1e9, "pixel_um": 3}
    study = toy_study({"train_lights": light, "test_lights": light}, scene=scene)
    results = run_study(study | {"estimators": ["mean-light"], "measures": ["delta-e"]})
    clean, dim, bright = results.summary_of("delta-e")["mean"]
    assert dim > clean + 2 and bright == pytest.approx(clean, abs=0.05)


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        ({"exposure_time": 0.01}, "exposure_time does nothing without lux"),
        ({"motion": [0, 0.1]}, "motion does nothing without filter or flash"),
    ],
)
def test_a_key_that_does_nothing_is_named(toy_study, scene, message):
    with pytest.warns(InputWarning, match=message):
        load_study(toy_study(scene=scene))


def test_relit_scenes_have_no_photons():
    with pytest.raises(InputError, match="no spectrum to count photons"):
        replace(SceneSettings(lux=50), relight=0.5)
