"""Measure speed and memory on the data of SPECTRALSIM_DATA, for docs/findings/performance.md.

`python -m benchmarks [SECTION...]` measures only those sections, and keeps the others.
"""

import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import cv2
from threadpoolctl import threadpool_limits

from benchmarks import estimators, ffcc, gamut, photographs, runs, spectral
from benchmarks.common import DOCS, machine

_SECTIONS: dict[str, Callable[[Path], str]] = {
    "commands": runs.commands,
    "solvers": gamut.solvers,
    "family": lambda folder: gamut.family(),
    "rates": lambda folder: estimators.rates(),
    "spectral": lambda folder: spectral.channels(),
    "ffcc": lambda folder: ffcc.speed(),
    "large": estimators.large_images,
    "photographs": photographs.full_size,
    "catalogue": lambda folder: estimators.catalogue(),
    "workers": runs.workers,
    "scaling": runs.scaling,
}
_PAGE = DOCS / "findings" / "performance.md"
_INTRODUCTION = (
    "# Performance\n\n`python -m benchmarks` writes this page, on the Barnard data. Under each "
    "section is the argument that measures it alone, and the machine that it ran on. Ratios come "
    "from one run and carry over to other machines better than times do. The very first run after "
    "installing also compiles a few kernels, which takes some seconds."
)


def _rewrite(name: str, text: str) -> None:
    stored = re.findall(r"^(## .*?^\*`(\w+)`, on [^\n]*)", _PAGE.read_text("utf-8"), re.M | re.S)
    sections = {key: section for section, key in stored}
    sections[name] = f"{text}\n\n*`{name}`, on {machine()}.*"
    kept = [sections[key] for key in _SECTIONS if key in sections]
    _PAGE.write_text("\n\n".join([_INTRODUCTION, *kept]) + "\n", "utf-8")


def main() -> None:
    if unknown := set(sys.argv[1:]) - _SECTIONS.keys():
        sys.exit(f"There is no section {', '.join(unknown)}. Choose from {', '.join(_SECTIONS)}.")
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for name in sys.argv[1:] or _SECTIONS:
            text = _SECTIONS[name](Path(folder))
            print(text, end="\n\n", flush=True)
            _rewrite(name, text)


if __name__ == "__main__":
    main()
