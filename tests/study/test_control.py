"""Holdouts, [train], and the settings of estimators that are swept or tuned."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest

from spectralsim import (
    InputError,
    InputWarning,
    export_scenes,
    load_study,
    run_study,
    training_batches,
)
from spectralsim.data import load_spectra
from spectralsim.estimators.internal import NEED_MESSAGES


def training_of(study, condition=0):
    scene_source = load_study(study)._plan.scene_source
    return scene_source.training(scene_source.chunk_of(condition, 0), frozenset(NEED_MESSAGES))


@pytest.fixture
def lamps(toy_data):
    families = ("warm",) * 6 + ("cool LED",) * 6
    return replace(toy_data["test_lights"], names=tuple("abcdefghijkl"), families=families)


def test_a_holdout_splits_one_set_of_lights(toy_study, lamps):
    study = toy_study({"train_lights": lamps, "test_lights": lamps, "holdout": True}, scenes=200)
    tested, trained = set(run_study(study).trials["light"]), training_of(study).world.light_names
    assert sorted([*tested, *trained]) == list(lamps.names) and trained[0] == "a"
    assert len(tested & set("ghijkl")) == 3 and len(tested & set("bcdef")) == 2


def test_a_holdout_leaves_each_family_out(toy_study, lamps):
    joined = [["daylight:6500", lamps]]
    study = toy_study({"train_lights": joined, "test_lights": lamps, "holdout": ["warm", "*LED"]})
    trials = run_study(study).trials
    assert trials.groupby("holdout")["light_family"].agg(set).to_dict() == {
        "warm": {"warm"},
        "*LED": {"cool LED"},
    }
    assert set(training_of(study, 0).world.light_families) == {"daylight:6500", "cool LED"}
    assert set(training_of(study, 2).world.light_families) == {"daylight:6500", "warm"}
    with pytest.raises(InputError, match="canonical"):
        load_study(toy_study({"train_lights": lamps, "test_lights": lamps, "holdout": "warm"}))


def test_joining_lamps_does_not_let_a_training_light_pass_for_unseen(real_data):
    data = {"train_lights": [["sfu-87", "tm30-lamps"]], "test_lights": [["sfu-287", "tm30-lamps"]]}
    scene_source = load_study({"data": data | {"holdout": True}})._plan.scene_source
    families = pd.Series(
        scene_source.test_set(scene_source.chunk_of(0, 0)).world.light_families
    ).value_counts()
    assert families["sfu-287"] == 200 and 150 <= families.sum() - 200 <= 159


def test_the_canonical_light_is_the_first_training_light(toy_study):
    study = toy_study({"test_lights": "blackbody:2500"}, scene={"relight": 0}, scenes=1)
    true = run_study(study).trials.filter(like="true_").to_numpy()[0]
    assert true == pytest.approx(training_of(study).lights[0])


def test_a_row_names_its_light_and_leads_back_to_its_surfaces(toy_study, toy_data, lamps, world):
    study = load_study(
        toy_study({"test_lights": lamps, "holdout": True}, estimators=["grey-world"])
    )
    for row in run_study(study).trials.iloc[::17].itertuples():
        light = lamps.values[lamps.names.index(row.light)]
        surfaces = study.surfaces_of(row)
        rows = [int(name.removeprefix("toy ")) - 1 for name in surfaces.names]
        mean = world.camera @ (light * toy_data["reflectances"].values[rows].mean(axis=0))
        assert len(rows) == row.surfaces
        assert mean / mean.max() == pytest.approx([row.estimate_r, row.estimate_g, row.estimate_b])
        assert 1e6 / row.kelvin == pytest.approx(
            np.roll(np.linspace(100, 350, 12), 6)[lamps.names.index(row.light)], abs=3
        )


def test_training_on_another_camera_costs_something(toy_study, toy_data):
    camera = toy_data["camera"]
    other = replace(camera, values=camera.values * [[0.6], [1], [1.3]], label="other")
    study = toy_study(
        scenes=300, train={"camera": ["same", other]}, estimators=["mean-light", "max-rgb"]
    )
    means = run_study(study).pooled.set_index(["estimator", "train_camera"])["mean"]
    assert means["mean-light", "other"] > means["mean-light", "same"] + 3
    assert means["max-rgb", "other"] == means["max-rgb", "same"]


def test_training_meets_only_what_its_table_names(toy_study):
    def noise(training):
        (scenes,) = islice(training.examples(2200), 1)
        clean = training.world.responses()
        seen = scenes.observation.responses - clean[scenes.light_rows[:, None], scenes.surface_rows]
        return [seen.std(), (training.responses - clean).std()]

    assert noise(training_of(toy_study(scene={"read_noise": 0.05}))) == pytest.approx([0, 0])
    noisy = toy_study(train={"read_noise": 0.05, "surfaces": 5})
    assert noise(training_of(noisy)) == pytest.approx([0.05, 0.05], rel=0.05)
    assert next(training_of(noisy).examples(9)).observation.responses.shape == (9, 5, 3)


def test_a_holdout_holds_for_other_training_surfaces(toy_study, toy_data):
    study = toy_study(
        {"holdout": True}, train={"reflectances": toy_data["reflectances"].take(range(80))}
    )
    scene_source = load_study(study)._plan.scene_source
    tested = scene_source.test_set(scene_source.chunk_of(0, 0)).world.surface_names
    trained = training_of(study).world.surface_names
    assert len(trained) > 30 and not set(trained) & set(tested)


@pytest.mark.slow
def test_photographs_with_a_camera_under_train_are_never_trained_on(tmp_path, toy_data, world):
    for number in range(2):
        np.save(tmp_path / f"{number}.npy", np.full((4, 5, 3), 0.5))
    (tmp_path / "ground_truth.csv").write_text("file,r,g,b\n0.npy,1,0.1,0.1\n1.npy,1,0.1,0.2\n")
    data = {"images": tmp_path, "clip_level": "none"}
    train = {key: value for key, value in toy_data.items() if key != "test_lights"}
    train["kind"] = "mondrian"  # Natural scenes weight their lights.
    trials = run_study({"data": data, "train": train, "estimators": ["mean-light"]}).trials
    whites = world.whites[::2]
    mean = (whites / whites.sum(axis=1, keepdims=True)).mean(axis=0)
    assert trials.filter(like="estimate_").to_numpy() == pytest.approx(
        np.tile(mean / mean.max(), (2, 1))
    )
    with pytest.raises(InputError, match="tested on too"):
        load_study({"data": data, "train": data})


def test_estimates_of_photographs_are_found_by_file_name(tmp_path):
    for number in range(2):
        np.save(tmp_path / f"{number}.npy", np.full((4, 5, 3), 0.5))
    (tmp_path / "ground_truth.csv").write_text("file,r,g,b\n0.npy,1,2,3\n1.npy,3,2,1\n")
    (tmp_path / "theirs.csv").write_text("file,r,g,b\n1.npy,3,2,1\n0.npy,1,2,3\n")
    study = {
        "data": {"images": tmp_path, "clip_level": "none"},
        "estimators": [{"estimates": tmp_path / "theirs.csv"}],
    }
    assert run_study(study).trials["error"].tolist() == pytest.approx([0, 0], abs=1e-6)


def test_a_swept_setting_gives_an_entry_each(toy_study):
    swept = {"method": "shades-of-grey", "sweep": {"p": [1, float("inf")]}}
    means = run_study(toy_study(estimators=[swept, "grey-world", "max-rgb"])).pooled
    assert list(means["estimator"][:2]) == ["shades-of-grey (p = 1)", "shades-of-grey (p = inf)"]
    assert list(means["mean"][:2]) == pytest.approx(list(means["mean"][2:]))


def tinted(observation, red):
    return observation.responses.mean(axis=1) * [red, 1, 1]


def test_tuning_chooses_on_the_training_data_alone(toy_study, toy_data, run_into):
    """The test surfaces are red, so a choice made on them would take red away."""
    surfaces = toy_data["reflectances"]
    reds = replace(surfaces, values=surfaces.values * np.where(surfaces.wavelengths > 580, 1, 0.5))
    lists = {"red": [0.5, 1, 2]}
    entries = [
        {"method": tinted, "tune": lists, "label": "tuned"},
        {"method": tinted, "sweep": lists},
    ]
    study = toy_study({"reflectances": reds}, train={"reflectances": surfaces}, estimators=entries)
    for _ in range(2):  # The choice is kept with the trials.
        results = run_into(study)
        assert results.choices["chosen"].tolist() == ["red = 1"]
    tuned, half, one, _ = results.pooled["mean"]
    assert half < tuned == one


def test_a_users_own_setting_may_be_called_sweep(toy_study):
    def mine(observation, sweep):
        return np.tile([sweep, 1, 1], (len(observation), 1))

    assert set(
        run_study(toy_study(estimators=[{"method": mine, "sweep": 2}])).trials["estimate_g"]
    ) == {0.5}


def test_shards_hold_the_same_scenes_as_one_file(toy_study, tmp_path):
    study = toy_study(scenes=1500, scene={"surfaces": [2, 8], "extra_channels": "bands:2"})
    export_scenes(study, tmp_path / "one.npz")
    export_scenes(study, tmp_path / "shards", shard_megabytes=0.1)
    whole, index = np.load(tmp_path / "one.npz"), pd.read_csv(tmp_path / "shards/index.csv")
    own = index[index["surfaces"] == 8]
    shards = [np.load(tmp_path / "shards" / name) for name in own["file"]]
    assert len(shards) > 4 and all(
        (tmp_path / "shards" / name).stat().st_size < 0.11 * 2**20 for name in index["file"]
    )
    for name in ("responses", "extra_responses", "lights"):
        assert np.array_equal(np.concatenate([each[name] for each in shards]), whole[f"{name}_1"])


def test_scenes_for_training_are_none_of_the_test_scenes(toy_study, tmp_path):
    study = toy_study({"holdout": True}, scene={"surfaces": 8}, train={"surfaces": 8})
    export_scenes(study, tmp_path / "test.npz")
    export_scenes(study, tmp_path / "train.npz", training=True)
    tested = set(np.load(tmp_path / "test.npz")["lights_0"].sum(axis=1))
    first, second = islice(training_batches(study, 20), 2)
    assert not tested & {*first.lights.sum(axis=1), *second.lights.sum(axis=1)}
    drawn = np.concatenate([first.observation.responses, second.observation.responses])
    assert np.array_equal(drawn, np.load(tmp_path / "train.npz")["responses_0"])


def test_a_study_of_lamps_stays_one_on_the_built_in_data():
    data = {"test_lights": ["sfu-287", "tm30-lamps#LED*"]}
    study = load_study({"data": data}, data="builtin")
    assert study._plan.sweep.levels["test_lights"] == ["builtin-287", "builtin-lamps#LED*"]
    assert len(load_spectra("builtin-lamps#LED*")) > 50


def test_the_generalisation_study_runs_without_the_measured_lamps(real_data, tmp_path, monkeypatch):
    (tmp_path / "sfu").symlink_to(real_data / "sfu")
    monkeypatch.setenv("SPECTRALSIM_DATA", str(tmp_path))
    with pytest.warns(InputWarning, match="builtin-lamps stands in"):
        study = load_study("generalisation")
    assert study._plan.sweep.levels["test_lights"] == ["sfu-287", "builtin-lamps"]
