import io
import json
import re
import subprocess
import sys

import cv2
import numpy as np
import pandas as pd
import pytest

from spectralsim._base.colours import unit
from spectralsim.data import read_image
from spectralsim.estimators import method_names

LIGHT = np.array([0.9, 0.6, 0.3])


@pytest.fixture
def photograph(tmp_path):
    """Greys under `LIGHT`, with one clipped red pixel."""
    image = (np.random.default_rng(0).uniform(0.1, 1, (20, 30, 1)) * LIGHT * 65535).astype(
        np.uint16
    )
    image[5, 5] = (65535, 0, 0)
    cv2.imwrite(str(tmp_path / "photo.png"), image[..., ::-1])
    return tmp_path / "photo.png"


def test_help_imports_nothing_heavy():
    script = (
        "import sys, spectralsim.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_run_prints_a_table_and_takes_overrides(command, tmp_path):
    arguments = [
        "run",
        "gijsenij-2010-fig3b",
        "--data",
        "builtin",
        "--scenes",
        "20",
        "--seed",
        "4",
        "--out",
        tmp_path / "out",
    ]
    status, output, _ = command(*arguments, "--dry-run")
    assert (
        status == 0
        and "7 conditions, 420 trials, 3 trainings" in output
        and "Estimated time" in output
    )
    assert not (tmp_path / "out").exists()
    status, output, _ = command(*arguments, "--jobs", "1")
    assert status == 0 and "Edge gamut" in output and "nikon-5100" in output
    assert str(tmp_path / "out/report.html") in output
    assert json.loads((tmp_path / "out/manifest.json").read_text("utf-8"))["study"]["seed"] == 4


def test_lists(command):
    output = command("list")[1]
    assert all(name in output for name in [*method_names(), "hordley-2006"])
    assert "rawtoaces" in command("data", "list")[1]


def test_data_show(command, tmp_path):
    (tmp_path / "a.csv").write_text("µm;=x\n0,7;30\n0,55;20\n0,4;10\n", "cp1252")
    status, output, notes = command("data", "show", tmp_path / "a.csv", "--kind", "filter", "--csv")
    assert pd.read_csv(io.StringIO(output)).to_dict("list") == {
        "wavelength": [400, 550, 700],
        "'=x": [0.1, 0.2, 0.3],
    }
    assert status == 0 and all(
        word in notes for word in ("micrometres", "percent", "decimal", "descending")
    )
    status, output, _ = command("data", "show", "nikon-5100", "--plot", tmp_path / "a.png")
    assert "1 camera(s), 380 to 780 nm by 5" in output and (tmp_path / "a.png").exists()


def test_estimate_and_correct(command, photograph, tmp_path):
    status, output, _ = command(
        "estimate", photograph, "--method", "max-rgb", "--json", "--corrected", tmp_path / "out"
    )
    (found,) = json.loads(output)
    assert status == 0 and found["file"] == str(photograph)
    assert found["light"] == pytest.approx(unit(LIGHT), abs=1e-4)
    corrected = read_image(tmp_path / "out/photo-corrected.png")[0]
    assert np.ptp(corrected[10:], axis=2).max() < 1e-4
    assert command("estimate", photograph, "--corrected", tmp_path / "out")[0] == 2

    output = command(
        "estimate",
        photograph,
        "--method",
        "grey-edge",
        "--set",
        "order=0",
        "--set",
        "p=inf",
        "--set",
        "sigma=0",
        "--clip-level",
        "none",
        "--json",
    )[1]
    assert json.loads(output)[0]["light"] == pytest.approx(unit(np.array([1, 0.6, 0.3])), abs=5e-3)


def test_a_learned_method_trains_on_a_study(command, photograph, tmp_path, toy_files, world):
    status, _, errors = command("estimate", photograph, "--method", "mean-light")
    assert status == 2 and "--train" in errors
    (tmp_path / "a.toml").write_text(toy_files)
    output = command(
        "estimate", photograph, "--method", "mean-light", "--train", tmp_path / "a.toml", "--json"
    )[1]
    whites = world.whites[::2]
    assert json.loads(output)[0]["light"] == pytest.approx(
        unit((whites / whites.sum(axis=1, keepdims=True)).mean(axis=0))
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "hordly-2006"],
        ["run", "hordley-2006", "--data", "sfo"],
        ["run", "hordley-2006", "--data", "builtin", "--jobs", "0"],
        ["report", "nowhere"],
        ["data", "fetch", "nothing"],
        ["data", "add", "sfu", "nowhere"],
        ["data", "show", "nowhere.csv"],
        ["data", "show", "builtin", "--kind", "lamp"],
        ["estimate", "nowhere.png"],
        ["estimate", "nowhere.png", "--set", "p"],
        ["estimate", "nowhere.png", "--method", "chromagenic"],
        ["estimate", "nowhere.png", "--clip-level", "high"],
        ["design-filter", "--data", "builtin", "--min-transmittance", "1.5"],
        ["design-filter", "--data", "builtin", "--surfaces", "2,x"],
    ],
)
def test_a_mistake_is_one_message_and_status_2(command, arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, output, errors = command(*arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["run", "reproduce", "compare", "estimate", "data add"])
def test_help_shows_no_python(command, name):
    status, output, _ = command(*name.split(), "--help")
    assert status == 0 and not re.search(r"<(list|str|path)|\[\[|[{}]|\.\.\.\]?\.\.\.", output)
    assert ("[OPTIONS] [STUDY]...\n" in output) == (name == "reproduce")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[estimators]]\nmethod = "White Patch"', "Did you mean 'max-rgb'?"),
        ('[[estimators]]\nmethod = "baysian"', "'bayes' and 'bayesian' are different methods"),
        ('[scene]\nlights = "a.csv"', "'test_lights' or 'train_lights', under [data]"),
        ('[[estimators]]\nmethod = "grey-edge"\ntune = { sigma = [1, 2] }', "does nothing"),
    ],
)
def test_messages_point_the_way(command, toy_files, tmp_path, text, message):
    (tmp_path / "a.toml").write_text(toy_files + text)
    assert message in command("export", tmp_path / "a.toml", "--out", tmp_path / "a.npz")[2]


@pytest.mark.slow
def test_sigma_on_images_needs_no_word(command, toy_files, tmp_path):
    study = '[scene]\nkind = "mondrian"\n[[estimators]]\nmethod = "grey-edge"\nsigma = 2'
    (tmp_path / "a.toml").write_text(toy_files + study)
    status, _, errors = command(
        "export", tmp_path / "a.toml", "--scenes", 1, "--out", tmp_path / "s"
    )
    assert status == 0 and "sigma" not in errors
