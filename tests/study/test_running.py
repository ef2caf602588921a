import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

from spectralsim import InputError, export_scenes, run_study
from spectralsim.data import Cube
from spectralsim.estimators import Estimator
from spectralsim.scoring import angular_error, summarise


class Spy(Estimator):
    """Grey world, keeping what it is shown."""

    trainings, observations = [], []

    def learn(self, training):
        self.training = training
        Spy.trainings.append(training)

    def estimate(self, observation):
        Spy.observations.append((self.training, observation))
        return observation.responses.mean(axis=1)


@pytest.fixture
def spy():
    Spy.trainings.clear()
    Spy.observations.clear()
    return Spy


def rows_of(array):
    return set(map(tuple, np.reshape(array, (-1, 3)).astype(np.float32).round(5).tolist()))


def test_summary_agrees_with_the_trials(toy_study):
    results = run_study(
        toy_study(scenes=1500, scene={"surfaces": [1, 8], "clip": 0.4}, measures=["cielab"])
    )
    trials = results.trials
    true, estimate = (
        trials.filter(regex=f"^{side}_[rgb]$").to_numpy() for side in ("true", "estimate")
    )
    assert trials["error"].to_numpy() == pytest.approx(angular_error(true, estimate))
    for place, row in enumerate(results.summary.to_dict("records")):
        own = trials[
            (trials["estimator"] == row["estimator"]) & (trials["surfaces"] == row["surfaces"])
        ]
        assert sorted(own["scene"]) == list(range(row["scenes"]))
        assert row["failures"] == (own["status"] != "ok").sum()
        assert {key: row[key] for key in summarise(own["error"])} == pytest.approx(
            summarise(own["error"])
        )
        assert results.summary_of("cielab")["mean"][place] == pytest.approx(
            own["cielab_error"].mean()
        )
    assert results.summary["failures"][0] > 500
    assert results.pooled["median"][1] == trials["error"][trials["estimator"] == "max-rgb"].median()


def test_one_training_for_each_distinct_training_set(toy_study, toy_data, spy):
    scene = {"surfaces": [2, 8], "read_noise": [0, 0.01], "filter": ["mired:+30", "mired:-30"]}
    data = {"holdout": [False, True], "test_lights": [toy_data["test_lights"], "daylight:5000"]}
    run_study(toy_study(data, scenes=1100, scene=scene, estimators=[spy]))
    assert len(spy.trainings) == 2


def test_holdout_shares_neither_surfaces_nor_lights(toy_study, world, spy):
    trials = run_study(
        toy_study({"holdout": True}, scene={"surfaces": 60}, estimators=[spy])
    ).trials
    ((training, observation),) = spy.observations
    assert len(training.colours) == 60
    assert not rows_of(training.lights) & rows_of(trials.filter(like="true_").to_numpy())
    assert not rows_of(training.world.responses(world.lights)) & rows_of(observation.responses)


def test_training_and_test_never_share_a_cube(toy_study, world, spy):
    """Each cube is one flat grey, so a scene shows which it came from."""
    cubes = tuple(
        Cube(np.full((8, 8, 4), grey, np.float32), np.arange(400.0, 701, 100), str(grey))
        for grey in (0.2, 0.4, 0.6, 0.8)
    )
    scene = {"kind": "cube", "height": 8, "width": 8}
    trials = run_study(toy_study({"cubes": cubes}, scene=scene, estimators=[spy])).trials
    assert sorted(trials["scene"]) == list(range(40))
    for training, observation in spy.observations:
        tested = set(observation.responses.max(axis=(1, 2)).round(3).astype(str))
        examples = np.concatenate([each.observation.responses for each in training.examples(33)])
        assert not tested & set(examples.max(axis=(1, 2)).round(3).astype(str))
        assert not tested & set(training.world.reflectances.round(3).astype(str).ravel())
    with pytest.raises(InputError, match="at least two cubes"):
        run_study(toy_study({"cubes": cubes[0]}, scene=scene, estimators=[spy]))


def test_grouped_cross_validation_of_photographs(tmp_path, spy):
    lines = ["file,r,g,b,place"]
    for number in range(12):
        np.save(tmp_path / f"{number}.npy", np.full((4 + number % 2, 5, 3), 1.0 + number // 3))
        lines.append(f"{number}.npy,1,2,3,place {number // 3}")
    (tmp_path / "ground_truth.csv").write_text("\n".join(lines))
    trials = run_study(
        {"data": {"images": tmp_path, "group": "place", "folds": 4}, "estimators": [spy]}
    ).trials
    assert (trials["file"] == trials["scene"].astype(str) + ".npy").all() and len(trials) == 12
    assert len(spy.trainings) == 4
    for training, observation in spy.observations:
        assert observation.responses.max() not in {
            each.image.max() for each in training.photographs
        }


def moody(observation):
    brightest = observation.responses.max(axis=(1, 2))
    observation.responses[:] = 0
    if (brightest > 0.7).any():
        raise RuntimeError("too bright for me")
    return np.where(brightest[:, None] < 0.3, np.nan, np.ones(3))


class Untrainable:
    def fit(self, training):
        raise ZeroDivisionError("no good")

    def predict(self, observation):
        return np.ones((len(observation), 3))


def test_a_failing_estimator_is_counted_and_harms_no_other(toy_study):
    results = run_study(
        toy_study(estimators=[moody, Untrainable, lambda observation: None, "max-rgb"])
    )
    statuses = results.trials.groupby("estimator")["status"].agg(set)
    assert statuses.to_dict() == {
        "moody": {"ok", "invalid", "error"},
        "Untrainable": {"error"},
        "<lambda>": {"error"},
        "max-rgb": {"ok"},
    }
    assert (
        "too bright for me" in results.tracebacks["moody"]
        and "no good" in results.tracebacks["Untrainable"]
    )
    alone = run_study(toy_study(estimators=["max-rgb"])).trials["error"]
    assert (
        results.trials["error"][results.trials["estimator"] == "max-rgb"].tolist() == alone.tolist()
    )
    assert results.trials["error"].notna().all()


@pytest.mark.parametrize(("name", "load"), [("scenes.npz", np.load), ("scenes.mat", loadmat)])
def test_estimates_made_elsewhere_are_scored_on_the_same_scenes(toy_study, tmp_path, name, load):
    table = tmp_path / "elsewhere.csv"
    study = toy_study(estimators=["grey-world", {"estimates": table}])
    export_scenes(study, tmp_path / name)
    arrays = load(tmp_path / name)
    rows = [
        (c, s, *light)
        for c in (0, 1)
        for s, light in enumerate(arrays[f"responses_{c}"].mean(axis=1))
    ]
    frame = pd.DataFrame(rows, columns=["condition", "scene", "r", "g", "b"]).sample(
        frac=1, random_state=0
    )
    frame.to_csv(table, index=False)
    trials = run_study(study).trials
    ours, theirs = (trials[trials["estimator"] == label] for label in ("grey-world", "elsewhere"))
    assert theirs["error"].to_numpy() == pytest.approx(ours["error"].to_numpy())
    assert np.array_equal(theirs.filter(like="true_")[40:], arrays["lights_1"])

    for changed, message in (
        (frame[1:], "79 estimates"),
        (frame.assign(scene=frame["scene"] + 1), "count from 0"),
    ):
        changed.to_csv(table, index=False)
        with pytest.raises(InputError, match=message):
            run_study(study)
