import errno
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import filelock
import pandas as pd
import pytest

from spectralsim import InputError, load_results, run_study
from spectralsim.study import _run, _trials

VERSION_1 = Path(__file__).with_name("format-1")
SLOW = """
import time

def slow(observation):
    time.sleep(0.15)
    return observation.responses.mean(axis=1)
"""


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def interrupt_at(trials):
    def progress(done, total):
        if done >= trials:
            raise KeyboardInterrupt

    return progress


@pytest.fixture
def study(toy_study):
    return toy_study(scenes=2500, estimators=["gamut", "grey-world"])


def test_ctrl_c_then_a_partial_report_then_the_same_trials(study, tmp_path, command):
    with pytest.raises(KeyboardInterrupt):
        run_study(study, tmp_path, progress=interrupt_at(4000))
    status, output, _ = command("report", tmp_path)
    assert status == 0 and "partial" in output
    assert "4,000 of 10,000 trials" in (tmp_path / "report.html").read_text("utf-8")

    seen = []
    resumed = run_study(study, tmp_path, progress=lambda done, total: seen.append(done))
    assert seen[0] == 4000
    pd.testing.assert_frame_equal(resumed.trials, run_study(study).trials, check_exact=True)
    assert "partial" not in (tmp_path / "report.html").read_text("utf-8")
    assert not (tmp_path / "parts").exists()


@pytest.mark.parametrize("writes_allowed", [0, 3, 6])
def test_a_full_disk_loses_nothing(study, tmp_path, monkeypatch, writes_allowed):
    real, allowed = _trials.atomic, iter(range(writes_allowed))

    def filling(path):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path)

    with monkeypatch.context() as patch:
        patch.setattr(_run, "_SECONDS_A_PART", 0)
        patch.setattr(_trials, "atomic", filling)
        with pytest.raises(OSError, match="No space"):
            run_study(study, tmp_path)
    assert len(list(tmp_path.glob("parts/*"))) == writes_allowed
    pd.testing.assert_frame_equal(
        run_study(study, tmp_path).trials, run_study(study).trials, check_exact=True
    )


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_process_resumes(tmp_path, toy_files, stop):
    (tmp_path / "mine.py").write_text(SLOW)
    (tmp_path / "a.toml").write_text(
        f"scenes = 45000\n{toy_files}[[estimators]]\nmethod = 'mine:slow'\n"
    )
    arguments = [
        sys.executable,
        "-m",
        "spectralsim",
        "run",
        tmp_path / "a.toml",
        "--out",
        tmp_path / "out",
        "--jobs",
        "2",
    ]
    with subprocess.Popen(
        arguments,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not list(tmp_path.glob("out/parts/*.arrow")):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(stop)
    assert not load_results(tmp_path / "out").complete
    resumed = run_study(tmp_path / "a.toml", tmp_path / "out").trials
    (tmp_path / "b.toml").write_text(
        (tmp_path / "a.toml").read_text().replace("mine:slow", "grey-world")
    )
    assert resumed["error"].to_numpy() == pytest.approx(
        run_study(tmp_path / "b.toml").trials["error"].to_numpy()
    )


def test_other_results_and_other_runs_are_left_alone(toy_study, tmp_path):
    run_study(toy_study(), tmp_path)
    with filelock.FileLock(tmp_path / ".lock"):
        before = snapshot(tmp_path)
        with pytest.raises(InputError, match="Another run"):
            run_study(toy_study(), tmp_path)
        assert snapshot(tmp_path) == before
    before = snapshot(tmp_path)
    for other in (
        toy_study(seed=1),
        toy_study({"test_lights": "blackbody:3000"}),
        toy_study(estimators=["zeta"]),
    ):
        with pytest.raises(InputError, match="another study"):
            run_study(other, tmp_path)
    assert snapshot(tmp_path) == before

    (tmp_path / "notes.txt").write_text("mine")
    assert len(run_study(toy_study(scenes=3), tmp_path, overwrite=True).trials) == 12
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_users_own_file_is_never_replaced(toy_study, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match="not from a run"):
        run_study(toy_study(), tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["summary.csv"]


def test_changed_code_is_another_study(tmp_path, toy_files):
    (tmp_path / "a.toml").write_text(
        f"scenes = 5\n{toy_files}[[estimators]]\nmethod = 'edited:slow'\n"
    )
    (tmp_path / "edited.py").write_text(SLOW)
    run_study(tmp_path / "a.toml", tmp_path / "out")
    (tmp_path / "edited.py").write_text(SLOW.replace("mean(", "max("))
    with pytest.raises(InputError, match="another study"):
        run_study(tmp_path / "a.toml", tmp_path / "out")


def test_a_version_1_folder_opens_whole(tmp_path, command):
    folder = shutil.copytree(VERSION_1, tmp_path / "old")
    stored = {name: pd.read_csv(folder / f"{name}.csv") for name in ("summary", "claims")}
    assert command("report", folder)[0] == 0
    for name, table in stored.items():
        pd.testing.assert_frame_equal(pd.read_csv(folder / f"{name}.csv")[table.columns], table)
    assert len(load_results(folder).trials) == 80
    assert "Worst scenes" in (folder / "report.html").read_text("utf-8")


def test_a_version_1_study_file_still_runs():
    assert len(run_study(VERSION_1 / "study.toml").trials) == 80


def test_a_newer_folder_is_refused_by_name(tmp_path, command):
    folder = shutil.copytree(VERSION_1, tmp_path / "new")
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format": 7}))
    status, _, errors = command("report", folder)
    assert status == 2 and "format version 7" in errors
