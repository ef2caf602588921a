"""docs/generalisation.md: who generalises."""

from pathlib import Path

import spectralsim
from benchmarks.common import table
from benchmarks.findings import JOBS, kept_figure, written_by


def page(folder: Path) -> list[str]:
    results = spectralsim.run_study("generalisation", folder, jobs=JOBS)
    images = spectralsim.run_study("generalisation-images", folder / "images", jobs=JOBS)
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
        f"{written_by('generalisation')} from that run.",
        results.manifest["study"]["description"],
        kept_figure(
            folder,
            "overview",
            "generalisation",
            "Mean error over 2 to 64 surfaces. Lighter is better.",
        ),
        kept_figure(
            folder,
            "protocols",
            "generalisation",
            "The two protocols, with known exposure and no noise.",
        ),
        "## On images",
        f"`generalisation-images`. {images.manifest['study']['description']}",
        kept_figure(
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
