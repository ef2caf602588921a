"""What spectral-bayes scores, from RGB alone and with further channels."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import DOCS, table
from benchmarks.findings import data_path
from spectralsim._base.colours import angle_between
from spectralsim.data import load_filter, load_spectra
from spectralsim.estimators import Estimator, make_estimator
from spectralsim.filters import FilterProblem
from spectralsim.filters._evaluation.gains import ratio_with_limits
from spectralsim.filters._evaluation.held_out import HeldOutScenes
from spectralsim.filters._evaluation.split import LAMPS, LIGHTS, Split
from spectralsim.filters._optics.component import Component
from spectralsim.scenes import SceneSettings, SpectralTraining, World, draw_scenes
from spectralsim.scenes.internal import assign_folds

PAGES = ["findings/spectral-bayes.md"]

NOISE = 1 / 255
SIZES = (2, 4, 8, 16, 32, 64)
_SCREENING_SCENES, _SUSPECTS = 40, 4


def blocks(folder: Path) -> dict[str, str]:
    problem = FilterProblem(read_noise=NOISE, estimator="spectral-bayes")
    lamps = load_spectra("tm30-lamps", "light")
    split = Split.of(problem, lamps, train_on_lamps=False)
    with_lamps = Split.of(problem, lamps, train_on_lamps=True)
    return {
        **_from_rgb(split, with_lamps),
        "sensors": _with_sensors(split),
        "wratten": _wratten(split),
        "constants": _constants(with_lamps),
    }


def _fitted(method: str, world: World, scene: dict[str, Any], **settings: Any) -> Estimator:
    return make_estimator(method, **settings).fit(SpectralTraining(world, SceneSettings(**scene)))


def _trials(estimator: Estimator, world: World, scenes: int, **scene: Any) -> np.ndarray:
    """(3, sizes, scenes): the errors, whether each is within its radius, and the lights' rows."""
    rows = []
    for surfaces in SIZES:
        settings = SceneSettings(surfaces=surfaces, read_noise=NOISE, **scene)
        drawn = draw_scenes(world, settings, 0, range(scenes))
        found = estimator.predict(drawn.observation)
        errors = angle_between(found.lights, drawn.lights)
        within = errors * np.nan if found.radius is None else errors <= found.radius
        rows.append((errors, within, drawn.light_rows))
    return np.swapaxes(rows, 0, 1)


def _share(within: np.ndarray) -> str:
    return "" if np.isnan(within).any() else f"{within.mean():.0%}"


def _ratio(*arguments: Any) -> str:
    return "{ratio:.3f} ({ratio_low:.3f}–{ratio_high:.3f})".format(**ratio_with_limits(*arguments))


def _from_rgb(split: Split, with_lamps: Split) -> dict[str, str]:
    cases = {
        "Barnard's unseen lights": (split, LIGHTS, 1000, {}),
        "The TM-30 lamps": (split, LAMPS, 400, {}),
        "Half of the lamps, trained on the rest too": (with_lamps, LAMPS, 400, {}),
        "Barnard's, exposure unknown": (split, LIGHTS, 80, {"exposure_stops": 1.0}),
        "Barnard's, Mondrian images": (split, LIGHTS, 80, {"kind": "mondrian"}),
    }
    rows = []
    for name, (sides, test, scenes, scene) in cases.items():
        cells = []
        for method in ("spectral-bayes", "bayes"):
            estimator = _fitted(method, sides.training, scene)
            errors, within, _ = _trials(estimator, sides.tests[test], scenes, **scene)
            cells += [f"{errors.mean():.2f}", _share(within)]
        rows.append((name, f"{scenes * len(SIZES):,}", *cells))
    lights, lamps = ((own, rival) for _, _, own, _, rival, _ in rows[:2])
    headings = ["`spectral-bayes`", "Within its 90% radius", "`bayes`", "Within its radius"]
    return {
        "conclusion": f"From RGB alone, `spectral-bayes` errs by {lights[0]} degrees on unseen "
        f"surfaces under unseen lights, where `bayes` errs by {lights[1]}. Under modern lamps "
        f"that neither was trained on, they err by {lamps[0]} and {lamps[1]}.",
        "rgb": table(["Tested under", "Scenes", *headings], rows),
    }


def _with_sensors(split: Split) -> str:
    def sensor(key: str, source: str) -> dict[str, Any]:
        return {key: load_spectra(source, "sensor")}

    cases = {
        "`studies/designed-filter.csv`": {
            "filter": load_filter(DOCS.parent / "studies" / "designed-filter.csv")
        },
        "A `daylight:5500` flash": {"flash": load_spectra("daylight:5500")},
        "A clear channel": sensor("extra_channels", "clear:400-700"),
        "A near-infrared channel, 700 to 770 nm": sensor("extra_channels", "clear:700-770"),
        "A second camera, `nikon-5100`": sensor("extra_channels", "nikon-5100"),
        "An ambient sensor of 3 bands": sensor("ambient_sensor", "bands:3"),
        "An ambient sensor of 8 bands": sensor("ambient_sensor", "bands:8"),
    }
    scenes, plain = 300, _fitted("spectral-bayes", split.training, {})
    alone = {test: _trials(plain, world, scenes)[0] for test, world in split.tests.items()}
    rows = []
    for name, scene in cases.items():
        estimator, cells = _fitted("spectral-bayes", split.training, scene), []
        for test, world in split.tests.items():
            errors, within, lights = _trials(estimator, world, scenes, **scene)
            cells += [_ratio(errors, alone[test], lights), _share(within)]
        rows.append((name, *cells))
    return table(
        ["Added", "Barnard's lights", "Within the radius", "TM-30 lamps", "Within the radius"], rows
    )


def _wratten(split: Split) -> str:
    catalogue, bench = (
        load_spectra(data_path("filters", "wratten.csv"), "filter"),
        HeldOutScenes(split, split.tests, 500),
    )
    few, rows = bench.first(_SCREENING_SCENES), []
    screened = [few.errors(Component(), catalogue.take([row])) for row in range(len(catalogue))]
    for test, name in ((LIGHTS, "Barnard's lights"), (LAMPS, "TM-30 lamps")):
        ratios = [ratio_with_limits(each[test], few.without[test]) for each in screened]
        suspects = np.argsort([each["ratio_low"] for each in ratios])[-_SUSPECTS:]
        retried = {row: bench.errors(Component(), catalogue.take([row]))[test] for row in suspects}
        worst = max(retried, key=lambda row: retried[row].mean())
        limits = _ratio(retried[worst], bench.without[test], bench.light_rows[test])
        median = np.median([each["ratio"] for each in ratios])
        rows.append((name, f"{median:.2f}", f"No. {catalogue.names[worst]}", limits))
    return table(["Tested under", "Median ratio", "Worst filter", "Its ratio"], rows)


def _constants(split: Split) -> str:
    """Cross-validation within the training side, whose first lights are Barnard's."""
    world, scene = split.training, {"filter": load_filter("band-pass:440-600")}
    surfaces, lights = (
        assign_folds(range(len(each)), 4, 0) for each in (world.reflectances, world.lights)
    )
    is_lamp = np.arange(len(lights)) >= len(split.problem.world.lights)
    variants: list[dict[str, Any]] = [
        {},
        *({"components": each} for each in (24, 192)),
        *({"mixtures": each} for each in (150, 1200)),
        *({"doubt": each} for each in (0, 3)),
        *({"fallback": each} for each in (0.001, 0.9)),
        *({"independent": each} for each in (2, 100)),
    ]
    rows = []
    for settings in variants:
        found = []
        for fold in range(4):
            inner = replace(
                world,
                reflectances=world.reflectances[surfaces != fold],
                lights=world.lights[lights != fold],
            )
            estimator = _fitted("spectral-bayes", inner, scene, **settings)
            for side in (~is_lamp, is_lamp):
                held = replace(
                    world,
                    reflectances=world.reflectances[surfaces == fold],
                    lights=world.lights[(lights == fold) & side],
                )
                found.append(_trials(estimator, held, 40, **scene)[0].mean())
        means = np.reshape(found, (-1, 2)).mean(axis=0)
        name = ", ".join(f"`{key} = {value}`" for key, value in settings.items()) or "The defaults"
        rows.append((name, *(f"{each:.2f}" for each in (*means, means.mean()))))
    return table(["Setting", "Held-out lights", "Held-out lamps", "Mean"], rows)
