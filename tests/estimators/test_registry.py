import numpy as np
import pytest

from spectralsim import InputError
from spectralsim.estimators import ColorDog, Gamut, Status, make_estimator, method_names, per_scene
from spectralsim.scenes import Observation

SCENE = Observation.of_surfaces([[[1, 2, 4], [3, 2, 0], [9, 9, 9]]], [[True, True, False]])


def test_spellings_and_nested_methods():
    dog = make_estimator(
        "Colour-Dog", voters=["gray-world", {"method": "gamut", "selection": "mean"}]
    )
    assert isinstance(dog, ColorDog) and dog.voters[1].selection == "mean"


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("gamutt", {}, "Did you mean 'gamut'"),
        ("gamut", {"solvr": "cvxpy"}, "Did you mean 'solver'"),
        ("gamut", {"solver": "cvx"}, "'compiled' or 'cvxpy'"),
        ("shades-of-grey", {"p": 0}, "greater than or equal to 1"),
        ("shades-of-grey", {"p": True}, "a number"),
        ("grey-edge", {"sigma": float("nan")}, "sigma"),
        ("color-dog", {"voters": ["grey-wrld"]}, "In voters: .* 'grey-world'"),
        ("gamut-union", {"members": ["max-rgb"]}, "not a kind of"),
        ("no_such_module:name", {}, "Cannot load"),
        (42, {}, "not an estimator"),
    ],
)
def test_mistakes(method, settings, message):
    with pytest.raises(InputError, match=message):
        make_estimator(method, **settings)


def test_unmet_needs():
    with pytest.raises(InputError, match="fit first"):
        Gamut().predict(SCENE)
    with pytest.raises(InputError, match="needs images"):
        make_estimator("color-sparrow").predict(SCENE)


def test_a_function_of_one_scene_sees_only_valid_colours():
    method = per_scene(lambda colours, power: (colours**power).sum(axis=0))
    assert make_estimator(method, power=2).predict(SCENE).lights[0] == pytest.approx(
        [10 / 16, 8 / 16, 1]
    )


@pytest.mark.parametrize("light", [[np.nan, 1, 1], [0, 0, 0], [-1, 1, 1], [np.inf, 1, 1]])
def test_what_is_not_a_light_is_marked(light):
    estimates = make_estimator(lambda observation: [light]).predict(SCENE)
    assert (estimates.status[0], estimates.lights.tolist()) == (Status.INVALID, [[1, 1, 1]])


def test_entry_point(tmp_path, monkeypatch):
    (tmp_path / "plugged_in.py").write_text("def reddish(observation):\n    return [[2, 1, 1]]\n")
    info = tmp_path / "plugged_in-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plugged-in\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[spectralsim.estimators]\nreddish = plugged_in:reddish\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert "reddish" in method_names()
    assert make_estimator("reddish").predict(SCENE).lights.tolist() == [[1, 0.5, 0.5]]
