"""Entries share their work, and get the trials that each would get alone."""

import json
import time
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from spectralsim import load_study, run_study
from spectralsim._base import sharing
from spectralsim.estimators import GreyWorld, make_estimator
from spectralsim.estimators._gamut import features
from spectralsim.scenes import _training

IMAGES = {"kind": "mondrian", "surfaces": 6, "height": 24, "width": 24, "specular": 0.5}
OVERLAPPING = [
    {"method": "gamut", "sigma": 1.0},
    {"method": "gamut", "sigma": 1.0, "selection": "mean"},
    {"method": "gamut", "sigma": 2.0},
    {"method": "edge-gamut", "feature": "fx"},
    {"method": "jet-gamut"},
    {"method": "jet-gamut", "combine": "no-n-max", "drop": 1},
    {"method": "average", "members": [{"method": "gamut", "sigma": 1.0}, "max-rgb"]},
    {"method": "sharpened", "estimator": {"method": "gamut", "sigma": 1.0}},
    {"method": "planar-constraint", "estimator": "database-grey-world"},
    {"method": "database-grey-world"},
    {"method": "spatio-spectral", "examples": 11},
    {"method": "spatio-spectral", "examples": 11, "subbands": [9]},
    {"method": "spatio-spectral", "examples": 11, "size": 4},
    {"method": "spatio-spectral-2012", "examples": 11},
    {"method": "spatio-spectral-2012", "examples": 11, "prior": True},
    {"method": "spatio-spectral-2012", "examples": 22},
    {"method": "natural-image-statistics", "examples": 11},
    {"method": "natural-image-statistics", "examples": 11, "neighbours": 2},
    {"method": "corrected-moments", "examples": 11},
]


@pytest.fixture(autouse=True)
def few_training_images(monkeypatch):
    monkeypatch.setattr(features, "_TRAINING_IMAGES", 11)


@pytest.fixture
def calls(monkeypatch):
    counts = Counter()

    def count(owner, name):
        original = getattr(owner, name)

        def counted(*arguments):
            counts[name] += 1
            return original(*arguments)

        monkeypatch.setattr(owner, name, counted)

    count(_training, "draw_scenes")
    count(features, "_image_points")
    count(GreyWorld, "estimate")
    return counts


def labelled(entries):
    return [entry | {"label": str(place)} for place, entry in enumerate(entries)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mondrian", "natural"])
def test_each_entry_gets_what_it_would_alone(toy_study, kind):
    scene = IMAGES | {"kind": kind, "specular": [0.0, 0.5] if kind == "mondrian" else 0.5}
    study = load_study(toy_study(scenes=3, scene=scene, estimators=labelled(OVERLAPPING)))
    trials, scene_source = run_study(study).trials, study._plan.scene_source
    assert (trials["status"] != "error").all()
    for (label, condition), rows in trials.groupby(["estimator", "condition"]):
        (chunk,), alone = scene_source.chunks(condition), make_estimator(OVERLAPPING[int(label)])
        alone.fit(scene_source.training(chunk, alone.uses))
        expected = alone.predict(next(scene_source.batches(chunk)).observation).lights
        assert rows.filter(like="estimate_").to_numpy() == pytest.approx(expected, abs=1e-9), label


def test_images_hulls_and_estimates_are_made_once(toy_study, calls):
    entries = [
        {"method": "jet-gamut"},
        {"method": "jet-gamut", "combine": "union"},
        {"method": "edge-gamut"},
        {"method": "grey-world"},
        {"method": "planar-constraint"},
        {"method": "average"},
    ]
    run_study(toy_study(scenes=3, scene=IMAGES, estimators=labelled(entries)))
    assert calls == {"draw_scenes": 11, "_image_points": 4 * (11 + 3), "estimate": 1}


def test_images_beyond_the_room_are_drawn_again(toy_study, calls, monkeypatch):
    study = toy_study(scenes=3, scene=IMAGES, estimators=["gamut", "edge-gamut"])
    expected = run_study(study).trials
    monkeypatch.setattr(sharing, "_MOST_STREAMED_BYTES", 20_000)
    calls.clear()
    pd.testing.assert_frame_equal(run_study(study).trials, expected)
    assert calls["draw_scenes"] == 22


def test_a_users_code_neither_spoils_nor_gets_shared_work(toy_study):
    class Vandal:
        def fit(self, training):
            for _ in range(2):
                for observation in training.canonical_examples(11):
                    assert observation.responses[..., 0].any()
                    observation.responses[..., 0] = 0

        def predict(self, observation):
            GreyWorld().predict(observation)
            observation.responses[..., 0] *= 2
            return GreyWorld().predict(observation)

    study = toy_study(scenes=3, scene=IMAGES, estimators=["edge-gamut", "grey-world"])
    expected = run_study(study).trials
    trials = run_study(study | {"estimators": [Vandal, *study["estimators"]]}).trials
    assert (trials["status"] != "error").all()
    assert np.array_equal(trials["error"][3:], expected["error"])
    assert (trials["error"][:3].to_numpy() != trials["error"][6:].to_numpy()).all()


def test_shared_work_is_charged_to_each_entry(toy_study, run_into, monkeypatch):
    now, original = [0.0], GreyWorld.estimate

    def slow(self, observation):
        now[0] += 5
        return original(self, observation)

    monkeypatch.setattr(GreyWorld, "estimate", slow)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    run_into(toy_study(scene={"surfaces": 4}, estimators=["grey-world", "max-rgb", "average"]))
    tally = json.loads((run_into.folder / "manifest.json").read_text())["tally"]
    assert (tally["estimating"], now) == ([5, 0, 5], [5])
