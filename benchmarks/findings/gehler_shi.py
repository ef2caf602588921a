"""docs/gehler-shi.md: every method on photographs."""

from pathlib import Path

import spectralsim
from benchmarks.common import machine, rounded, table
from benchmarks.findings import data_path, written_by
from spectralsim.estimators import make_estimator
from spectralsim.estimators._registry import BUILT_IN


def page(folder: Path) -> list[str]:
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
        {"data": {"images": data_path("images", "gehler-shi")}, "estimators": estimators}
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
        f"{written_by('gehler_shi')}: a study with `images` set to the folder, "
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
