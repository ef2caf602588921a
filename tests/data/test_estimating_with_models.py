"""`estimate` says when a trained model does not fit the photographs."""

import numpy as np
import pytest
from PIL import Image

from spectralsim import InputWarning, estimate_lights, train_model

pytestmark = pytest.mark.filterwarnings("error::spectralsim.InputWarning")


def photograph(path, light):
    grey = np.random.default_rng(list(path.name.encode())).uniform(0.1, 0.5, (9, 9, 1))
    np.save(path, grey * light)
    return path


@pytest.fixture(params=["object", "file"])
def model(request, tmp_path):
    folder = tmp_path / "training"
    folder.mkdir()
    for name in "ab":
        photograph(folder / f"{name}.npy", [0.9, 1, 0.9])
    rows = "file,r,g,b,camera\na.npy,0.9,1,0.9,Mine\nb.npy,0.9,1,0.9,Mine\n"
    (folder / "ground_truth.csv").write_text(rows)
    trained = train_model({"data": {"images": folder}}, "mean-light", tmp_path / "m.npz")
    return trained if request.param == "object" else tmp_path / "m.npz"


def test_the_camera_and_its_own_photographs(model, tmp_path):
    new = photograph(tmp_path / "new.npy", [1, 1, 0.9])
    estimate_lights(new, model=model)
    with pytest.warns(InputWarning, match="trained on 1 of these 2 photographs"):
        estimate_lights([new, tmp_path / "training" / "a.npy"], model=model)
    with pytest.warns(InputWarning, match="'Mine'.*may be another camera"):
        estimate_lights(photograph(tmp_path / "green.npy", [0.4, 1, 0.5]), model=model)


def test_a_finished_picture(model, tmp_path):
    Image.new("RGB", (9, 9), (120, 120, 120)).save(tmp_path / "a.jpg")
    with pytest.warns(InputWarning) as caught:
        estimate_lights(tmp_path / "a.jpg", model=model)
    assert any("('Mine'), but is given finished pictures" in str(each.message) for each in caught)


def test_a_model_for_pairs_that_gets_single_images(toy_study, tmp_path):
    method = {"method": "spectral-bayes", "mixtures": 2, "components": 4}
    model = train_model(toy_study(scene={"filter": "mired:+30"}), method)
    files = [photograph(tmp_path / name, [1, 1, 0.9]) for name in ("plain.npy", "filtered.npy")]
    with pytest.warns(InputWarning, match=r"filter 'mired:\+30', but is given none"):
        estimate_lights(files, model=model)
