"""After an upgrade or an edit, the series that still agree are kept, and nothing stale is."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spectralsim import load_results, load_study, run_study
from spectralsim._base import version
from spectralsim.estimators import Estimator, GreyWorld, MaxRGB, make_estimator, method_names
from spectralsim.estimators.internal import BUILT_IN, describe
from spectralsim.scoring.internal import MEASURES
from spectralsim.study._definition import corrections, identity
from spectralsim.study._definition.corrections import Correction
from spectralsim.study._results import manifest
from spectralsim.study.internal import reusable_trials

SAMPLE = Path(__file__).parent / "release-0.2.0"


@pytest.fixture
def upgrade(monkeypatch):
    """Makes the runs that follow those of another checkout, or of other libraries."""

    def change(**libraries):
        if libraries:
            versions = manifest._versions() | libraries
            monkeypatch.setattr(manifest, "_versions", lambda: versions)
        else:
            edited = identity.code_version() + "0"
            monkeypatch.setattr(identity, "code_version", lambda: edited)

    return change


@pytest.fixture
def edit_grey_world(monkeypatch):
    """Tints its answer for the scenes that a function of the observation picks."""

    def edit(is_changed):
        original, seen = GreyWorld.estimate, []

        def edited(self, observation):
            seen.append(len(observation))
            picked = np.broadcast_to(is_changed(observation), len(observation))
            found = original(self, observation)
            return replace(found, lights=found.lights * np.where(picked[:, None], [1.1, 1, 1], 1))

        monkeypatch.setattr(GreyWorld, "estimate", edited)
        return seen

    return edit


def assert_fresh(results, study):
    assert not results.tracebacks
    pd.testing.assert_frame_equal(results.trials, run_study(study).trials, atol=1e-6)


def test_a_run_of_the_last_release_is_reused_whole(run_into, capsys):
    folder = shutil.copytree(SAMPLE, run_into.folder)
    old, results = load_results(folder).trials, run_into(folder / "study.toml")
    assert results.manifest["reused"] == len(old) == 320 and not (folder / "earlier").exists()
    pd.testing.assert_frame_equal(results.trials, old)
    said = capsys.readouterr().err
    assert "spectralsim 0.2.0+" in said and "sampled trials agree: 'grey-world', 'max-rgb'" in said
    (earlier,) = run_into(folder / "study.toml").manifest["earlier_versions"]
    assert earlier["spectralsim"].startswith("0.2.0+") and earlier["numpy"] == "2.4.6"
    assert results.manifest["versions"]["spectralsim"] == version.VERSION


def test_an_unfinished_run_of_the_last_release_resumes(run_into):
    shutil.copytree(f"{SAMPLE}-unfinished", run_into.folder)
    results = run_into(SAMPLE / "study.toml")
    assert results.manifest["reused"] == 80
    pd.testing.assert_frame_equal(results.trials, load_results(SAMPLE).trials)


def test_a_corrected_method_is_recomputed_even_in_a_combiner(run_into, monkeypatch, capsys):
    fixes = [
        Correction("0.2.0", ("grey-world",)),
        Correction("0.2.1", ("gamut",)),
        Correction("0.2.1", ("max-rgb",), only_on_images=True),
    ]
    monkeypatch.setattr(corrections, "CORRECTIONS", fixes)
    folder = shutil.copytree(SAMPLE, run_into.folder)
    old, said = load_results(folder).trials, []
    results = run_into(folder / "study.toml", progress=lambda *_: said.append(capsys.readouterr()))
    assert results.manifest["reused"] == 240
    assert "since 0.2.1 corrected gamut: 'average'" in said[0].err
    assert "80 trials are to be computed, for 'average'" in said[0].err
    (kept,) = (folder / "earlier").iterdir()
    pd.testing.assert_frame_equal(load_results(kept).trials, old)


def test_a_correction_on_images_spares_surface_sets(toy_study, run_into, upgrade, monkeypatch):
    study = toy_study(scenes=3, scene={"kind": ["surfaces", "mondrian"], "height": 16, "width": 16})
    run_into(study)
    upgrade()
    monkeypatch.setattr(corrections, "CORRECTIONS", [Correction("99", ("max-rgb",), True)])
    assert run_into(study).manifest["reused"] == 9


def test_the_upgrade_page_names_every_correction():
    page = (Path(__file__).parents[2] / "docs/upgrading.md").read_text("utf-8")
    rows = re.findall(r"^\| (\d\.\d+\.\d+) \| (.*?) \| (.*?) \|", page, re.MULTILINE)
    listed = {(r, m, on == "Images") for r, names, on in rows for m in re.findall("`(.*?)`", names)}
    table = {(release, m, on) for release, names, on in corrections.CORRECTIONS for m in names}
    assert listed == table and {method for _, method, _ in table} <= set(method_names())


def test_a_dry_run_says_what_would_be_kept_and_changes_nothing(tmp_path, command):
    folder = shutil.copytree(SAMPLE, tmp_path / "old")
    status, output, notes = command(
        "run", folder / "study.toml", "--out", folder, "--dry-run", "--scenes", 25
    )
    assert status == 0 and "320 trials. To compute: 80." in output and "Would reuse 320" in notes
    assert {p.name: p.read_bytes() for p in folder.iterdir()} == {
        p.name: p.read_bytes() for p in SAMPLE.iterdir()
    }


def test_other_libraries_are_named_and_recorded(toy_study, run_into, upgrade, capsys):
    run_into(toy_study())
    upgrade(numpy="99.0")
    found = run_into(toy_study()).manifest
    assert f"numpy {np.__version__} (now 99.0)" in capsys.readouterr().err
    assert (found["reused"], found["versions"]["numpy"]) == (160, "99.0")
    assert found["earlier_versions"][0]["numpy"] == np.__version__


def test_the_check_is_small_beside_a_large_sweep(toy_study, run_into, upgrade, edit_grey_world):
    levels = [step / 100 for step in range(4)]
    scene = {"surfaces": [2, 3, 4], "read_noise": levels, "offset": levels}
    study = toy_study(scenes=50, scene=scene, estimators=["grey-world"])
    run_into(study)
    upgrade()
    seen = edit_grey_world(lambda observation: False)
    assert run_into(study).manifest["reused"] == 2400 and seen == [8] * 9


def test_a_change_at_one_level_spares_the_others(toy_study, run_into, upgrade, edit_grey_world):
    study = toy_study(scene={"read_noise": [0, 0.01], "surfaces": [2, 3, 4]})
    run_into(study)
    upgrade()
    edit_grey_world(lambda observation: observation.responses.shape[1] == 3)
    results = run_into(study)
    assert results.manifest["reused"] == 400
    assert_fresh(results, study)


def test_a_change_in_a_few_scenes_spares_none(toy_study, run_into, upgrade, edit_grey_world):
    study = toy_study(scene={"surfaces": list(range(2, 12))})
    run_into(study)
    upgrade()
    edit_grey_world(lambda observation: observation.responses[:, 0, 0] * 1e6 % 1 < 0.05)
    results = run_into(study)
    assert results.manifest["reused"] == 400
    assert_fresh(results, study)


def test_a_stored_failure_is_always_tried_again(toy_study, run_into, upgrade, monkeypatch):
    study, original = toy_study(scenes=900, scene={}, estimators=["max-rgb"]), MaxRGB.estimate
    unlucky = load_study(study).scene_of({"condition": 0, "scene": 777}).observation.responses

    def failing(self, observation):
        assert not np.isclose(observation.responses, unlucky).all(axis=(1, 2)).any()
        return original(self, observation)

    with monkeypatch.context() as patch, pytest.warns(match="raised on 1 of 900"):
        patch.setattr(MaxRGB, "estimate", failing)
        run_into(study)
    upgrade()
    assert set(run_into(study).trials["status"]) == {"ok"}


def test_a_changed_measure_is_measured_again(toy_study, run_into, upgrade, monkeypatch):
    run_into(study := toy_study(measures=["cielab"]))
    upgrade()
    flat = replace(MEASURES["cielab"], function=lambda true, estimate: np.ones(len(true)))
    monkeypatch.setitem(MEASURES, "cielab", flat)
    results = run_into(study)
    assert results.manifest["reused"] == 160 and set(results.trials["cielab_error"]) == {1}


def test_an_interrupted_upgrade_loses_nothing(toy_study, run_into, upgrade, edit_grey_world):
    def interrupt(done, total):
        if done > 80:
            raise KeyboardInterrupt

    old = run_into(study := toy_study()).trials
    upgrade()
    edit_grey_world(lambda observation: True)
    with pytest.raises(KeyboardInterrupt):
        run_into(study, progress=interrupt)
    assert reusable_trials(load_study(study)._plan, run_into.folder, False) == [40, 80]
    assert_fresh(results := run_into(study), study)
    assert len(results.manifest["earlier_versions"]) == 1
    assert load_results(next(run_into.folder.glob("earlier/*"))).trials.equals(old)


def test_spare_trials_outlive_an_upgrade(toy_study, run_into, upgrade):
    run_into(toy_study())
    run_into(less := toy_study(estimators=["max-rgb"]))
    upgrade()
    run_into(less)
    assert run_into(toy_study()).manifest["reused"] == 160


@pytest.mark.parametrize(
    ("change", "reused"), [("none", 20), ("touched", 20), ("old key", 20), ("both", 0)]
)
def test_a_users_estimator_outlives_an_upgrade(
    tmp_path, toy_files, run_into, upgrade, monkeypatch, change, reused
):
    (module := tmp_path / "kept.py").write_text("def light(seen): return seen.responses[:, 0]\n")
    (study := tmp_path / "a.toml").write_text(
        f"scenes = 20\nestimators = ['kept:light']\n{toy_files}"
    )
    with monkeypatch.context() as patch:
        if change in ("old key", "both"):
            versions = manifest._versions() | {"spectralsim": "0.2.0"}
            patch.setattr(manifest, "_versions", lambda: versions)
            patch.setattr(identity, "fingerprint", lambda *_: "another")
        run_into(study)
    if change in ("touched", "both"):
        os.utime(module, (2**32, 2**32))
    upgrade()
    assert run_into(study).manifest["reused"] == reused


def test_a_new_setting_or_class_name_does_not_change_a_key(monkeypatch):
    def key():
        entry = identity.Entry("any", make_estimator({"method": "shades-of-grey", "p": 3}))
        return identity.entry_key(entry, Path())

    @dataclass(kw_only=True, eq=False)
    class Later(Estimator):
        p: float = 6
        added: int = 0

    before, Later.__qualname__, Later.__module__ = key(), "Later", "spectralsim.estimators"
    monkeypatch.setattr("spectralsim.estimators.Later", Later, raising=False)
    monkeypatch.setitem(BUILT_IN, "shades-of-grey", "spectralsim.estimators:Later")
    monkeypatch.setattr(identity, "_defaults", identity._defaults.__wrapped__)
    assert key() == before


@pytest.mark.parametrize("name", ["average", "bayes", "jet-gamut", "sharpened", "max-rgb"])
def test_a_method_at_its_defaults_is_known_by_its_name(name):
    assert identity.without_defaults(describe(make_estimator(name))) == {"method": name}


def test_shipped_constants_count_as_code(tmp_path, monkeypatch):
    (constants := tmp_path / "scenes/fitted.json").parent.mkdir()
    monkeypatch.setattr(version, "__file__", tmp_path / "_base/version.py")
    found = set()
    for text in "121":
        constants.write_text(text)
        found.add(version.code_version.__wrapped__())
    assert len(found) == 2


@pytest.mark.slow
def test_the_cache_of_kernels_follows_other_files_and_mends_itself(tmp_path):
    head = "from spectralsim._base.compiled import compiled, subroutine\n"
    (tmp_path / "outer.py").write_text(
        f"{head}from inner import gain\n@compiled()\ndef kernel(x): return gain() * x\n"
    )

    def result(gain):
        (tmp_path / "inner.py").write_text(f"{head}@subroutine()\ndef gain(): return {gain}\n")
        program = "from outer import kernel as k; print(k(1), len(k._dispatcher.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-Bc", program], cwd=tmp_path).split()

    assert [result(2), result(3)] == [[b"2", b"0"], [b"3", b"0"]]
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert [result(3), result(3)] == [[b"3", b"0"], [b"3", b"1"]]
