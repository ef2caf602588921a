"""A study says when a trained model does not fit it."""

from dataclasses import replace

import numpy as np
import pytest

from spectralsim import InputError, InputWarning, load_study, train_model

pytestmark = pytest.mark.filterwarnings("error::spectralsim.InputWarning")


def folder_of(path, numbers):
    path.mkdir()
    for n in numbers:
        np.save(path / f"{n}.npy", np.random.default_rng(n).uniform(0.1, 0.5, (9, 9, 3)))
    rows = "".join(f"{n}.npy,1,1,1\n" for n in numbers)
    (path / "ground_truth.csv").write_text(f"file,r,g,b\n{rows}")
    return {"data": {"images": path}}


def frozen(model):
    return [{"method": model, "frozen": True, "label": "M"}]


def test_another_camera(toy_study, toy_data, tmp_path):
    model = train_model(toy_study(), "mean-light", tmp_path / "m.npz")
    camera = toy_data["camera"]
    other = replace(camera, values=camera.values * [[1], [1], [0.8]], label="yellow")
    for entries in (frozen(model), [{"model": tmp_path / "m.npz"}]):
        load_study(toy_study(estimators=entries))
        with pytest.warns(InputWarning, match="'gaussians', but this one .'yellow'. has other"):
            load_study(toy_study({"camera": other}, estimators=entries))


def test_each_filter_of_a_sweep(toy_study):
    model = train_model(toy_study(scene={"filter": "mired:+30"}), "chromagenic")
    with pytest.warns(InputWarning, match="mired:-60.*other curves") as caught:
        load_study(
            toy_study(scene={"filter": ["mired:+30", "mired:-60"]}, estimators=frozen(model))
        )
    assert len(caught) == 1


def test_a_holdout_that_the_model_has_seen(toy_study):
    held = toy_study({"holdout": True})
    load_study(held | {"estimators": frozen(train_model(held, "mean-light"))})
    with pytest.warns(InputWarning, match="trained on 60 of these 60 held-out surfaces"):
        load_study(held | {"estimators": frozen(train_model(toy_study(), "mean-light"))})


def test_some_of_its_own_photographs(tmp_path):
    entries = frozen(train_model(folder_of(tmp_path / "a", [0, 1, 2]), "mean-light"))
    load_study(folder_of(tmp_path / "b", [3, 4]) | {"estimators": entries})
    with pytest.warns(InputWarning, match="trained on 1 of these 3 photographs"):
        load_study(folder_of(tmp_path / "c", [2, 3, 4]) | {"estimators": entries})


@pytest.mark.parametrize("method", ["mean-light", "gamut", "ffcc", "committee"])
def test_one_photograph_is_too_few_to_train_on(tmp_path, method):
    with pytest.raises(InputError, match="at least two photographs"):
        train_model(folder_of(tmp_path / "a", [0]), method)
