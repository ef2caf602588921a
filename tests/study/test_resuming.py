import errno
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from spectralsim import InputError, load_results, run_study
from spectralsim.study._results import parts, rows

SLOW = """
import time

def slow(observation):
    time.sleep(0.15)
    return observation.responses.mean(axis=1)
"""


def interrupt_at(trials):
    def progress(done, total):
        if done >= trials:
            raise KeyboardInterrupt

    return progress


@pytest.fixture
def study(toy_study):
    return toy_study(scenes=2500, estimators=["gamut", "grey-world"])


@pytest.mark.slow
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
def test_a_full_disk_loses_nothing(study, run_into, monkeypatch, writes_allowed):
    real, allowed = parts.write_bytes, iter(range(writes_allowed))

    def filling(*arguments):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(parts, "_SECONDS_A_PART", 0)
        patch.setattr(parts, "write_bytes", filling)
        with pytest.raises(OSError, match="No space"):
            run_into(study)
    assert len(list(run_into.folder.glob("parts/*"))) == writes_allowed
    pd.testing.assert_frame_equal(run_into(study).trials, run_study(study).trials, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_process_resumes(run_into, tmp_path, toy_files, stop):
    (tmp_path / "mine.py").write_text(SLOW)
    (tmp_path / "a.toml").write_text(
        f"scenes = 36000\n{toy_files}[[estimators]]\nmethod = 'mine:slow'\n"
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
    resumed = run_into(tmp_path / "a.toml").trials
    (tmp_path / "b.toml").write_text(
        (tmp_path / "a.toml").read_text().replace("mine:slow", "grey-world")
    )
    assert resumed["error"].to_numpy() == pytest.approx(
        run_study(tmp_path / "b.toml").trials["error"].to_numpy()
    )


def test_overwrite_resumes_and_the_old_results_stand_until_it_ends(study, run_into, toy_study):
    old = run_into(toy_study(seed=5)).trials
    with pytest.raises(KeyboardInterrupt):
        run_into(study, overwrite=True, progress=interrupt_at(4000))
    pd.testing.assert_frame_equal(load_results(run_into.folder).trials, old)
    results = run_into(study, overwrite=True)
    assert results.manifest["reused"] == 4000
    pd.testing.assert_frame_equal(results.trials, run_study(study).trials, check_exact=True)


def test_a_failure_to_start_leaves_the_old_results(toy_study, run_into):
    old = run_into(toy_study()).trials
    with pytest.raises(InputError, match="Cannot reach"):
        run_into(toy_study(seed=1), overwrite=True, scheduler="nonsense://127.0.0.1")
    pd.testing.assert_frame_equal(load_results(run_into.folder).trials, old)


@pytest.mark.parametrize("victim", ["the last part", "manifest.json"])
def test_a_truncated_file_does_not_block_resuming(study, run_into, monkeypatch, capsys, victim):
    monkeypatch.setattr(parts, "_SECONDS_A_PART", 0)
    with pytest.raises(KeyboardInterrupt):
        run_into(study, progress=interrupt_at(4000))
    is_part = victim == "the last part"
    path = max(run_into.folder.glob("parts/*")) if is_part else run_into.folder / victim
    path.write_bytes(path.read_bytes()[:200])
    results = run_into(study)
    assert f"{path.name} is damaged" in capsys.readouterr().err
    assert results.manifest["reused"] == (3000 if is_part else 4000)
    pd.testing.assert_frame_equal(results.trials, run_study(study).trials, check_exact=True)


def zeroed(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 4096] = bytes(4096)
    path.write_bytes(content)


def halved(path):
    pd.read_parquet(path).iloc[:5000].to_parquet(path)


def truncated_manifest(path):
    manifest = path.with_name("manifest.json")
    manifest.write_bytes(manifest.read_bytes()[:500])


@pytest.mark.parametrize(
    ("damage", "named", "reused"),
    [
        (zeroed, "another checksum", range(4000, 9001)),
        (halved, "5,000 rows in place of 10,000", range(5001)),
        (Path.unlink, "is missing", [0]),
        (truncated_manifest, "manifest.json is damaged", [10_000]),
    ],
)
def test_damage_is_named_and_only_that_is_computed_again(
    study, run_into, monkeypatch, damage, named, reused
):
    monkeypatch.setattr(rows, "ROWS_AT_ONCE", 1000)
    whole = run_into(study).trials
    damage(run_into.folder / "trials.parquet")
    with pytest.raises(InputError, match=named):
        load_results(run_into.folder)
    assert run_into(study).manifest["reused"] in reused
    pd.testing.assert_frame_equal(load_results(run_into.folder).trials, whole, check_exact=True)
