"""Which trained methods hold up on unseen surfaces and lights."""

from pathlib import Path

import pandas as pd

import spectralsim
from benchmarks.common import table
from benchmarks.findings import JOBS, bullets, keep_figure, listed
from spectralsim.estimators import make_estimator
from spectralsim.estimators._registry import BUILT_IN
from spectralsim.study import Results

PAGES = ["findings/generalisation.md"]

_YARDSTICKS = ("Spectral Bayes", "Bayes")
_KEYS = ["test_lights", "exposure_stops", "read_noise"]
_LIGHTS, _LAMPS, _NOISE = "sfu-287", "tm30-lamps", 0.004


def blocks(folder: Path) -> dict[str, str]:
    return blocks_of(
        spectralsim.run_study("generalisation", folder, jobs=JOBS),
        spectralsim.run_study("generalisation-images", folder / "images", jobs=JOBS),
    )


def blocks_of(sets: Results, images: Results) -> dict[str, str]:
    keep_figure(sets.folder, "overview", "generalisation")
    keep_figure(sets.folder, "protocols", "generalisation")
    keep_figure(images.folder, "overview", "generalisation-images")
    single = sets.pooled.query("holdout and not estimator.str.contains(':')")
    return {
        "conclusions": _conclusions(single),
        "held-out": _held_out(single),
        "left-out": _left_out(sets, images),
    }


def _conclusions(single: pd.DataFrame) -> str:
    means = single.pivot(index="estimator", columns=_KEYS, values="mean")
    first = (means.idxmin() == _YARDSTICKS[0]).sum()

    def pair(lights: str, stops: int) -> str:
        return listed(means[lights, stops, _NOISE][list(_YARDSTICKS)])

    def rest(lights: str) -> str:
        others = means[lights, 0, _NOISE].drop(list(_YARDSTICKS))
        return (
            f"The best other method, {others.idxmin()}, has {others.min():.2f}, and always "
            f"answering with the mean training light gives {others['Mean light']:.2f}."
        )

    return bullets(
        [
            "Of the tested methods that take one capture, `spectral-bayes` has the least error in "
            f"{first} of the {means.shape[1]} held-out conditions.",
            "Under Barnard's unseen lights, with noise, `spectral-bayes` and `bayes` err by "
            f"{pair(_LIGHTS, 0)} degrees. {rest(_LIGHTS)}",
            f"Under modern lamps the two err by {pair(_LAMPS, 0)}. {rest(_LAMPS)}",
            f"When the exposure is unknown, the two err by {pair(_LIGHTS, 2)} under Barnard's "
            f"lights, and by {pair(_LAMPS, 2)} under the lamps.",
        ]
    )


def _held_out(single: pd.DataFrame) -> str:
    rows = []
    for (lights, stops, noise), group in single.groupby(_KEYS, sort=False):
        own = group.set_index("estimator")
        others = own["mean"].drop(list(_YARDSTICKS))
        cells = [f"{own['mean'][name]:.2f} ({own['coverage'][name]:.0%})" for name in _YARDSTICKS]
        rivals = f"{others.min():.2f}, {others.idxmin()}", f"{others['Mean light']:.2f}"
        rows.append((f"`{lights}`", f"{stops:g}", f"{noise:g}", *cells, *rivals))
    headings = ["Test lights", "Exposure (± stops)", "Read noise", *_YARDSTICKS]
    return table([*headings, "Best other", "Mean light"], rows)


def _left_out(*runs: Results) -> str:
    tested = {each["method"] for run in runs for each in run.manifest["study"]["estimators"]}
    trained = [name for name in BUILT_IN if "training" in make_estimator(name).needs]
    left = [f"`{name}`" for name in trained if name not in tested]
    if not left:
        return "Every method that learns is in one of the two studies."
    return f"These methods also learn, but are in neither study: {listed(left)}."
