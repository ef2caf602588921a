"""Measure again, and replace the generated blocks and the figures of the docs.

`python -m benchmarks.findings [MODULE...]` needs the data that SPECTRALSIM_DATA names, except for
`methods` and `bibliography`.
"""

import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

from benchmarks import findings
from benchmarks.common import DOCS


def rewrite(name: str) -> None:
    module = importlib.import_module(f"benchmarks.findings.{name}")
    with tempfile.TemporaryDirectory() as scratch:
        blocks = module.blocks(Path(scratch))
    pages = {DOCS / page: (DOCS / page).read_text("utf-8") for page in module.PAGES}
    for path, text in pages.items():
        path.write_text(findings.filled(text, blocks), "utf-8")
    if lost := findings.mismatched(pages.values(), blocks):
        # Measuring is slow, so what has no place is shown and not thrown away.
        print(*(blocks[each] for each in lost if each in blocks), sep="\n\n")
        sys.exit(f"{name} and its pages disagree about the blocks {', '.join(lost)}.")


def main() -> None:
    every = [each.name for each in pkgutil.iter_modules(findings.__path__) if each.name[0] != "_"]
    if unknown := set(sys.argv[1:]) - set(every):
        sys.exit(f"There is no module {', '.join(unknown)}. Choose from {', '.join(every)}.")
    for name in sys.argv[1:] or every:
        rewrite(name)


if __name__ == "__main__":
    main()
