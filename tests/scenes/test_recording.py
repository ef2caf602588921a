"""What estimators are told of a capture, and the grids that worlds are built on."""

import numpy as np
import pytest

from spectralsim import InputError
from spectralsim.data import load_spectra
from spectralsim.scenes import SceneSettings, World, draw_scenes
from spectralsim.spectra import Spectra

NM = np.arange(300.0, 1001, 10)
GREYS, LIGHT = Spectra(NM, [0 * NM + 0.2, 0 * NM + 0.6], "reflectance"), Spectra(NM, NM, "light")


def seen(world, **settings):
    return draw_scenes(world, SceneSettings(**settings), 0, range(50)).observation


def test_an_observation_states_its_noise_edges_and_exposure(world):
    told = seen(world, read_noise=0.01, shot_noise=0.02, edges="ring")
    assert (told.read_noise, told.shot_noise, told.edges) == (0.01, 0.02, "ring")
    assert told.known_exposure
    assert not seen(world, exposure=2).known_exposure
    assert not seen(world, exposure_stops=1).known_exposure


def test_extra_channels_clip_by_their_own_values(world):
    bands = load_spectra("bands:5")
    whole = seen(world, extra_channels=bands).extra.responses
    assert np.array_equal(
        seen(world, extra_channels=bands, clip=0.4).extra.valid, whole.max(axis=2) <= 0.4
    )


def test_a_coarse_camera_gets_the_nearest_fine_grid():
    camera = Spectra([400, 420, 500, 600, 700], np.eye(3, 5, 1)[::-1], "camera")
    assert World.of(GREYS, LIGHT, camera).wavelengths == pytest.approx(np.arange(400, 701, 5))


def test_the_grid_reaches_as_far_as_a_sensor_sees_on_either_side(toy_data):
    sensor = Spectra(
        [340, 352, 360, 800, 843, 850], [[0, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 0]], "sensor"
    )
    world = World.of(GREYS, LIGHT, toy_data["camera"], sensors=[sensor])
    assert world.wavelengths == pytest.approx(np.arange(350, 846, 5))
    assert world.camera[:, 10:71] == pytest.approx(toy_data["camera"].values)
    blind = Spectra([400, 700], [[1, 1], [0, 0]], "sensor")
    with pytest.raises(InputError, match="'2' of arrays sees nothing"):
        World.of(GREYS, LIGHT, toy_data["camera"], sensors=[blind])
