"""Measure speed and memory, and rewrite docs/performance.md. Needs the Barnard data."""

import tempfile
from pathlib import Path

import cv2
from threadpoolctl import threadpool_limits

from benchmarks import estimators, gamut, runs
from benchmarks.common import DOCS, machine


def main() -> None:
    sections = [
        "# Performance",
        f"`python -m benchmarks` writes this page, on the Barnard data. This run had {machine()}. "
        "Ratios come from one run and carry over to other machines better than times do. The very "
        "first run after installing also compiles a few kernels, which takes some seconds.",
    ]
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        folder = Path(name)
        for measure in (
            lambda: runs.commands(folder),
            lambda: gamut.solvers(folder),
            gamut.family,
            estimators.rates,
            lambda: estimators.large_images(folder),
            estimators.catalogue,
            lambda: runs.workers(folder),
            lambda: runs.scaling(folder),
        ):
            sections.append(measure())
            print(sections[-1], end="\n\n", flush=True)
    (DOCS / "performance.md").write_text("\n\n".join(sections) + "\n", "utf-8")


if __name__ == "__main__":
    main()
