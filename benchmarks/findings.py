"""Rewrite the pages of docs/ that hold measured errors, and the table of methods.

`python -m benchmarks.findings [PAGE...]` needs the Barnard data, and SPECTRALSIM_DATA to hold
images/gehler-shi and filters/wratten.csv.
"""

import inspect
import os
import shutil
import sys
import tempfile
from pathlib import Path

import spectralsim
from benchmarks.common import DOCS, machine, rounded, table
from spectralsim.estimators import make_estimator
from spectralsim.estimators._registry import BUILT_IN, profile
from spectralsim.filters import FilterProblem
from spectralsim.report._reproduction_page import verdicts_table
from spectralsim.report._study_tables import claims_table, own_tables
from spectralsim.report._table import markdown_text
from spectralsim.study._figures import TABLES

_JOBS = os.cpu_count() or 1
_PAPERS = ["hordley", "gijsenij", "chakrabarti", "drew", "banic"]


def _data(*parts: str) -> Path:
    return Path(os.environ["SPECTRALSIM_DATA"], *parts)


def _written_by(page: str) -> str:
    return f"`python -m benchmarks.findings {page}` writes this page"


def _figure(folder: Path, name: str, prefix: str, caption: str) -> str:
    (DOCS / "figures").mkdir(exist_ok=True)
    shutil.copyfile(folder / "figures" / f"{name}.png", DOCS / "figures" / f"{prefix}-{name}.png")
    return f"![{markdown_text(caption)}](figures/{prefix}-{name}.png)\n\n{markdown_text(caption)}"


def methods(folder: Path) -> list[str]:
    rows = []
    for name in BUILT_IN:
        needs, settings, source = profile(name)
        cls = type(make_estimator(name))
        summary = inspect.getdoc(cls).splitlines()[0]
        rows.append((f"`{name}`<br>`{cls.__name__}`", summary, needs, settings, source))
    return [
        "# Methods",
        f"{_written_by('methods')}. Each method's name is above its class in "
        "`spectralsim.estimators`, "
        "whose docstring explains the settings. [Estimators](estimators.md) explains the needs.",
        "A source marked *second-hand* was not at hand: the method follows a short description of "
        "it, with this lab's own choices for the details, and no published "
        "figure is claimed for it.",
        table(["Method", "What it does", "Needs", "Settings and defaults", "Source"], rows, 5),
    ]


def reproduction(folder: Path) -> list[str]:
    claims = spectralsim.reproduce(folder, jobs=_JOBS)
    names = sorted(
        claims["study"].unique(), key=lambda name: (_PAPERS.index(name.split("-")[0]), name)
    )
    parts = [
        "# Reproduction",
        "What `spectralsim reproduce` finds on the Barnard data; "
        f"{_written_by('reproduction')} from "
        "that run. [Study files](study-file.md#claims) says how a verdict is reached.",
        "Only Hordley's and Gijsenij's synthetic experiments use the papers' own data. The other "
        "tables were made on photographs; here they are laid out on Mondrians, so a claim that "
        "fails says that it does not carry over to these images, not that the paper was wrong. "
        "`spectralsim run STUDY --images FOLDER` runs a study on photographs.",
        verdicts_table(claims).markdown().strip(),
    ]
    for name in names:
        stored = spectralsim.load_results(folder / name)._stored
        parts += [f"## {stored.study['title']}", f"`{name}`. {stored.study['description']}"]
        parts.append(claims_table(stored.claims, stored.data).markdown().strip())
        drawn = [
            spec for spec in stored.figures if spec.kind not in TABLES and spec.name != "errors"
        ]
        parts += [_figure(folder / name, spec.name, name, spec.title) for spec in drawn]
        parts += [each.markdown().strip() for each in own_tables(stored)]
    return parts


def generalisation(folder: Path) -> list[str]:
    results = spectralsim.run_study("generalisation", folder, jobs=_JOBS)
    images = spectralsim.run_study("generalisation-images", folder / "images", jobs=_JOBS)
    held = results.pooled.query("holdout and estimator == 'Bayes'")
    rows = [
        (
            f"{r.exposure_stops:g}",
            f"{r.read_noise:g}",
            f"{r.mean:.2f} ({r.mean_low:.2f}–{r.mean_high:.2f})",
            f"{r.coverage:.0%}",
        )
        for r in held.itertuples()
    ]
    return [
        "# Who generalises",
        "What `spectralsim run generalisation` finds; "
        f"{_written_by('generalisation')} from that run.",
        results.manifest["study"]["description"],
        _figure(
            folder,
            "overview",
            "generalisation",
            "Mean error over 2 to 64 surfaces. Lighter is better.",
        ),
        _figure(
            folder,
            "protocols",
            "generalisation",
            "The two protocols, with known exposure and no noise.",
        ),
        "## On images",
        f"`generalisation-images`. {images.manifest['study']['description']}",
        _figure(
            folder / "images", "overview", "generalisation-images", "Mean error. Lighter is better."
        ),
        "## The yardstick",
        "`bayes` with `holdout = true`, over 2 to 64 surfaces. Its form and constants were settled "
        "on the training half of the surfaces and on mixtures of the training lights.",
        table(
            [
                "Exposure (± stops)",
                "Read noise",
                "Mean error (degrees)",
                "Lights within the 90% radius",
            ],
            rows,
            0,
        ),
    ]


def gehler_shi(folder: Path) -> list[str]:
    usable = [name for name in BUILT_IN if "spectra" not in make_estimator(name).needs]
    variants = {
        "grey-edge, order = 2": {"method": "grey-edge", "order": 2},
        "zeta, variant = search": {"method": "zeta", "variant": "search"},
        "spatio-spectral, constraint = determinant": {
            "method": "spatio-spectral",
            "constraint": "determinant",
        },
        "spatio-spectral-2012, prior = true": {"method": "spatio-spectral-2012", "prior": True},
        "color-dog, centres = 2": {"method": "color-dog", "centres": 2},
    }
    estimators = [*usable, *({**settings, "label": label} for label, settings in variants.items())]
    results = spectralsim.run_study(
        {"data": {"images": _data("images", "gehler-shi")}, "estimators": estimators}
    )
    tally = results.manifest["tally"]
    timed = results.summary.assign(training=tally["training"], estimating=tally["estimating"])
    rows = [
        (
            f"`{r.estimator}`",
            *(f"{value:.2f}" for value in (r.mean, r.median, r.trimean, r.worst25)),
            r.failures,
            f"{r.training / 3:.1f}" if r.training else "",
            rounded(r.estimating / r.scenes * 1e3),
        )
        for r in timed.sort_values("mean").itertuples()
    ]
    left_out = ", ".join(f"`{name}`" for name in BUILT_IN if name not in usable)
    return [
        "# Errors on the Gehler-Shi thumbnails",
        f"{_written_by('gehler_shi')}: a study with `images` set to the folder, "
        "three folds and seed 0, "
        f"on one worker of {machine()}. Settings are the defaults unless named.",
        "The data are the 568 Gehler-Shi photographs at 64 x 64, with the "
        "chart masked and the 2018 "
        "ground truth of Hemrit et al. Published figures use the full images, so they are context, "
        "not targets. Errors are in degrees.",
        table(
            [
                "Method",
                "Mean",
                "Median",
                "Trimean",
                "Worst 25%",
                "Failures",
                "Training (s a fold)",
                "ms an image",
            ],
            rows,
        ),
        "The dichromatic methods seldom find two planes in so few pixels, and their failures are "
        "scored as uncorrected. Dark pixels give the training photographs "
        "nearly every chromaticity, "
        "which leaves `gamut-2d` and `gamut-constrained` little to go on. "
        f"These methods need spectra, which photographs do not give: {left_out}.",
    ]


def designed_filters(folder: Path) -> list[str]:
    rows = []
    for noise, name in ((0, "none"), (1 / 255, "1/255")):
        options = {"read_noise": noise, "catalogue": _data("filters", "wratten.csv")}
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
        f"{_written_by('designed_filters')}, from `spectralsim design-filter "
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
        _figure(noisy, "filter", "designed", "The filters over the camera's sensitivities."),
        _figure(noisy, "errors", "designed", "Error against surface count."),
        (noisy / "tables" / "tolerance.md").read_text("utf-8").strip(),
    ]


_PAGES = {
    page.__name__: page
    for page in (methods, reproduction, generalisation, gehler_shi, designed_filters)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or _PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            text = "\n\n".join(_PAGES[name](Path(scratch))) + "\n"
        (DOCS / f"{name.replace('_', '-')}.md").write_text(text, "utf-8")
