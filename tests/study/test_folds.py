"""Photographs that are added or renamed, and test data that must stay out of training."""

import numpy as np
import pandas as pd
import pytest

from spectralsim import load_study, run_study
from spectralsim.estimators import Estimator
from spectralsim.scoring import angular_error
from spectralsim.study._definition.tuned import Tuned


def write(folder, names):
    """Each name's photograph and light are decided by its number."""
    folder.mkdir(exist_ok=True)
    rows = ["file,r,g,b"]
    for name, number in names.items():
        random = np.random.default_rng(number)
        np.save(folder / f"{name}.npy", random.uniform(0.1, 0.9, (4, 5, 3)))
        rows.append(f"{name}.npy,{1 + number**2 / 10},2,1")
    (folder / "ground_truth.csv").write_text("\n".join(rows))
    return {"data": {"images": folder, "clip_level": "none"}}


SIX = dict(zip("bcdefg", range(6), strict=True))


@pytest.mark.parametrize(
    ("names", "reused"),
    [
        ({"a": 9} | SIX, 6),
        ({name: SIX[name] for name in "cdefg"} | {"z": 0}, 6),
        (SIX | {"d": 9}, 5),
    ],
    ids=["added", "renamed", "replaced"],
)
def test_untrained_methods_keep_their_trials(tmp_path, run_into, names, reused):
    entries = {"estimators": ["grey-world", "mean-light"]}
    run_into(write(tmp_path / "set", SIX) | entries)
    results = run_into(study := write(tmp_path / "set", names) | entries)
    assert results.manifest["reused"] == reused
    pd.testing.assert_frame_equal(results.trials, run_study(study).trials)


def test_outside_estimates_follow_renamed_photographs(tmp_path, run_into):
    rows = [f"{name}.npy,{1 + number**2 / 10},2,1" for name, number in SIX.items()]
    (tmp_path / "theirs.csv").write_text("\n".join(["file,r,g,b", *rows]))
    entries = {"estimators": [{"estimates": tmp_path / "theirs.csv"}]}
    assert run_into(write(tmp_path / "set", SIX) | entries).trials["error"].max() < 1e-4
    swapped = dict(zip("cbdefg", range(6), strict=True))
    assert (run_into(write(tmp_path / "set", swapped) | entries).trials["error"] > 1).sum() == 2


def test_no_fold_is_trained_on_its_own_photographs(tmp_path):
    study = write(tmp_path / "set", SIX) | {"estimators": ["mean-light"]}
    trials, source = run_study(study).trials, load_study(study)._plan.scene_source
    true, estimates = (trials.filter(like=side).to_numpy() for side in ("true_", "estimate_"))
    true = true / true.sum(axis=1, keepdims=True)
    chunks = list(source.chunks(0))
    for chunk in chunks:
        others = np.delete(true, chunk.scenes, axis=0).mean(axis=0)
        assert angular_error(estimates[chunk.scenes], others).max() < 1e-4
        assert angular_error(true.mean(axis=0), others) > 0.1
    assert len({source.training_name(chunk, frozenset()) for chunk in chunks}) == len(chunks) == 3


def test_a_change_in_one_fold_is_seen(tmp_path, run_into):
    class Reader:
        def fit(self, training):
            lacks_last = all(each.name != "g.npy" for each in training.photographs)
            self.red = float((tmp_path / "red.txt").read_text()) if lacks_last else 1

        def predict(self, observation):
            return [[self.red, 1, 1]] * len(observation)

    for last in range(3):  # Whichever fold that photograph is in.
        study = write(tmp_path / "set", SIX) | {"estimators": [Reader], "seed": last}
        for red in (2, 4):
            (tmp_path / "red.txt").write_text(str(red))
            assert set(run_into(study, overwrite=True).trials["estimate_g"]) == {1, 1 / red}


def test_tuning_does_not_reward_memorising(tmp_path):
    class Memory(Estimator):
        """Exact on the photographs that it was trained on, and far off on any other."""

        def learn(self, training):
            self.known = {each.image.tobytes(): each.light for each in training.photographs}

        def estimate(self, observation):
            return np.array([self.known.get(i.tobytes(), (1, 1, 9)) for i in observation.images])

    class Steady(Estimator):
        def estimate(self, observation):
            return np.tile([1.9, 2, 1], (len(observation), 1))

    source = load_study(write(tmp_path / "set", SIX))._plan.scene_source
    training = source.whole_training(frozenset())
    seen = next(training.examples(6))
    assert Memory().fit(training).predict(seen.observation).lights == pytest.approx(seen.lights)
    tuned = Tuned(candidates=[Memory(), Steady()], names=["memory", "steady"])
    assert tuned.fit(training).choice_ == "steady"
