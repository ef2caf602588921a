"""A study that changes keeps the trials that still hold, and ends as a fresh run would."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from spectralsim import InputError, run_study
from spectralsim.estimators import Gamut

GAMUT = {"method": "gamut", "label": "G"}
START = {"estimators": [GAMUT, "max-rgb"], "scene": {"surfaces": [2, 8], "clip": 0.9}}


@pytest.fixture
def work(monkeypatch):
    """Counts the gamut method's trainings, and the scenes that it estimates."""
    counts, learn, estimate = Counter(), Gamut.learn, Gamut.estimate

    def counted_learn(self, training):
        counts["trainings"] += 1
        return learn(self, training)

    def counted_estimate(self, observation):
        counts["scenes"] += len(observation)
        return estimate(self, observation)

    monkeypatch.setattr(Gamut, "learn", counted_learn)
    monkeypatch.setattr(Gamut, "estimate", counted_estimate)
    return counts


def squared(true, estimate):
    return ((true - estimate) ** 2).sum(axis=1)


@pytest.mark.parametrize(
    ("change", "new_scenes", "reused"),
    [
        ({}, 0, 160),
        ({"title": "Another title"}, 0, 160),
        ({"estimators": ["grey-world", GAMUT, "max-rgb"]}, 0, 160),
        ({"estimators": ["max-rgb", {**GAMUT, "label": "Renamed"}]}, 0, 160),
        ({"estimators": [GAMUT, {**GAMUT, "label": "Twin"}]}, 0, 160),
        ({"estimators": [GAMUT]}, 0, 80),
        ({"estimators": [{**GAMUT, "empty": "white"}, "max-rgb"]}, 80, 80),
        ({"scenes": 50}, 20, 160),
        ({"scenes": 30}, 0, 120),
        ({"measures": ["cielab", "delta-e", squared]}, 0, 160),
        ({"scene": {"surfaces": [8, 4, 2], "clip": 0.9}}, 40, 160),
        ({"scene": {"surfaces": 8, "clip": 0.9}}, 0, 80),
        ({"scene": {"surfaces": [2, 8], "clip": 0.9, "read_noise": [0.01, 0]}}, 80, 160),
    ],
)
def test_only_the_rest_is_computed(toy_study, run_into, work, capsys, change, new_scenes, reused):
    run_into(toy_study(**START))
    work.clear()
    grown = run_into(toy_study(**START | change))
    assert (work["scenes"], work["trainings"]) == (new_scenes, bool(new_scenes))
    assert f"Reused {reused} of" in capsys.readouterr().err
    fresh = run_study(toy_study(**START | change))
    pd.testing.assert_frame_equal(grown.trials, fresh.trials, rtol=1e-9, atol=1e-9)
    pd.testing.assert_frame_equal(grown.significance, fresh.significance)


def test_removed_trials_come_back_unless_they_were_overwritten(toy_study, run_into, work):
    whole, less = toy_study(**START), toy_study(**START | {"estimators": ["max-rgb"], "scenes": 9})
    first = run_into(whole).trials
    run_into(less)
    run_into(less | {"scenes": 5})
    pd.testing.assert_frame_equal(run_into(whole).trials, first)
    assert work["trainings"] == 1
    run_into(less, overwrite=True)
    assert not (run_into.folder / "spare").exists()
    assert run_into(whole).manifest["reused"] == 18


def test_folds_of_photographs_grow_too(tmp_path, run_into):
    random, lines = np.random.default_rng(0), ["file,r,g,b"]
    for number in range(9):
        np.save(tmp_path / f"{number}.npy", random.uniform(0.1, 0.9, (4, 5, 3)))
        lines.append(f"{number}.npy,1,2,{number + 1}")
    (tmp_path / "ground_truth.csv").write_text("\n".join(lines))
    study = {"data": {"images": tmp_path, "clip_level": "none"}, "estimators": ["mean-light"]}
    run_into(study | {"scenes": 5})
    grown = run_into(study | {"measures": ["reproduction"]})
    assert grown.manifest["reused"] == 5
    fresh = run_study(study | {"measures": ["reproduction"]})
    pd.testing.assert_frame_equal(grown.trials, fresh.trials)


def test_the_same_spectra_under_other_names_keep_their_trials(toy_study, toy_data, run_into):
    lights = toy_data["test_lights"]
    run_into(toy_study())
    named = type(lights)(lights.wavelengths, lights.values, "light", tuple("abcdefghijkl"), "mine")
    results = run_into(toy_study({"test_lights": named}))
    assert results.manifest["reused"] == 160 and set(results.trials["light"]) <= set(named.names)


def test_a_users_measure_is_never_stale(toy_study, run_into):
    scale = [1]

    def scaled(true, estimate):
        return scale[0] * squared(true, estimate)

    before = run_into(toy_study(measures=[scaled])).summary_of("scaled")["mean"]
    scale[0] = 3
    after = run_into(toy_study(measures=[scaled])).summary_of("scaled")["mean"]
    assert list(after) == pytest.approx(list(3 * before))
    with pytest.raises(InputError, match="one finite number"):
        run_study(toy_study(measures=[{"name": "bad", "function": lambda true, estimate: 1}]))
