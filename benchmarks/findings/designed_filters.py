"""docs/designed-filters.md: what designed filters gain."""

from pathlib import Path

import spectralsim
from benchmarks.common import table
from benchmarks.findings import data_path, kept_figure, written_by
from spectralsim.filters import FilterProblem


def page(folder: Path) -> list[str]:
    rows = []
    for noise, name in ((0, "none"), (1 / 255, "1/255")):
        options = {"read_noise": noise, "catalogue": data_path("filters", "wratten.csv")}
        methods = ("chromagenic", "likelihood-chromagenic")
        designs = [
            spectralsim.design_filter(folder / f"{m}-{noise}", estimator=m, **options)
            for m in methods
        ]
        for method, design in zip(methods, designs, strict=True):
            designed, stack, stock = design.comparison.itertuples()
            borrowed = (
                FilterProblem(read_noise=noise, estimator=method).errors(designs[0].filter).mean()
            )
            ratio = f"{designed.ratio:.3f} ({designed.ratio_low:.3f}–{designed.ratio_high:.3f})"
            others = (f"{each.mean:.2f} ({each.filter})" for each in (stock, stack))
            rows.append(
                (name, f"`{method}`", *others, f"{borrowed:.2f}", f"{designed.mean:.2f}", ratio)
            )
    noisy = folder / f"chromagenic-{1 / 255}"
    headings = [
        "Read noise",
        "Estimator",
        "Best Wratten",
        "Best stack",
        "Designed for `chromagenic`",
        "Designed for this estimator",
        "Designed / best Wratten",
    ]
    return [
        "# Designed filters",
        f"{written_by('designed_filters')}, from `spectralsim design-filter "
        "--catalogue wratten.csv` "
        "with the noise and estimator shown and the default limits, on the "
        "Barnard data. The catalogue "
        "is 127 Kodak Wratten filters; names from No. 48 on have not been checked "
        "against Kodak's tables.",
        "Mean error in degrees on 6,000 fresh scenes of 2 to 64 surfaces under the test lights:",
        table(headings, rows, 2),
        "The best Wratten is picked on the test scenes and need not keep to "
        "the limits. The stack is "
        "picked on the design scenes, so it can score worse than that.",
        "## The design for the published estimator, with read noise of 1/255",
        kept_figure(noisy, "filter", "designed", "The filters over the camera's sensitivities."),
        kept_figure(noisy, "errors", "designed", "Error against surface count."),
        (noisy / "tables" / "tolerance.md").read_text("utf-8").strip(),
    ]
