"""A realistic design is scored on what a study draws, against the best method with no filter."""

import numpy as np
import pytest

from spectralsim import InputWarning, design_filter, run_study
from spectralsim._api.filters import redraw_design
from spectralsim.data import load_filter
from spectralsim.filters._design.options import design_spec
from spectralsim.filters._design.result import missing_note
from spectralsim.filters._evaluation import realistic, unit_scenes
from spectralsim.filters._evaluation.conditions import Conditions
from spectralsim.filters._optics.component import Component
from spectralsim.filters._optics.shapes import FreeCurves
from spectralsim.filters._optics.tolerances import Tolerances
from spectralsim.scenes import SceneSettings, draw_scenes

RIVALS = ("spectral-bayes", "bayesian")


@pytest.fixture(scope="module")
def terms(toy_data):
    with pytest.MonkeyPatch.context() as patch:
        for module in ("_evaluation.realistic", "_design.stored"):
            patch.setattr(f"spectralsim.filters.{module}.RIVALS", RIVALS)
        small = {"kind": "natural", "surfaces": 8, "height": 16, "width": 16}
        patch.setattr(realistic, "NATURAL_SCENE", small)
        yield toy_data | {
            "realistic": True,
            "train_lights": [f"blackbody:{1e6 / mired:.0f}" for mired in range(95, 360, 24)],
            "lamps": [f"led:{kelvin}" for kelvin in range(2700, 6600, 660)],
            "daylights": [f"daylight:{kelvin}" for kelvin in range(4000, 12000, 1000)],
            "estimator": {"components": 4, "mixtures": 10},
            "surfaces": [3],
            "scenes": 16,
            "smoothness": 40,
        }


@pytest.fixture(scope="module")
def scenes(terms):
    spec = design_spec(terms, None, 1)
    return spec, realistic.RealisticScenes(spec.split, spec.conditions, 16)


def test_the_rival_is_the_best_method_and_no_test_light_is_trained_on(scenes):
    spec, scored = scenes
    means = scored.rivals().groupby("test")["mean"]
    assert set(scored.without) == {*spec.split.tests, "natural scenes"} > {"unseen daylights"}
    for test, errors in scored.without.items():
        assert errors.mean() == pytest.approx(means.min()[test]) != means.max()[test]
    sides = spec.split.table().query("kind == 'light'")
    assert not sides["name"].duplicated().any()
    assert sides["side"][sides["name"].str.contains("daylight")].tolist().count("training") >= 4


def test_units_with_no_tolerance_score_as_the_design_does(scenes):
    spec, scored = scenes
    shape = FreeCurves(spec.problem, spec.limits, Component())
    parameters = shape.start(np.random.default_rng(0))
    exact = scored.errors(Component(), spec.problem.as_filter(shape.curves(parameters)[0], ""))
    same = scored.as_made(Component(), shape, parameters, Tolerances.only())
    varied = scored.as_made(Component(), shape, parameters, Tolerances.only(camera_gain=0.2))
    for test, errors in exact.items():
        assert same.errors[test] == pytest.approx(errors, abs=0.01)
        assert same.without[test] == pytest.approx(scored.without[test], abs=0.01)
        assert np.abs(varied.without[test] - scored.without[test]).mean() > 0.05


def test_the_search_meets_the_flaws_that_the_renderer_gives(world):
    flaws = {"misregistration": 3, "exposure_mismatch": 0.05}
    clear = load_filter("neutral:1")
    drawn = draw_scenes(world, SceneSettings(surfaces=4, filter=clear, **flaws), 0, range(4000))
    plain = drawn.observation.responses.reshape(-1, 3)
    rendered = drawn.observation.filtered.responses.reshape(-1, 3)
    own = unit_scenes._flawed(plain, np.full(4000, 4), flaws, np.random.default_rng(0))
    assert np.abs(own - plain).mean() == pytest.approx(np.abs(rendered - plain).mean(), rel=0.04)


def test_sharing_the_time_costs_a_filter_light_but_not_a_sensor(scenes):
    problem = scenes[0].problem
    whole, _ = unit_scenes._noise_under(Conditions(shared_time=False), problem, Component())
    shared, _ = unit_scenes._noise_under(Conditions(), problem, Component())
    assert shared == pytest.approx((2 * whole.read, 2**0.5 * whole.shot))
    assert unit_scenes._noise_under(Conditions(), problem, Component("extra"))[0] == whole


def test_missing_data_is_named(terms, monkeypatch, tmp_path):
    monkeypatch.setenv("SPECTRALSIM_DATA", str(tmp_path))
    given = {key: value for key, value in terms.items() if key not in ("lamps", "daylights")}
    assert "tm30-lamps, granada" in missing_note(design_spec(given, None, 1).settings)
    assert not missing_note(design_spec(given, None, 1, "builtin").settings)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore", category=InputWarning)
@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"layers": 4, "catalogue": "mired:+80"}, "filter"),
        ({"extra_channels": 1}, "extra_channels"),
        ({"ambient_channels": 2}, "ambient_sensor"),
    ],
)
def test_a_study_gives_the_designs_figures(terms, tmp_path, monkeypatch, options, key):
    monkeypatch.setattr("spectralsim.report._figures.pictures.save_as", lambda *_: None)
    design = design_filter(tmp_path, effort=0.01, **terms, **options)
    summary = run_study(tmp_path / "study.toml").summary
    means = summary.set_index(["test_lights", key, "estimator"])["mean"]["unseen-lamps"]
    gains = design.gains.set_index(["test", "role"])["mean"]["unseen lamps"]
    curve = "filter" if key == "filter" else "sensor"
    assert means[curve, "spectral-bayes"] == pytest.approx(gains["designed"], rel=2e-3)
    assert means["none"].min() == pytest.approx(gains["RGB alone"], rel=2e-3)
    assert redraw_design(tmp_path).decision == design.decision
