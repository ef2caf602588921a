"""A module for each page of docs/ that holds measured errors. Its `page` gives the paragraphs."""

import os
import shutil
from pathlib import Path

from benchmarks.common import DOCS
from spectralsim.report._table import markdown_text

JOBS = os.cpu_count() or 1


def data_path(*parts: str) -> Path:
    return Path(os.environ["SPECTRALSIM_DATA"], *parts)


def written_by(page: str) -> str:
    return f"`python -m benchmarks.findings {page}` writes this page"


def kept_figure(folder: Path, name: str, prefix: str, caption: str) -> str:
    (DOCS / "figures").mkdir(exist_ok=True)
    shutil.copyfile(folder / "figures" / f"{name}.png", DOCS / "figures" / f"{prefix}-{name}.png")
    return f"![{markdown_text(caption)}](figures/{prefix}-{name}.png)\n\n{markdown_text(caption)}"
