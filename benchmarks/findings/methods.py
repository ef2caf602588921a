"""docs/reference/methods.md: the table of the built-in methods."""

import inspect
from pathlib import Path

from benchmarks.common import table
from benchmarks.findings import written_by
from spectralsim.estimators import make_estimator
from spectralsim.estimators._registry import BUILT_IN, profile


def page(folder: Path) -> list[str]:
    rows = []
    for name in BUILT_IN:
        needs, settings, source = profile(name)
        cls = type(make_estimator(name))
        summary = inspect.getdoc(cls).splitlines()[0]
        rows.append((f"`{name}`<br>`{cls.__name__}`", summary, needs, settings, source))
    return [
        "# Methods",
        f"{written_by('methods')}. Each method's name is above its class in "
        "`spectralsim.estimators`, "
        "whose docstring explains the settings. [Estimators](estimators.md) explains the needs.",
        "A source marked *second-hand* was not at hand: the method follows a short description of "
        "it, with this lab's own choices for the details, and no published "
        "figure is claimed for it.",
        table(["Method", "What it does", "Needs", "Settings and defaults", "Source"], rows, 5),
    ]
