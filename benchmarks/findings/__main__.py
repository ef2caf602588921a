"""Rewrite the pages of docs/ that hold measured errors, and the table of methods.

`python -m benchmarks.findings [PAGE...]` needs the data that SPECTRALSIM_DATA names.
"""

import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

from benchmarks import findings
from benchmarks.common import DOCS

every = [each.name for each in pkgutil.iter_modules(findings.__path__) if each.name[0] != "_"]
for name in sys.argv[1:] or every:
    module = importlib.import_module(f"benchmarks.findings.{name}")
    with tempfile.TemporaryDirectory() as scratch:
        text = "\n\n".join(module.page(Path(scratch))) + "\n"
    section = "reference" if name == "methods" else "findings"
    (DOCS / section / f"{name.replace('_', '-')}.md").write_text(text, "utf-8")
