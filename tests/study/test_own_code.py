"""However a user's estimator changes or fails, no stale or spoilt number comes of it."""

import errno
import os
import signal
import subprocess
import sys
import textwrap
import warnings

import numpy as np
import pytest

from spectralsim import InputWarning, load_results, run_study
from spectralsim.estimators import Gamut
from spectralsim.scenes import SpectralTraining
from spectralsim.study._definition.fingerprint import fingerprint
from spectralsim.study._execution import watchdog
from spectralsim.study.internal import WorkerError

HERE = "from pathlib import Path\nimport numpy as np\nHERE = Path(__file__).parent\n"
# The body of a function that gives the red of every estimate, and the files that hold its value.
SOURCES = {
    "its own text": ("return {red}", {}),
    "a helper": ("return helper.red()", {"helper.py": "def red():\n    return {red}\n"}),
    "a late import": (
        "from deep.er import RED\n    return RED",
        {"deep/__init__.py": "", "deep/er.py": "RED = {red}\n"},
    ),
    "a file that no checksum sees": (
        "return float((HERE / 'red.txt').read_text())",
        {"red.txt": "{red}"},
    ),
}


@pytest.mark.parametrize("way", SOURCES)
def test_an_edit_beside_the_study(tmp_path, toy_files, run_into, capsys, way):
    body, files = SOURCES[way]
    (tmp_path / "deep").mkdir()
    (tmp_path / "a.toml").write_text(
        f"scenes = 50\n{toy_files}[[estimators]]\nmethod = 'mine:light'\n"
    )
    module = HERE + "import helper\n" * ("helper.py" in files) + f"def red():\n    {body}\n"
    module += "def light(seen):\n    return [[red(), 1, 1]] * len(seen)\n"
    for red, reused in ((2, 0), (2, 50), (4, 0)):
        for name, text in {"mine.py": module, **files}.items():
            (tmp_path / name).write_text(text.format(red=red))
        results = run_into(tmp_path / "a.toml")
        assert set(results.trials["estimate_g"]) == {1 / red}
        assert results.manifest["reused"] == reused
    assert "'mine:light' has changed" in capsys.readouterr().err


class Table:
    """Each weight matters to few scenes, so running it again on a few would miss a change."""

    def __init__(self, weights):
        self.weights = weights

    def predict(self, observation):
        means = observation.responses.mean(axis=1)
        return means * self.weights[(means[:, 0] * 1e6).astype(int) % 2000]


def made_from(way, weights, folder):
    if way == "an attribute":
        return Table(weights)
    if way == "a closure":
        return lambda observation: Table(weights).predict(observation)
    names = {"Table": Table, "np": np, "__name__": "__main__", "PATH": folder / "weights.npy"}
    if way == "a global":
        names["WEIGHTS"] = weights
    else:
        np.save(names["PATH"], weights)
    loaded = "WEIGHTS" if way == "a global" else "np.load(PATH)"
    exec(f"def light(seen): return Table({loaded}).predict(seen)", names)
    return names["light"]


@pytest.mark.parametrize("way", ["an attribute", "a closure", "a global", "a file of weights"])
def test_one_weight_of_thousands(toy_study, run_into, tmp_path, way):
    def study(weights):
        method = {"method": made_from(way, weights, tmp_path), "label": "mine"}
        return toy_study(scenes=3000, scene={}, estimators=[method])

    weights = np.ones((2000, 3))
    before = run_into(study(weights)).trials["error"]
    assert run_into(study(weights.copy())).manifest["reused"] == 3000
    weights[1235] = (9, 1, 1)
    after = run_into(study(weights)).trials["error"]
    assert 0 < (after != before).sum() < 10
    assert after.equals(run_study(study(weights)).trials["error"])


SEEN = []


def noting(observation):
    SEEN.append(len(observation))
    return observation.responses.mean(axis=1)


def test_a_cache_or_a_log_is_no_change(toy_study, run_into):
    run_into(toy_study(scenes=500, estimators=[noting]))
    grown = run_into(toy_study(scenes=500, estimators=[noting, "max-rgb"]))
    assert grown.manifest["reused"] == 1000 and sum(SEEN) <= 1016


SLOW_LEARNERS = """
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from spectralsim.estimators import Estimator

HERE = Path(__file__).parent

@dataclass(kw_only=True, eq=False)
class Closed(Estimator):
    def learn(self, training):
        with open(HERE / "log.txt", "a") as log:
            print(type(self).__name__, file=log)
        time.sleep(0)
        self.gains = self.more() / np.mean(training.colours, axis=0)

    def more(self):
        return 1

    def estimate(self, observation):
        return observation.responses.mean(axis=1) * self.gains

class Reader(Closed):
    def more(self):
        return np.array([float(line) for line in open(HERE / "gains.txt")])
"""


def test_a_learner_is_trained_again_to_check_it(tmp_path, toy_files, run_into):
    (tmp_path / "learners.py").write_text(SLOW_LEARNERS)
    text = f"scenes = 20\n{toy_files}"
    text += "".join(
        f"[[estimators]]\nmethod = 'learners:{name}'\n" for name in ("Closed", "Reader")
    )
    (tmp_path / "a.toml").write_text(text)
    for gains, reused in (("1\n1\n1", 0), ("1\n1\n1", 40), ("2\n1\n1", 20)):
        (tmp_path / "gains.txt").write_text(gains)
        assert run_into(tmp_path / "a.toml").manifest["reused"] == reused
    assert (tmp_path / "log.txt").read_text().split() == ["Closed", "Reader"] * 3


@pytest.mark.slow
def test_a_fingerprint_is_the_same_in_another_process(tmp_path):
    (tmp_path / "mine.py").write_text(
        textwrap.dedent("""
        import dataclasses, functools, logging, threading, numpy as np
        from spectralsim.estimators import Estimator
        LOG, LOCK, NAMES = logging.getLogger("mine"), threading.Lock(), {"a", "b", "c", "d"}
        @functools.cache
        def gain(): return np.ones(3) * ("a" in {"a", "b", "c"})
        @dataclasses.dataclass(kw_only=True)
        class Mine(Estimator):
            power: float = 2
            def estimate(self, seen): return LOG, LOCK, NAMES, gain(), functools.partial(np.mean)
        """)
    )
    script = f"import mine, pathlib; from {fingerprint.__module__} import fingerprint; "
    script += "print(fingerprint(mine.Mine(), pathlib.Path()))"
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", script],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in "12"
    ]
    first, second = (each.communicate()[0] for each in runs)
    assert first == second != b""


class Vandal:
    def fit(self, training):
        training.world.reflectances[:] = 0.5

    def predict(self, observation):
        return observation.responses.mean(axis=1)


def test_training_data_cannot_be_spoilt(toy_study):
    results = run_study(toy_study(estimators=[Vandal, "gamut"]))
    assert "read-only" in results.tracebacks["Vandal"]
    alone = run_study(toy_study(estimators=["gamut"]))
    assert results.pooled["mean"][1] == alone.pooled["mean"][0]


class Stubborn(Vandal):
    def fit(self, training):
        try:  # noqa: SIM105
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            pass


def test_ctrl_c_stops_the_run_even_if_it_is_caught(toy_study):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            run_study(toy_study(estimators=[Stubborn]))
    finally:
        signal.signal(signal.SIGINT, before)
    assert caught.value.__notes__ == ["At work: 'Stubborn'."]


def test_ctrl_c_does_not_leave_a_half_trained_network(toy_study, monkeypatch):
    from sklearn.neural_network import MLPRegressor

    def interrupted(*arguments):
        raise KeyboardInterrupt

    class Network:
        def fit(self, training):
            MLPRegressor().fit(training.lights, training.lights)

        def predict(self, observation):
            return observation.responses.mean(axis=1)

    monkeypatch.setattr(MLPRegressor, "_backprop", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_study(toy_study(estimators=[Network]))


@pytest.mark.parametrize(
    "fault", [OSError(errno.EROFS, "Read-only"), ModuleNotFoundError("torch"), MemoryError()]
)
@pytest.mark.parametrize("stage", ["learn", "estimate"])
def test_a_fault_of_the_machine_is_never_a_trial(toy_study, run_into, monkeypatch, fault, stage):
    def failing(*arguments):
        raise fault

    study = toy_study(estimators=["gamut", "max-rgb"])
    with monkeypatch.context() as patch:
        patch.setattr(Gamut, stage, failing)
        with pytest.raises(WorkerError, match=f"'gamut'.*{type(fault).__name__}"):
            run_into(study)
    assert set(load_results(run_into.folder).trials["estimator"]) == {"max-rgb"}
    results = run_into(study)
    assert results.manifest["reused"] == 80 and "error" not in set(results.trials["status"])


DEADLY = """
import os, time
def crash(seen): os._exit(9)
def hang(seen): time.sleep(600)
"""


def deadly_study(folder, toy_files, *functions):
    (folder / "deadly.py").write_text(DEADLY)
    methods = [*(f"deadly:{name}" for name in functions), "max-rgb"]
    text = "".join(f"[[estimators]]\nmethod = '{method}'\n" for method in methods)
    (folder / "a.toml").write_text(f"scenes = 30\n{toy_files}{text}")
    return folder / "a.toml"


@pytest.mark.slow
def test_a_crash_in_a_worker_is_named_and_the_rest_is_kept(tmp_path, toy_files, run_into):
    with pytest.raises(WorkerError, match=r"^The estimator 'deadly:crash' killed its worker[^']*$"):
        run_into(deadly_study(tmp_path, toy_files, "crash"), jobs=2)
    assert run_into(deadly_study(tmp_path, toy_files)).manifest["reused"] == 30


@pytest.mark.slow
def test_a_hang_is_named_and_stopped(tmp_path, toy_files, run_into, monkeypatch, capsys):
    run_into(deadly_study(tmp_path, toy_files))
    monkeypatch.setattr(watchdog, "_PATIENCE_SECONDS", 0.2)
    with pytest.raises(WorkerError, match="'deadly:hang' gave no answer in 1 s"):
        run_into(deadly_study(tmp_path, toy_files, "hang"), timeout=1)
    assert "At work: 'deadly:hang'." in capsys.readouterr().err
    assert len(load_results(run_into.folder).trials) == 30


@pytest.mark.slow
def test_a_crash_of_the_whole_process_is_named_by_the_next_run(
    tmp_path, toy_files, run_into, capsys
):
    study = deadly_study(tmp_path, toy_files, "crash")
    line = [
        sys.executable,
        "-m",
        "spectralsim",
        "run",
        study,
        "--out",
        run_into.folder,
        "--jobs",
        "1",
    ]
    assert subprocess.run(line, capture_output=True).returncode == 9
    (tmp_path / "deadly.py").write_text("def crash(seen): return seen.responses[:, 0]\n")
    assert run_into(study).manifest["reused"] == 30
    assert "killed with 'deadly:crash' at work" in capsys.readouterr().err


class Gains:
    def __init__(self):
        self.gains = None

    def fit(self, training):
        self.gains = training.canonical / training.colours.mean(axis=0)
        return self

    def predict(self, observation):
        return observation.responses.mean(axis=1) * self.gains


@pytest.mark.parametrize("kind", [Gamut, Gains])
def test_a_fitted_estimator_is_refitted_aloud_or_frozen(toy_study, world, kind):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        usual = run_study(toy_study(estimators=[kind()])).pooled["mean"].item()
    reds = world.take(surfaces=world.reflectances[:, -1] > world.reflectances[:, 0] + 0.2)
    fitted = kind().fit(SpectralTraining(reds))
    with pytest.warns(InputWarning, match="frozen = true"):
        assert run_study(toy_study(estimators=[fitted])).pooled["mean"].item() == usual
    frozen = run_study(toy_study(estimators=[{"method": fitted, "frozen": True}]))
    assert frozen.pooled["mean"].item() > usual + 1 and not frozen.tracebacks
