"""Models that a release saved must load, and give the answers that they gave then."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest

from spectralsim import InputWarning
from spectralsim.estimators import load_estimator
from spectralsim.scoring import angular_error

RELEASED = Path(__file__).with_name("released")
MAKER = runpy.run_path(str(RELEASED / "make_models.py"))


@pytest.fixture(scope="module")
def small_world():
    return MAKER["small_world"]()


@pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("models-*/[!_]*.npz")), ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_a_released_model_answers_as_it_did(path, small_world):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # It names the version that trained it.
        model = load_estimator(path)
    found = model.predict(MAKER["observation_for"](path.stem, model, small_world))
    with np.load(path.with_name("_answers.npz")) as answers:
        lights, status, radius = np.split(answers[path.stem], [3, 4], axis=1)
    assert angular_error(found.lights, lights).max() < 0.01
    assert found.status.tolist() == status[:, 0].tolist()
    if not np.isnan(radius).all():
        np.testing.assert_allclose(found.radius, radius[:, 0], rtol=1e-3)
