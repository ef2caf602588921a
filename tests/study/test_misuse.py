"""Misuse and bad luck never look like success."""

import importlib
import subprocess
import sys
import time

import cv2
import numpy as np
import pandas as pd
import pytest

from spectralsim import InputError, InputWarning, compare_runs, load_study, run_study
from spectralsim.estimators import MaxRGB
from spectralsim.study._execution import timeout
from spectralsim.study.internal import WorkerError, leaders


def crashing(observation):
    raise KeyError("no such layer")


def blank(observation):
    return np.full((len(observation), 3), np.nan)


@pytest.mark.parametrize(("method", "cause"), [(crashing, "(?s)Traceback.*layer"), (blank, "NaN")])
def test_an_entry_that_never_answered_has_no_error(toy_study, method, cause):
    entries = ["grey-world", {"method": method, "label": "mine"}, "max-rgb"]
    claim = {"text": "A", "kind": "order", "estimators": ["mine", "grey-world"]}
    with pytest.warns(InputWarning, match=cause) as caught:
        results = run_study(toy_study(estimators=entries, claims=[claim]))
    assert "'mine' never answered" in str(caught[0].message)
    for table in (results.summary, results.pooled):
        own = table[table["estimator"] == "mine"]
        assert own.loc[:, "mean":"p95_high"].isna().all(axis=None)
        assert own["failures"].sum() == 80
    without = run_study(toy_study())
    for table in (
        lambda r: r.rankings,
        lambda r: r.significance,
        lambda r: r.errors_by("light"),
        lambda r: r.rank_levels("surfaces"),
        lambda r: r._stored.tables.worst,
    ):
        pd.testing.assert_frame_equal(table(results), table(without))
    assert leaders(results._stored, "angular") == leaders(without._stored, "angular")
    assert results.claims[["verdict", "measured"]].to_numpy().tolist() == [["inconclusive", ""]]


@pytest.mark.filterwarnings("ignore:.*never answered")
def test_a_study_in_which_nothing_answered(toy_study):
    results = run_study(toy_study(estimators=[{"method": crashing, "label": "max-rgb"}]))
    assert results.rankings.empty and results.errors_by("light").empty
    assert results.rank_levels("surfaces").empty and leaders(results._stored, "angular") == [[]]
    (row,) = compare_runs([run_study(toy_study()), results]).differences.itertuples()
    assert row.verdict == "no answer" and np.isnan([row.mean, row.change]).all()
    assert row.baseline_mean > 0


def test_opencv_running_out_of_memory_is_no_trial(toy_study, run_into, monkeypatch):
    def greedy(self, observation):
        cv2.resize(np.zeros((2, 2, 4)), (2**28, 2**28))

    with monkeypatch.context() as patch, pytest.raises(WorkerError, match="ran out of memory"):
        patch.setattr(MaxRGB, "estimate", greedy)
        run_into(toy_study())
    assert set(run_into(toy_study()).trials["status"]) == {"ok"}


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"sweep": {"p": range(1, 201), "sigma": range(200)}}, "40,000 estimators.* 2,000"),
        ({"tune": {"p": range(1, 10_001), "sigma": range(10_000)}}, "100,000,000 .* 10,000"),
        ({"tune": {"p": range(1, 10**30)}}, "limit is 10,000"),
        ({"sweep": {"p": range(1, 1001)}, "tune": {"sigma": range(1000)}}, "limit is 10,000"),
    ],
)
def test_too_many_combinations_are_refused(toy_study, keys, named):
    with pytest.raises(InputError, match=named):
        load_study(toy_study(estimators=[{"method": "grey-edge", **keys}]))


@pytest.mark.parametrize("title", ["表示", "ソフト", "性能"])
def test_a_japanese_code_page_gets_advice_that_fits(tmp_path, title):
    (tmp_path / "a.toml").write_bytes(f'title = "{title}"\n'.encode("cp932"))
    with pytest.raises(InputError, match=r"Save it as UTF-8\.$"):
        load_study(tmp_path / "a.toml")


def test_recheck_false_spares_a_training(toy_study, run_into, tmp_path):
    class Logged:
        def fit(self, training):
            with (tmp_path / "log.txt").open("a") as log:
                log.write("x")

        def predict(self, observation):
            return observation.responses[:, 0]

    for keys, trainings in (({}, "x"), ({"recheck": False}, "x"), ({}, "xx")):
        run_into(toy_study(estimators=[{"method": Logged, **keys}]))
        assert (tmp_path / "log.txt").read_text() == trainings


@pytest.fixture
def is_timed_out(tmp_path, monkeypatch):
    """Runs a function under a timeout that leaves the process alive."""
    monkeypatch.setattr(timeout, "_TICK_SECONDS", 0.02)
    monkeypatch.setattr(timeout, "os", type("os", (), {"_exit": staticmethod(lambda code: None)}))

    def run(seconds, *call):
        timeout.with_timeout(seconds, str(marker := tmp_path / "marker"), *call)
        return bool(marker.stat().st_size)

    return run


def test_the_timeout_does_not_count_imports(is_timed_out, tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text("import time\ntime.sleep(0.6)\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert not is_timed_out(0.2, importlib.import_module, "slow_to_import")
    assert is_timed_out(0.2, time.sleep, 0.8)


def test_the_timeout_does_not_count_waiting_for_a_core(is_timed_out, monkeypatch):
    monkeypatch.setattr(time, "process_time", lambda: time.monotonic() / 10)
    monkeypatch.setattr(time, "thread_time", lambda: 0)
    assert not is_timed_out(0.2, time.sleep, 0.5)


def test_a_worker_whose_parent_died_while_it_started_ends():
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as parent:
        pass
    program = "import sys, time; from spectralsim._base.processes import _follow\n"
    program += f"_follow({parent.pid}); time.sleep(20)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 1
