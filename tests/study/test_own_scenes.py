"""Users' own kinds of scene and perturbations."""

import textwrap

import numpy as np
import pytest

from spectralsim import InputError, load_study, run_study, training_batches
from spectralsim.scenes import SceneSettings, SpectralTraining, draw_scenes

SMALL = {"height": 8, "width": 12, "surfaces": 3}
FLAT = {"shading": 0, "texture": 0, "blur": 0, **SMALL}
MINE = """
from pathlib import Path

import numpy as np

def stripes(random, surfaces, height, width, period=1):
    return np.tile((np.arange(width) // period + random.integers(9)) % surfaces, (height, 1))

def redden(responses, random, strength):
    rarely = float(Path(__file__).with_name("rare.txt").read_text()) * (random.random() < 0.02)
    return responses * [1 + strength + rarely, 1, 1]
"""


def stripes(random, surfaces, height, width, period=1):
    return np.tile(np.arange(width) // period % surfaces, (height, 1))


def redden(responses, random, strength=1.0):
    responses[..., 0] *= 1 + strength
    return responses


def drawn(world, scenes=range(4), **keys):
    return draw_scenes(world, SceneSettings(**keys), 0, scenes)


def test_each_pixel_shows_the_surface_that_the_function_names(world):
    scenes = drawn(world, kind={"function": stripes, "period": 2}, **FLAT)
    colours = world.responses()[scenes.light_rows[:, None], scenes.surface_rows]
    expected = colours[:, [0, 0, 1, 1, 2, 2] * 2]
    np.testing.assert_allclose(scenes.observation.images[:, 5], expected, rtol=1e-6)


def test_a_class_can_mix_and_shade_the_surfaces_itself(world):
    class Blend:
        def __init__(self, amount):
            self.amount = amount

        def draw(self, random, surfaces, height, width):
            return np.full((height, width, surfaces), self.amount)

    images = drawn(world, kind={"function": Blend, "amount": 0.25}, **SMALL).observation
    colours = drawn(world, surfaces=3).observation.responses
    np.testing.assert_allclose(images.responses[:, 7], colours.sum(axis=1) / 4, rtol=1e-6)


def test_a_perturbation_comes_before_exposure_unless_it_names_its_place(world):
    def lift(responses, random):
        return responses + 1

    plain = drawn(world).observation.responses
    np.testing.assert_allclose(
        drawn(world, perturb=lift, exposure=2).observation.responses, 2 * plain + 2
    )
    lift.after = "exposure"
    np.testing.assert_allclose(
        drawn(world, perturb=lift, exposure=2).observation.responses, 2 * plain + 1
    )


def test_a_scene_is_the_same_in_any_batch_and_masks_are_kept(world):
    def speckle(responses, random):
        return np.ma.masked_where(random.random(responses.shape) < 0.2, responses)

    keys = {"perturb": speckle, "read_noise": 0.01, "clip": 5}
    whole, part = (drawn(world, each, **keys).observation for each in (range(6), [4]))
    np.testing.assert_array_equal(whole.responses[4], part.responses[0])
    assert 0 < whole.valid.mean() < 1 and not whole.responses[~whole.valid].any()


def test_settings_sweep_under_columns_of_their_own(toy_study):
    scene = {
        "kind": {"function": stripes, "period": [1, 5]},
        "perturb": {"function": redden, "strength": [0, 0.5, 1]},
        **FLAT,
    }
    results = run_study(toy_study(scene=scene, scenes=5, estimators=["grey-world"]))
    assert len(results.summary) == 6
    ratios = results.trials.assign(ratio=lambda t: t.estimate_r / t.estimate_g)
    table = ratios.pivot(index=["kind_period", "scene"], columns="perturb_strength", values="ratio")
    np.testing.assert_allclose(table.to_numpy() / table[[0]].to_numpy(), [[1, 1.5, 2]] * 10, 1e-5)
    assert not np.allclose(table.loc[1], table.loc[5])


def test_lists_sweep_perturbations_and_inner_lists_chain_them(toy_study):
    halves = {"function": redden, "strength": [0.5, 3]}
    study = toy_study(scene={"perturb": ["none", halves, [redden, redden]]}, scenes=3)
    trials = run_study(study).trials.query("estimator == 'grey-world' and scene == 0")
    ratios = (trials.estimate_r / trials.estimate_g).to_numpy()
    assert list(trials.perturb)[::3] == ["none", "redden then redden"]
    np.testing.assert_allclose(ratios / ratios[0], [1, 1.5, 4, 4])


def test_training_follows_the_kind_and_takes_perturbations_from_train(toy_study, world):
    study = toy_study(scene={"kind": stripes, "perturb": redden, **FLAT})
    plain, red = (
        next(training_batches(study | {"train": train}, 2)).observation.images
        for train in ({}, {"perturb": redden})
    )
    assert (plain == plain[:, :1]).all()
    np.testing.assert_allclose(red, plain * [2, 1, 1], rtol=1e-6)
    trained = SpectralTraining(world, SceneSettings(perturb=redden), meets=("perturb",))
    np.testing.assert_allclose(trained.colours, SpectralTraining(world).colours * [2, 1, 1])


def test_each_level_of_a_swept_training_setting_is_trained_apart(toy_study):
    train = {"perturb": {"function": redden, "strength": [0, 1]}}
    study = toy_study(scene={}, train=train, estimators=["database-grey-world"], scenes=2)
    trials = run_study(study).trials.query("scene == 0").set_index("train_perturb_strength")
    ratios = trials.estimate_r / trials.estimate_g
    assert ratios[0] / ratios[1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "mondrain"}, "Did you mean 'mondrian'"),
        ({"kind": "absent:stripes"}, "Cannot load 'absent:stripes'"),
        ({"kind": lambda random, n, h, w: np.full((h, w), n)}, "from 0 to 7.*values from 8 to 8"),
        ({"kind": lambda random, n, h, w: np.zeros((w, h))}, "It returned shape"),
        ({"kind": {"function": stripes, "perod": 2}}, "Did you mean 'period'"),
        ({"perturb": {"strength": 1}}, "needs a function"),
        ({"perturb": lambda responses: responses}, "Cannot call"),
        ({"perturb": lambda responses, random: None}, "should return numbers"),
        ({"perturb": lambda responses, random: responses * np.nan}, "NaN or infinity"),
        ({"perturb": lambda responses, random: 1 / 0}, "raised ZeroDivisionError"),
        ({"perturb": lambda rgb, random: rgb * np.random.default_rng().random()}, "each time"),
        ({"perturb": {"function": redden, "strength": range(10**9)}}, "1 to 10,000"),
    ],
)
def test_faulty_code_is_refused_before_any_work(toy_study, keys, message):
    with pytest.raises(InputError, match=message):
        load_study(toy_study(scene=keys))


@pytest.fixture
def study_file(tmp_path, toy_files):
    (tmp_path / "own_scenes.py").write_text(MINE)
    (tmp_path / "rare.txt").write_text("0")
    text = """
        [scene]
        kind = "own_scenes:stripes"
        perturb = { function = "own_scenes:redden", strength = [0, 0.5] }
        height = 8
        width = 8
        [[estimators]]
        method = "database-grey-world"
    """
    (tmp_path / "study.toml").write_text(f"scenes = 150\n{toy_files}{textwrap.dedent(text)}")
    return tmp_path / "study.toml"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("rare.txt", "0", "3"), ("own_scenes.py", "read_text()", "read_text() + '3'")],
)
def test_an_edit_that_few_scenes_show_leaves_no_stale_trial(
    study_file, run_into, capsys, name, old, new
):
    before = run_into(study_file).trials
    assert run_into(study_file).trials.equals(before) and "Reused 300" in capsys.readouterr().err
    path = study_file.with_name(name)
    path.write_text(path.read_text().replace(old, new))
    after = run_into(study_file).trials
    changed = before[before.error != after.error]
    assert len(changed) and changed.scene.min() >= 12  # None is among the scenes that are tried.
    assert after.equals(run_study(study_file).trials)


@pytest.mark.slow
def test_they_reach_workers_and_dask_and_the_report(study_file, tmp_path):
    import distributed

    alone = run_study(study_file).trials
    assert run_study(study_file, tmp_path / "out", jobs=2).trials.equals(alone)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "own_scenes:stripes" in page and "strength 0.5" in page
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        assert run_study(study_file, scheduler=cluster.scheduler_address).trials.equals(alone)
