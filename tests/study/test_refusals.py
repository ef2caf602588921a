"""Studies that are too large are refused at once, and near misses get advice that fits."""

import subprocess
import sys

import numpy as np
import pytest

from spectralsim import InputError, load_study, training_batches


@pytest.mark.parametrize("levels", [range(1, 10**9), range(1, 10**30), np.arange(1, 200_000)])
def test_too_many_levels(toy_study, levels):
    with pytest.raises(InputError, match=r"\[scene\] surfaces: .* limit of 100,000"):
        load_study(toy_study(scene={"surfaces": levels}))


@pytest.mark.parametrize("table", ["scene", "train"])
def test_an_image_that_cannot_fit_in_memory(toy_study, monkeypatch, table):
    monkeypatch.setattr("spectralsim._base.memory.memory_limit", lambda: 2e9)
    large = {"kind": "natural", "width": [64, 4096], "height": [4096, 64]}
    with pytest.raises(InputError, match=r"4096 x 4096 pixels needs about 2.7 GB.* 2.0 GB"):
        load_study(toy_study(**{table: large}))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")
def test_the_memory_limit_follows_a_cap():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9));"
        "from spectralsim._base.memory import memory_limit; print(memory_limit())"
    )
    assert 1e9 < float(subprocess.check_output([sys.executable, "-c", code])) < 2e9


def test_a_wildcard_that_matches_one_camera_gives_one_training(toy_study, toy_data, tmp_path):
    camera = toy_data["camera"]
    np.savetxt(tmp_path / "only.csv", np.c_[camera.wavelengths, camera.values.T], delimiter=",")
    named, matched = (
        next(training_batches(toy_study({"camera": str(tmp_path / name)}), 4)).lights
        for name in ("only.csv", "*.csv")
    )
    np.testing.assert_array_equal(named, matched)


@pytest.mark.parametrize(
    ("data", "scene", "advice"),
    [
        ({"folds": "3"}, {}, "Write folds = 3, without the quotes"),
        ({}, {"diagonal_offset": 0.1}, "Did you mean 'offset'"),
        ({}, {"locale_offset": 0.1}, "Did you mean 'local_offset'"),
        ({}, {"sensor_bits": 8}, "Did you mean 'bits'"),
    ],
)
def test_advice_that_fits(toy_study, data, scene, advice):
    with pytest.raises(InputError, match=advice):
        load_study(toy_study(data, scene=scene))
