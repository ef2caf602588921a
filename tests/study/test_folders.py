"""Folders of every format open, and nothing in a folder is lost."""

import json
import shutil
from pathlib import Path

import filelock
import pandas as pd
import pytest

from spectralsim import InputError, load_results, run_study
from spectralsim.estimators import method_names
from spectralsim.study._definition import corrections
from spectralsim.study.internal import output_folder, redrawn

HERE = Path(__file__).parent


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_other_results_and_other_runs_are_left_alone(toy_study, run_into):
    run_into(toy_study())
    before = snapshot(run_into.folder)
    with (
        filelock.FileLock(run_into.folder / ".lock"),
        pytest.raises(InputError, match="Another run"),
    ):
        run_into(toy_study())
    for other in (
        toy_study(seed=1),
        toy_study({"test_lights": "blackbody:3000"}),
        toy_study(estimators=["zeta"]),
    ):
        with pytest.raises(InputError, match="another study"):
            run_into(other)
    assert snapshot(run_into.folder) == before


@pytest.mark.parametrize("name", ["summary.csv", "manifest.json"])
def test_a_folder_of_someone_elses_results_is_refused(toy_study, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not from a run"):
        run_study(toy_study(), tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_overwrite_removes_only_what_a_run_wrote(toy_study, run_into):
    folder = run_into.folder
    run_into(toy_study())
    with redrawn(folder, whole=True) as place:
        (place / "figures").mkdir()
        for name in ("old.png", "retouched.png"):
            (place / "figures" / name).write_text("ours")
    mine = ["filter.csv", "comparison.csv", "figures/retouched.png", "tables/a.tex", "parts/a.txt"]
    for name in mine:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("mine")
    assert len(run_into(toy_study(seed=1, scenes=3), overwrite=True).trials) == 12
    files = snapshot(folder)
    assert all(files[name] == b"mine" for name in mine) and "figures/old.png" not in files

    with output_folder(folder, "filter design", {}, overwrite=True) as place:
        (place / "filter.csv").write_text("designed")
    files = snapshot(folder)
    assert (files["filter.csv"], files["earlier/yours/filter.csv"]) == (b"designed", b"mine")
    assert "trials.parquet" not in files


def test_a_failed_design_leaves_the_old_one(tmp_path):
    with output_folder(tmp_path, "filter design", {"noise": 0}, overwrite=False) as place:
        (place / "filter.csv").write_text("old")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="other settings"):
        output_folder(tmp_path, "filter design", {"noise": 1}, overwrite=False).__enter__()
    with (
        pytest.raises(KeyboardInterrupt),
        output_folder(tmp_path, "filter design", {}, True) as place,
    ):
        (place / "filter.csv").write_text("half")
        raise KeyboardInterrupt
    assert snapshot(tmp_path) == before


def test_a_design_of_format_1_may_be_run_again_with_its_own_settings(tmp_path):
    old = {
        "format": 1,
        "kind": "filter design",
        "complete": True,
        "fingerprint": "",
        "versions": {},
    }
    (tmp_path / "manifest.json").write_text(json.dumps(old | {"settings": {"data": {"a": 1}}}))
    with pytest.raises(InputError, match="other settings"):
        output_folder(tmp_path, "filter design", {"data": {"a": 2}}, False).__enter__()
    with output_folder(tmp_path, "filter design", {"data": {"a": 1, "lamps": 2}, "cone": 0}, False):
        pass


def test_a_design_of_an_earlier_release_is_kept(tmp_path):
    folder = shutil.copytree(HERE.parent / "filters/format-1", tmp_path / "design")
    before = snapshot(folder)
    settings = json.loads(before["manifest.json"])["settings"] | {"newer": 1}
    for _ in range(2):
        with output_folder(folder, "filter design", settings, overwrite=False) as place:
            (place / "filter.csv").write_text("new")
    assert snapshot(folder / "earlier") == {f"0.1.0/{name}": each for name, each in before.items()}
    assert (folder / "filter.csv").read_text() == "new"


def test_a_list_of_files_cannot_reach_outside_its_folder(toy_study, run_into, tmp_path):
    run_into(toy_study())
    (tmp_path / "precious").write_text("mine")
    (run_into.folder / "files.json").write_text('{"../precious": ""}')
    run_into(toy_study(scenes=3), overwrite=True)
    assert (tmp_path / "precious").exists()


@pytest.mark.parametrize(("sample", "trials"), [("format-1", 80), ("format-2", 120)])
def test_a_stored_folder_opens_whole(tmp_path, command, sample, trials):
    folder = shutil.copytree(HERE / sample, tmp_path / "old")
    stored = {name: pd.read_csv(folder / f"{name}.csv") for name in ("summary", "claims")}
    manifest = (folder / "manifest.json").read_bytes()
    assert command("report", folder)[0] == 0
    for name, table in stored.items():
        pd.testing.assert_frame_equal(pd.read_csv(folder / f"{name}.csv")[table.columns], table)
    assert len(load_results(folder).trials) == trials
    assert "Worst scenes" in (folder / "report.html").read_text("utf-8")
    assert (folder / "manifest.json").read_bytes() == manifest and not (folder / "earlier").exists()


@pytest.mark.parametrize("sample", ["format-1", "format-2"])
def test_a_stored_unfinished_run_opens(sample):
    results = load_results(HERE / f"{sample}-unfinished")
    assert not results.complete and results.summary["scenes"].tolist() == [10, 10]


@pytest.mark.parametrize("sample", ["format-1", "format-2"])
def test_a_stored_study_draws_the_same_scenes_and_keeps_the_old_trials_apart(
    run_into, capsys, monkeypatch, sample
):
    everything = corrections.Correction("0.2.0", tuple(method_names()))
    monkeypatch.setattr(corrections, "CORRECTIONS", [everything])
    folder = shutil.copytree(HERE / sample, run_into.folder)
    (folder / "notes.txt").write_text("mine")
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    manifest["versions"]["spectralsim"] = "0.1.0"  # Whichever this checkout is, it is another.
    (folder / "manifest.json").write_text(json.dumps(manifest))
    old = load_results(folder).trials
    new = run_into(folder / "study.toml")
    (kept,) = (folder / "earlier").iterdir()
    assert str(kept) in capsys.readouterr().err and new.manifest["reused"] == 0
    pd.testing.assert_frame_equal(load_results(kept).trials, old)
    assert (kept / "summary.csv").exists() and (folder / "notes.txt").exists()
    pd.testing.assert_frame_equal(new.trials[old.columns], old, atol=1e-4)


def test_a_newer_folder_is_refused_by_name(tmp_path, command):
    folder = shutil.copytree(HERE / "format-1", tmp_path / "new")
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format": 7}))
    status, _, errors = command("report", folder)
    assert status == 2 and "format version 7" in errors
