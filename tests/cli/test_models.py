import json
import warnings

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from spectralsim import (
    InputError,
    InputWarning,
    estimate_lights,
    load_study,
    run_study,
    train_model,
)
from spectralsim.estimators import load_estimator


@pytest.mark.slow
def test_a_saved_model_gives_what_training_anew_does(command, tmp_path, toy_files):
    study, model, photo = (tmp_path / name for name in ("a.toml", "model.npz", "photo.npy"))
    study.write_text(toy_files)
    np.save(photo, np.random.default_rng(0).uniform(0.1, 0.5, (9, 9, 3)) * [0.9, 0.7, 0.4])
    training = ["train", study, "--method", "gamut", "--set", "selection=mean", "--out", model]
    assert command(*training)[0] == 0
    saved = json.loads(command("estimate", photo, "--model", model, "--json")[1])[0]["light"]
    anew = estimate_lights(photo, {"method": "gamut", "selection": "mean"}, train=study)
    assert saved == pytest.approx(anew[["r", "g", "b"]].to_numpy()[0])
    assert "exists" in command(*training)[2]
    assert "or else a model" in command("estimate", photo, "--model", model, "--method", "gamut")[2]


def test_a_study_scores_a_model_as_it_is(toy_study, tmp_path, run_into):
    model = tmp_path / "m.npz"
    train_model(toy_study(), "gamut", model)
    study = toy_study(estimators=[{"model": model}, "gamut"])
    saved, trained = run_into(study).pooled["mean"]
    assert saved == pytest.approx(trained)
    model.unlink()
    train_model(toy_study({"train_lights": "blackbody:2500"}), "gamut", model)
    changed = run_into(study)
    assert changed.manifest["reused"] == 80
    assert changed.pooled["mean"][0] == run_study(study).pooled["mean"][0] != saved


def test_a_tuned_entry_is_saved_with_its_choice(toy_study, tmp_path):
    study = toy_study(estimators=[{"method": "gamut", "tune": {"margin": [0.9, 0]}, "label": "G"}])
    train_model(study, "G", tmp_path / "m.npz")
    assert (
        f"margin = {load_estimator(tmp_path / 'm.npz').margin:g}"
        == run_study(study).choices["chosen"].item()
    )
    with pytest.raises(InputError, match="learns nothing"):
        train_model(study, "max-rgb")


def test_another_format_is_refused_before_training(command, tmp_path):
    found = command("train", "absent.toml", "--method", "gamut", "--out", tmp_path / "phone.onnx")
    assert found[0] and "would not be a .onnx file" in found[2]


class Holder:
    def __init__(self, parts):
        self.parts = parts

    def fit(self, training):
        pass

    def predict(self, observation):
        return observation.responses.max(axis=1)


@pytest.mark.parametrize(
    "wrap",
    [lambda m: m, lambda m: {"a": [m]}, lambda m: Holder((m.predict,)), make_pipeline],
)
def test_a_fitted_scikit_learn_model_is_found_in_any_attribute(toy_study, wrap):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        load_study(toy_study(estimators=[Holder(wrap(Ridge()))]))
    with pytest.warns(InputWarning, match="frozen = true"):
        load_study(toy_study(estimators=[Holder(wrap(Ridge().fit([[0], [1]], [1, 3])))]))
