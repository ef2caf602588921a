"""docs/findings/generalisation.md: who generalises."""

from pathlib import Path

import spectralsim
from benchmarks.common import table
from benchmarks.findings import JOBS, kept_figure, written_by
from spectralsim.study import Results

_YARDSTICKS = ("Spectral Bayes", "Bayes")


def page(folder: Path) -> list[str]:
    return paragraphs(
        spectralsim.run_study("generalisation", folder, jobs=JOBS),
        spectralsim.run_study("generalisation-images", folder / "images", jobs=JOBS),
    )


def paragraphs(sets: Results, images: Results) -> list[str]:
    return [
        "# Who generalises",
        f"What `spectralsim run generalisation` finds; {written_by('generalisation')} from that "
        f"run. {sets.manifest['study']['description']}",
        "## On unseen surfaces and lights",
        "Mean error in degrees over 2 to 64 surfaces with `holdout = true`, and in brackets the "
        "share of lights within the 90% radius. The best other method is the best, in that row, "
        "of the rest that take one capture. The form and constants of `bayes` were settled on the "
        "training half of the surfaces and on mixtures of the training lights; "
        "[spectral-bayes](spectral-bayes.md) has a page of its own.",
        _held_out(sets),
        "## Every method",
        kept_figure(
            sets.folder,
            "overview",
            "generalisation",
            "Mean error over 2 to 64 surfaces. Lighter is better.",
        ),
        kept_figure(
            sets.folder,
            "protocols",
            "generalisation",
            "The two protocols, with known exposure and no noise.",
        ),
        "## On images",
        f"`generalisation-images`. {images.manifest['study']['description']}",
        kept_figure(
            images.folder, "overview", "generalisation-images", "Mean error. Lighter is better."
        ),
    ]


def _held_out(results: Results) -> str:
    single = results.pooled.query("holdout and not estimator.str.contains(':')")
    rows = []
    for levels, group in single.groupby(
        ["test_lights", "exposure_stops", "read_noise"], sort=False
    ):
        own = group.set_index("estimator")
        others = own["mean"].drop(list(_YARDSTICKS))
        cells = [f"{own['mean'][name]:.2f} ({own['coverage'][name]:.0%})" for name in _YARDSTICKS]
        best = f"{others.min():.2f}, {others.idxmin()}"
        rows.append(
            (
                f"`{levels[0]}`",
                f"{levels[1]:g}",
                f"{levels[2]:g}",
                *cells,
                best,
                f"{others['Mean light']:.2f}",
            )
        )
    headings = ["Test lights", "Exposure (± stops)", "Read noise", *_YARDSTICKS]
    return table([*headings, "Best other", "Mean light"], rows)
