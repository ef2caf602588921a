"""A trained model says when its use does not fit its training, and is silent when it does."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from spectralsim import InputError, InputWarning
from spectralsim.data import Photograph
from spectralsim.estimators import MeanLight, load_estimator, make_estimator, save_estimator
from spectralsim.estimators._mismatches import is_same_camera
from spectralsim.estimators.internal import Provenance, warn_of_mismatches
from spectralsim.scenes import SceneSettings, SpectralTraining
from spectralsim.scenes.internal import PhotographTraining
from spectralsim.spectra import Spectra


def said(model, *uses):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn_of_mismatches(model, "It", uses)
    return " | ".join(str(each.message) for each in caught)


def photographs(numbers, camera="", light=(0.5, 1, 0.6)):
    images = [np.random.default_rng(n).random((4, 4, 3), np.float32) for n in numbers]
    valid, columns = np.ones((4, 4), bool), {"camera": camera}
    return [Photograph("a.png", each, valid, np.array(light), columns=columns) for each in images]


def ramp(world, low, kind="filter"):
    values = np.linspace(low, 1, len(world.wavelengths))
    return Spectra(world.wavelengths, values, kind, label=f"ramp-{low}")


@pytest.fixture(params=["object", "file"])
def trained(request, tmp_path):
    def train(estimator, training):
        model = make_estimator(estimator).fit(training)
        if request.param == "file":
            save_estimator(model, tmp_path / "model.npz")
            return load_estimator(tmp_path / "model.npz")
        return model

    return train


def test_rendered_cameras_are_compared_by_their_curves(trained, world):
    model = trained("mean-light", SpectralTraining(replace(world, camera_name="Mine")))

    def use(camera, name):
        return Provenance.of_world(
            replace(world, camera=camera, camera_name=name), SceneSettings(surfaces=1)
        )

    assert not said(model, use(world.camera * 3, "renamed"))
    shifted = use(np.roll(world.camera, 1, axis=1), "Mine")
    assert "trained for the camera 'Mine', but this one ('Mine') has other" in said(model, shifted)


def test_photographs_cameras_are_compared_by_name(trained):
    model = trained("mean-light", PhotographTraining(photographs(range(3), "Canon600D")))
    assert not said(model, Provenance.of_photographs(photographs([7], "Canon EOS 600D")))
    mixed = Provenance.of_photographs(photographs([7], "Canon600D") + photographs([8], "SonyA57"))
    assert "camera 'Canon600D', but is used for 'SonyA57'." in said(model, mixed)


def test_an_unnamed_camera_is_judged_by_its_lights(trained):
    model = trained("mean-light", PhotographTraining(photographs(range(3), "Canon600D")))
    assert not said(model, Provenance.of_photographs(photographs([7, 8], light=(0.55, 1, 0.55))))
    far = Provenance.of_photographs(photographs([7, 8], light=(1, 1, 1)))
    assert "'Canon600D', and the light here seems to be 17 degrees" in said(model, far)


def test_its_own_photographs_are_counted(trained):
    model = trained("mean-light", PhotographTraining(photographs(range(3))))
    assert "on 1 of these 4 photographs" in said(
        model, Provenance.of_photographs(photographs(range(2, 6)))
    )


def test_finished_pictures_are_not_linear_ones(trained):
    model = trained("mean-light", PhotographTraining(photographs(range(3))))
    linear = Provenance.of_photographs(photographs([7]))
    assert "linear RGB, but is given finished" in said(
        model, replace(linear, encodings=("display",))
    )


def test_another_filter_is_named(trained, world):
    settings = SceneSettings(surfaces=1, filter=ramp(world, 0.3))
    model = trained("chromagenic", SpectralTraining(world, settings))
    assert not said(model, Provenance.of_world(world, settings))
    other = Provenance.of_world(world, replace(settings, filter=ramp(world, 0.5)))
    assert "the filter 'ramp-0.3', but 'ramp-0.5' has other curves" in said(model, other)
    assert not said(trained("mean-light", SpectralTraining(world, settings)), other)


def test_a_capture_that_only_one_side_has_is_named(world):
    class Either(MeanLight):
        accepts = ("flash",)

    alone, pair = (
        SceneSettings(surfaces=1),
        SceneSettings(surfaces=1, flash=ramp(world, 1, "light")),
    )
    models = [Either().fit(SpectralTraining(world, each)) for each in (alone, pair)]
    assert "with no flash" in said(models[0], Provenance.of_world(world, pair))
    assert "flash 'ramp-1', but is given none" in said(models[1], Provenance.of_world(world, alone))


def test_members_that_were_trained_apart_are_checked(world):
    member = MeanLight().fit(PhotographTraining(photographs([0, 1])))
    average = make_estimator("average", members=[member, "max-rgb"])
    assert "on 1 of these 1" in said(average, Provenance.of_photographs(photographs([1])))


@pytest.mark.parametrize(
    ("first", "second", "is_same"),
    [
        ("Canon1DsMkIII", "Canon_EOS-1Ds_Mark_III", True),
        ("NikonD5200", "NIKON CORPORATION NIKON D5200", True),
        ("nikon-5100", "Nikon_D5100", True),
        ("SonyA57", "SONY SLT-A57", True),
        ("Sony A7 III", "Sony_ILCE-7M3", True),
        ("OlympusEPL6", "OLYMPUS IMAGING CORP. E-PL6", True),
        ("Canon EOS 5D", "Canon EOS 5D Mark II", False),
        ("Canon EOS 5D", "Canon EOS 5DS", False),
        ("Nikon D800", "Nikon D800E", False),
        ("FujifilmXM1", "FUJIFILM X-T1", False),
        ("Canon EOS R", "Canon EOS RP", False),
        ("Canon600D", "Nikon D600", False),
    ],
)
def test_cameras_names(first, second, is_same):
    assert is_same_camera(first, second) == is_same_camera(second, first) == is_same


@pytest.mark.parametrize("name", ["m.onnx", "m.PT", "m.tflite", "m.json", "m.mat", "m.npy", "m.h5"])
def test_a_name_that_promises_another_format_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"NumPy archive.*m\.npz"):
        save_estimator(make_estimator("max-rgb"), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_released_files_say_what_they_know(world):
    released = Path(__file__).parents[1] / "released"
    with pytest.warns(InputWarning, match="records no camera"):
        load_estimator(released / "models-1" / "chromagenic.npz")
    model = load_estimator(released / "models-2" / "chromagenic.npz")
    found = said(model, Provenance.of_world(world, SceneSettings(surfaces=1)))
    assert "the camera 'nikon-5100'" in found and "is given none" in found
