"""Each estimator's speed, and the time and memory that large images take."""

import time
from pathlib import Path

import numpy as np

from benchmarks.common import barnard_world, best_seconds, command_cost, rounded, table
from spectralsim.data import load_filter, load_spectra
from spectralsim.data._rasters import write_raster
from spectralsim.estimators import Estimator, make_estimator
from spectralsim.estimators._registry import BUILT_IN
from spectralsim.filters import FilterProblem, rank_catalogue
from spectralsim.scenes import Observation, SceneSettings, SpectralTraining, draw_scenes
from spectralsim.spectra import Spectra

_LONG_ENOUGH = 0.1
_ON_A_LARGE_IMAGE = {
    "Grey edge, first order": {"method": "grey-edge"},
    "Zeta, analytic": {"method": "zeta"},
    "Zeta, search": {"method": "zeta", "variant": "search"},
    "Gamut mapping, 1-jet": {"method": "jet-gamut"},
}


def _scenes_a_second(estimator: Estimator, observation: Observation) -> float:
    count = 4
    while True:
        part = observation.take(slice(count))
        seconds = best_seconds(lambda part=part: estimator.predict(part), 1)
        if seconds > _LONG_ENOUGH or count >= len(observation):
            return len(part) / seconds
        count *= 6


def rates() -> str:
    pairs = {"filter": load_filter("mired:+30"), "flash": load_spectra("daylight:5500")}
    train, test = barnard_world("sfu-87"), barnard_world("sfu-287")
    sets = [SceneSettings(surfaces=count, **pairs) for count in (8, 64)]
    images = SceneSettings(kind="mondrian", surfaces=24, specular=0.5, **pairs)
    drawn = {
        each: draw_scenes(test, each, 0, range(1000 if each in sets else 21)).observation
        for each in (*sets, images)
    }
    rows = []
    for method in BUILT_IN:
        on_images = make_estimator(method).fit(SpectralTraining(train, images))
        cells = ["", "", rounded(_scenes_a_second(on_images, drawn[images]))]
        start = time.perf_counter()
        estimator = make_estimator(method)
        estimator.fit(SpectralTraining(train, images if "image" in estimator.needs else sets[0]))
        training = f"{time.perf_counter() - start:.2f}" if "training" in estimator.needs else ""
        if "image" not in estimator.needs:
            cells[:2] = (rounded(_scenes_a_second(estimator, drawn[each])) for each in sets)
        rows.append((f"`{method}`", training, *cells))
    headings = ["Method", "Training (s)", "8 surfaces", "64 surfaces", "96 x 64 image"]
    return (
        "On one core, with default settings. Training is on surface sets, "
        "unless the method needs images. The scenes have a filtered and a flash pair, both of "
        f"which `spectral-bayes` uses.\n\n{table(headings, rows)}"
    )


def large_images(folder: Path) -> str:
    settings = SceneSettings(
        kind="mondrian", surfaces=64, specular=0.5, read_noise=0.002, height=256, width=384
    )
    observation = draw_scenes(barnard_world("sfu-287"), settings, 0, [0]).observation
    training = SpectralTraining(
        barnard_world("sfu-87"), SceneSettings(kind="mondrian", specular=0.5)
    )
    rows = []
    for name, method in _ON_A_LARGE_IMAGE.items():
        estimator = make_estimator(method).fit(training)
        rows.append(
            (name, rounded(1e3 * best_seconds(lambda e=estimator: e.predict(observation), 5)))
        )
    photograph = np.tile(observation.images[0].clip(0, 1), (16, 16, 1))[:4000, :6000]
    write_raster(folder / "large.png", (photograph * 65535).astype(np.uint16))
    cost = command_cost("estimate", folder / "large.png", "--method", "grey-edge")
    return (
        f"{table(['On a 384 x 256 image', 'ms'], rows)}\n\n"
        "`spectralsim estimate` takes a 24-megapixel 16-bit PNG through grey edge "
        f"in {cost.seconds:.1f} s "
        f"and {rounded(cost.megabytes)} MB."
    )


def catalogue() -> str:
    notches = [load_filter(f"notch:{first}-{first + 40}") for first in range(400, 654, 2)]
    filters = Spectra(
        notches[0].wavelengths, np.concatenate([each.values for each in notches]), "filter"
    )
    problem = FilterProblem(read_noise=1 / 255)
    start = time.perf_counter()
    rank_catalogue(problem, filters)
    return (
        f"{len(filters)} filters, each trained and scored on 6,000 noisy "
        f"scenes, take {time.perf_counter() - start:.0f} s on one core."
    )
