"""An image's dark pixels must not decide what gamut mapping makes of it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from spectralsim import InputWarning
from spectralsim.estimators import load_estimator, make_estimator
from spectralsim.scenes import SceneSettings, SpectralTraining, draw_scenes
from spectralsim.scoring import angular_error

MONDRIAN = SceneSettings(kind="mondrian", surfaces=24, height=20, width=20)


@pytest.fixture(autouse=True)
def few_training_images(monkeypatch):
    monkeypatch.setattr("spectralsim.estimators._gamut.features._TRAINING_IMAGES", 22)


def moved_by_one_dark_pixel(world, **method):
    estimator = make_estimator(method).fit(SpectralTraining(world, MONDRIAN))
    seen = draw_scenes(world, MONDRIAN, 1, range(8)).observation
    spoilt = seen.responses.copy()
    spoilt[:, 210] = seen.responses.max(axis=1) * [0.09, 0.001, 0.09]
    lights = (estimator.predict(each).lights for each in (seen, replace(seen, responses=spoilt)))
    return angular_error(*lights).mean()


@pytest.mark.parametrize(
    "method",
    [
        {"method": "gamut"},
        {"method": "offset-gamut"},
        # Without the edge gamut, to which such a pixel is a strong edge.
        {"method": "gamut-intersection", "members": ["gamut"]},
    ],
)
def test_one_dark_pixel_changes_nothing(world, method):
    assert moved_by_one_dark_pixel(world, **method) < 0.01


@pytest.mark.parametrize(
    "method",
    [
        {"method": "gamut", "tolerate_dark": False},
        {"method": "offset-gamut", "tolerate_dark": False},
        {"method": "gamut", "empty": "white"},
        {"method": "gamut-intersection", "members": ["gamut"], "empty": "white"},
    ],
)
def test_the_published_methods_stay_as_they_are(world, method):
    assert moved_by_one_dark_pixel(world, **method) > 1


@pytest.mark.parametrize("method", ["gamut", "offset-gamut"])
def test_surface_sets_are_not_affected(world, method):
    noisy = draw_scenes(world, SceneSettings(surfaces=16, read_noise=0.01), 1, range(30))
    on, off = (
        make_estimator(method, tolerate_dark=each)
        .fit(SpectralTraining(world))
        .predict(noisy.observation)
        for each in (True, False)
    )
    assert np.array_equal(on.lights, off.lights)


@pytest.mark.parametrize("method", ["gamut", "offset-gamut"])
def test_the_margin_follows_the_noise(world, method):
    estimator = make_estimator(method).fit(SpectralTraining(world, MONDRIAN))
    scenes = draw_scenes(world, replace(MONDRIAN, read_noise=0.02), 1, range(30))
    told, not_told = (
        angular_error(estimator.predict(each).lights, scenes.lights).mean()
        for each in (scenes.observation, replace(scenes.observation, read_noise=0.0))
    )
    assert told < 0.8 * not_told


@pytest.mark.parametrize("name", ["gamut", "offset-gamut"])
def test_a_released_model_keeps_its_method(name):
    with pytest.warns(InputWarning):
        model = load_estimator(Path(__file__).parents[1] / "released/models-1" / f"{name}.npz")
    assert model.tolerate_dark is False
