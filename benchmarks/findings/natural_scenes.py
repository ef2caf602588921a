"""docs/findings/natural-scenes.md: how natural scenes are fitted, and what they predict."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

import spectralsim
from benchmarks.common import table
from benchmarks.findings import data_path, written_by
from benchmarks.natural.likeness import likeness_table, sample_figure, times_a_mondrian
from benchmarks.natural.statistics import CLIP_LEVEL
from spectralsim.estimators import make_estimator
from spectralsim.scenes._natural.fitted import fitted_camera_doubt
from spectralsim.study import bundled_studies

_CAMERAS = {
    "600D": ("Canon600D", "rawtoaces#Canon*600D"),
    "1Ds Mark III": ("Canon1DsMkIII", "rawtoaces#Canon*1Ds*III"),
}
_KINDS: dict[str, dict[str, Any]] = {
    "Natural": {"kind": "natural"},
    "Mondrians": {"kind": "mondrian"},
    "Mondrians, `specular = 0.5`": {"kind": "mondrian", "specular": 0.5},
}
_NOTHING = "do-nothing"
_RESAMPLES = 1000


def errors(study: dict[str, Any]) -> pd.DataFrame:
    """A row for each scene, and a column for each estimator."""
    trials = spectralsim.run_study(study, jobs=1).trials
    return trials.astype({"estimator": str}).pivot_table("error", "scene", "estimator")


def rendered(camera: str, kind: str) -> pd.DataFrame:
    study = _bundled("natural-scenes")
    study["data"]["camera"] = _CAMERAS[camera][1]
    study["scene"] |= _KINDS[kind]
    return errors(study)


def photographed(camera: str) -> pd.DataFrame:
    return errors({"data": _images(camera), "estimators": _bundled("natural-scenes")["estimators"]})


def transferred(camera: str, kind: str) -> pd.Series:
    train = _bundled("rendered-training")["train"] | _KINDS[kind] | {"camera": _CAMERAS[camera][1]}
    return errors({"data": _images(camera), "train": train, "estimators": ["ffcc"]})["ffcc"]


def page(folder: Path) -> list[str]:
    real = {camera: photographed(camera) for camera in _CAMERAS}
    made = {(camera, kind): rendered(camera, kind) for camera in _CAMERAS for kind in _KINDS}
    return [
        "# Natural scenes",
        '`kind = "natural"` renders images whose statistics are fitted to the Gehler-Shi and Cube+ '
        "photographs. This page tests them on two cameras of the NUS set (Cheng, Prasad and Brown "
        "2014), which had no part in the fit or in the choice of the model. "
        f"[Scenes](scenes.md#natural-scenes) defines their keys. {written_by('natural_scenes')}.",
        sample_figure(),
        "All the photographs are 64 x 64 thumbnails, with the chart masked. So are pixels that "
        f"reach {CLIP_LEVEL} of an image's peak, and their neighbours. Scenes are rendered from "
        "Barnard's surfaces and lights, with each camera's rawtoaces curves. Errors are in "
        "degrees, and ranges are 95% bootstrap limits over the images.",
        *_ranking(real, made),
        *_training(real),
        *_every_method(real, made),
        *_method(),
        *_USE,
    ]


def _ranking(real: dict[str, pd.DataFrame], made: dict[Any, pd.DataFrame]) -> list[str]:
    methods = [name for name in real["600D"] if name != _NOTHING]

    def agreement(one: pd.DataFrame, other: pd.DataFrame) -> list[str]:
        first, second = one[methods].to_numpy(), other[methods].to_numpy()
        again = zip(_resampled_means(first, 0), _resampled_means(second, 1), strict=True)
        limits = _limits([spearmanr(*pair).statistic for pair in again])
        means = first.mean(axis=0), second.mean(axis=0)
        gap = np.abs(means[0] - means[1]).mean()
        return [f"{spearmanr(*means).statistic:.3f} {limits}", f"{gap:.2f}"]

    rows = [
        (kind, *(cell for each in real for cell in agreement(made[each, kind], real[each])))
        for kind in _KINDS
    ]
    between = spearmanr(*(each[methods].mean() for each in real.values())).statistic
    headings = [f"{each}: {what}" for each in real for what in ("rank correlation", "gap")]
    return [
        "## Do they rank methods as photographs do?",
        f"The study `natural-scenes` runs {len(methods)} methods on {len(made['600D', 'Natural'])} "
        "scenes of each kind, and on the photographs with three folds. The table gives Spearman's "
        "correlation between the methods' mean errors, and the average gap between those errors. "
        "Doing nothing is left out, since it is last everywhere.",
        table(["Scenes", *headings], rows),
        f"The two cameras' photographs, which are largely of the same scenes, correlate at "
        f"{between:.2f} with each other. Surface sets are not compared, because many methods "
        "need images.",
    ]


def _training(real: dict[str, pd.DataFrame]) -> list[str]:
    columns = []
    for camera, own in real.items():
        rival = own[_untrained()].mean().idxmin()
        found = {f"`ffcc`, trained on: {kind}": transferred(camera, kind) for kind in _KINDS}
        lead = (own[rival] - found["`ffcc`, trained on: Natural"]).to_numpy()
        found |= {
            "`ffcc`, trained on the camera's photographs": own["ffcc"],
            "The best untrained method": own[rival],
            "Doing nothing": own[_NOTHING],
        }
        cells = [
            (f"{each.mean():.2f} / {each.median():.2f}", f"{each.mean() / own['ffcc'].mean():.2f}")
            for each in found.values()
        ]
        low, high = np.quantile(_resampled_means(lead, 0), [0.025, 0.975])
        outcome = "beats" if low > 0 else "loses to" if high < 0 else "cannot be told apart from"
        verdict = (
            f"On the {camera}, `ffcc` trained on natural scenes {outcome} the best untrained "
            f"method, `{rival}`: its lead in mean error is {lead.mean():.2f} "
            f"({low:.2f} to {high:.2f})."
        )
        columns.append((cells, verdict))
    rows = [
        (name, *(cell for cells, _ in columns for cell in cells[place]))
        for place, name in enumerate(found)
    ]
    headings = [f"{each}: {what}" for each in real for what in ("mean / median", "ratio")]
    return [
        "## Can they replace photographs in training?",
        "The study `rendered-training` gives `ffcc` the camera's curves and none of its "
        f"photographs. Its rival is the best of {len(_untrained())} methods that need no training, "
        "chosen on the test photographs themselves. The ratio is of the mean error to that of "
        "training on photographs.",
        table(["Method", *headings], rows),
        " ".join(verdict for _, verdict in columns),
    ]


def _every_method(real: dict[str, pd.DataFrame], made: dict[Any, pd.DataFrame]) -> list[str]:
    means = {}
    for camera, own in real.items():
        means[f"{camera}: photographs"] = own.mean()
        means |= {f"{camera}: {kind}": made[camera, kind].mean() for kind in list(_KINDS)[:2]}
    frame = pd.DataFrame(means).sort_values("600D: photographs")
    rows = [(f"`{name}`", *(f"{v:.2f}" for v in row)) for name, row in frame.iterrows()]
    gaps = sum(frame[f"{each}: Natural"] - frame[f"{each}: photographs"] for each in real)
    gaps = gaps.drop(_NOTHING) / len(real)
    worst = gaps.abs().idxmax()
    return [
        "## Each method's mean error",
        table(["Method", *frame], rows),
        f"Natural scenes mislead most about `{worst}`, whose error on them differs from that on "
        f"the photographs by {gaps[worst]:+.1f} degrees.",
    ]


def _method() -> list[str]:
    warmth, greenness = fitted_camera_doubt()
    return [
        "## How a scene is made",
        _STEPS,
        f"A scene takes {times_a_mondrian():.0f} times as long to render as a Mondrian.",
        "## The fit",
        "`python -m benchmarks.natural` writes the constants to "
        "`spectralsim/scenes/_natural/fitted.json`. It reads Gehler-Shi's Canon 5D images and "
        "Cube+, and the two sets count equally. Gehler-Shi's Canon 1D is left out for want of its "
        "curves, and the 600D's curves stand in for Cube+'s 550D.",
        "The lights are a mixture of four Gaussians in log chromaticity. The other constants are "
        "fitted by simulated moments: each statistic of a white-balanced image should have the "
        "same mean in its lowest quarter, its middle half and its highest quarter as among the "
        "photographs. The table gives what is left, as a root mean square in units of about the "
        "photographs' standard deviation, on scenes that the fit did not see.",
        likeness_table(),
        "Training for photographs gives each example random channel gains, with a standard "
        f"deviation of {warmth:.3f} in log R/B and {greenness:.3f} in log G/√(RB). That is the "
        "median-based estimate of how far Jiang's curves and rawtoaces' differ for five models.",
        "## Limits",
        _LIMITS,
    ]


def _bundled(name: str) -> dict[str, Any]:
    study = tomllib.loads(bundled_studies()[name].read_text("utf-8"))
    return {key: value for key, value in study.items() if key != "figures"}


def _images(camera: str) -> dict[str, Any]:
    return {"images": data_path("images", "nus8", _CAMERAS[camera][0]), "clip_level": CLIP_LEVEL}


def _untrained() -> list[str]:
    entries = _bundled("natural-scenes")["estimators"]
    tables = [{"method": each} if isinstance(each, str) else each for each in entries]
    return [
        each.get("label", each["method"])
        for each in tables
        if "training" not in make_estimator(each["method"]).needs and each["method"] != _NOTHING
    ]


def _resampled_means(values: np.ndarray, seed: int) -> np.ndarray:
    rows = np.random.default_rng(seed).integers(len(values), size=(_RESAMPLES, len(values)))
    return np.array([values[each].mean(axis=0) for each in rows])


def _limits(values: Any) -> str:
    return "({:.2f} to {:.2f})".format(*np.quantile(values, [0.025, 0.975]))


_STEPS = """\
1. **Regions.** Rectangles and ellipses of falling size cover a background. They are shared out
   among the surfaces, whose areas fall as a power of their rank.
2. **Surfaces.** Some are near grey, and the rest scatter about a palette that varies from scene to
   scene. A surface's chance is the fitted density at its colour over its set's own density there.
   A light's chance is the share of the fitted lights that it is nearest to. Fixed Gaussian channels
   judge colour, so every camera is shown the same scenes.
3. **Shading.** Brightness varies by surface, by region and smoothly. So does a tint, which the
   whole scene also has some of. It is a gain in three broad bands, so every pixel has a spectrum.
4. **Texture.** Each pixel varies in brightness and colour, more in some regions and scenes.
5. **Highlights.** A few regions, and the bright side of the texture, add the light's own colour.
6. **Exposure.** The mean is metered to a level that varies, and what then clips is masked."""

_LIMITS = """\
- The fit is to thumbnails, and its texture includes their noise and aliasing. Nothing shows that it
  holds for full-size images.
- The scenes have no objects, so they say nothing of methods that recognise things.
- A set can only supply the colours that it has. Barnard's lights lack the warmest lamps, so
  `rendered-training` adds the TM-30 lamps and three black bodies.
- The two test cameras are Canons, as are the cameras of the fit."""

_USE = [
    "## On your own photographs",
    """\
```sh
spectralsim run natural-scenes --out results/scenes
spectralsim run natural-scenes --images nus8/Canon600D --out results/photographs
spectralsim run rendered-training --images nus8/Canon600D --out results/training
```""",
    "The first two give the mean errors whose orders are compared:",
    """\
```python
import pandas as pd

scenes = pd.read_csv("results/scenes/summary.csv").pivot(index="estimator", columns="kind")["mean"]
photographs = pd.read_csv("results/photographs/summary.csv", index_col="estimator")["mean"]
print(scenes.drop("do-nothing").corrwith(photographs, method="spearman"))
```""",
    "For another camera, copy the studies and change `camera`. Thumbnails that are scaled to their "
    f"own peak need `clip_level = {CLIP_LEVEL}` beside `images` under `[data]`.",
]
