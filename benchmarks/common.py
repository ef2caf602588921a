"""Timing, and writing what was measured as Markdown."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spectralsim.data import load_camera, load_spectra
from spectralsim.scenes import World

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"

# Linux counts a parent's memory towards its child's peak, so a small process stands between.
_LAUNCHER = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def barnard_world(lights: str) -> World:
    return World.of(load_spectra("sfu"), load_spectra(lights), load_camera("sony-dxc-930"))


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least time of a few runs, after one that compiles and warms the caches."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def with_package(tree: Path) -> dict[str, Any]:
    """Arguments for `subprocess`, with which Python imports the spectralsim in `tree`."""
    paths = os.pathsep.join(filter(None, [str(tree), os.environ.get("PYTHONPATH")]))
    return {"cwd": tree, "env": os.environ | {"PYTHONPATH": paths}}


def command_cost(*arguments: object, tree: Path = ROOT) -> Cost:
    """A spectralsim command's time from start-up to exit, and its largest process's peak memory."""
    command = [sys.executable, "-m", "spectralsim", *map(str, arguments)]
    start = time.perf_counter()
    peak = int(
        subprocess.check_output([sys.executable, "-c", _LAUNCHER, *command], **with_package(tree))
    )
    return Cost(time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10))


def study_cost(folder: Path, name: str, text: str, jobs: int) -> tuple[Cost, float]:
    """The cost of running a study, and the seconds that its estimators took."""
    (folder / f"{name}.toml").write_text(text)
    cost = command_cost("run", folder / f"{name}.toml", "--out", folder / name, "--jobs", jobs)
    tally = json.loads((folder / name / "manifest.json").read_text())["tally"]
    return cost, sum(tally["training"]) + sum(tally["estimating"])


def study_text(scenes: int, surfaces: object, methods: Iterable[str]) -> str:
    estimators = "".join(f'[[estimators]]\nmethod = "{method}"\n' for method in methods)
    return f"scenes = {scenes}\n[scene]\nsurfaces = {surfaces}\n{estimators}"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    rule = [":--" if place < text_columns else "--:" for place in range(len(headings))]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (headings, rule, *rows))


def rounded(number: float) -> str:
    """Two or three significant figures, which is all that timings have."""
    return (
        f"{float(f'{number:.3g}'):,.0f}"
        if number >= 100
        else f"{number:.2g}"
        if number < 10
        else f"{number:.0f}"
    )


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    processor = names[0].partition(":")[2].strip() if names else platform.machine()
    return (
        f"{os.cpu_count()} cores ({processor}), {platform.system()}, Python "
        f"{platform.python_version()}"
    )
