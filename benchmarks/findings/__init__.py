"""Scripts that keep the docs' measured figures and generated tables true.

The prose lives in the Markdown pages. Each module here names its `PAGES`, and its `blocks` gives
the text that stands in them between `<!-- begin NAME -->` and `<!-- end NAME -->`.
"""

import os
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from benchmarks.common import DOCS

JOBS = os.cpu_count() or 1

_BLOCK = re.compile(r"^<!-- begin ([\w-]+) -->\n.*?^<!-- end \1 -->$", re.DOTALL | re.MULTILINE)


def filled(page: str, blocks: Mapping[str, str]) -> str:
    """The page's text with these blocks in place of its own."""

    def block(found: re.Match[str]) -> str:
        name = found[1]
        if name not in blocks:
            return found[0]
        return f"<!-- begin {name} -->\n\n{blocks[name]}\n\n<!-- end {name} -->"

    return _BLOCK.sub(block, page)


def mismatched(pages: Iterable[str], blocks: Mapping[str, str]) -> list[str]:
    """The blocks that have no place in these texts, and the places that have no block."""
    return sorted(blocks.keys() ^ {name for page in pages for name in _BLOCK.findall(page)})


def data_path(*parts: str) -> Path:
    return Path(os.environ["SPECTRALSIM_DATA"], *parts)


def keep_figure(folder: Path, name: str, prefix: str) -> str:
    """Copy a result folder's figure to docs/figures/, and return its file's name there."""
    kept = f"{prefix}-{name}.png"
    shutil.copyfile(folder / "figures" / f"{name}.png", DOCS / "figures" / kept)
    return kept


def listed(values: Iterable[str | float]) -> str:
    *most, last = (each if isinstance(each, str) else f"{each:.2f}" for each in values)
    return f"{', '.join(most)} and {last}" if most else last


def bullets(sentences: Iterable[str]) -> str:
    return "\n".join(f"- {each}" for each in sentences)
