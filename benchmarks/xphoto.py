"""The image methods beside the white balancers of OpenCV's xphoto, on the same images."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from benchmarks.common import barnard_world, best_seconds, rounded, table
from benchmarks.findings import data_path
from spectralsim.data import ImageOptions, Photograph, load_photographs
from spectralsim.estimators import make_estimator
from spectralsim.scenes import Observation, SceneSettings, draw_scenes
from spectralsim.scenes.internal import PhotographTraining, photograph_batches
from spectralsim.scoring import angular_error

MISSING = (
    "The section xphoto is skipped. It needs OpenCV's contrib build ahead of the usual one:\n"
    "  pip install --no-deps --target build/contrib opencv-contrib-python-headless\n"
    "  PYTHONPATH=$PWD/build/contrib python -m benchmarks xphoto"
)
_TOP, _REPEATS = 65535, 7
# Each of theirs, and the method here that does its job; and then the best method here.
_JOBS = {
    "GrayworldWB": ["grey-world"],
    "SimpleWB": ["max-rgb"],
    "LearningBasedWB": ["regression-trees", "ffcc"],
}
_LARGE = SceneSettings(
    kind="mondrian", surfaces=64, height=1000, width=1500, texture=0.3, read_noise=0.002
)

Balancer = Callable[[np.ndarray], np.ndarray]


def side_by_side() -> str:
    training = PhotographTraining(_held("gehler-shi"))
    cameras = sorted(path.name for path in data_path("images", "nus8").iterdir() if path.is_dir())
    batches = list(photograph_batches([p for each in cameras for p in _held("nus8", each)]))
    thumbnails = [batch.observation for batch in batches]
    large = [draw_scenes(barnard_world("sfu-287"), _LARGE, 0, [0]).observation]

    def errors(lights: object) -> list[str]:
        found = angular_error(np.concatenate([batch.lights for batch in batches]), lights)
        return [f"{found.mean():.2f}", f"{np.median(found):.2f}"]

    rows = [["Doing nothing", "", "", *errors(np.ones(3))]]
    for name, methods in _JOBS.items():
        balance, given = _balancer(name), [_as_bgr(each, name) for each in (thumbnails, large)]
        lights = [_light_undone(image, balance(image)) for image in given[0]]
        times = [_their_times(balance, images) for images in given]
        rows.append([f"xphoto's `{name}`", *times, *errors(lights)])
        for method in methods:
            predict = make_estimator(method).fit(training).predict
            times = [
                rounded(1e3 * _least(predict, seen) / sum(map(len, seen)))
                for seen in (thumbnails, large)
            ]
            lights = np.concatenate([predict(each).lights for each in thumbnails])
            rows.append([f"`{method}`", *times, *errors(lights)])
    headings = ["Method", "ms, 64 x 64", "ms, 1500 x 1000", "Mean error", "Median error"]
    return f"{table(headings, rows)}\n\nOpenCV is version {cv2.__version__}."


def _held(*folder: str) -> list[Photograph]:
    """Copies hold their pixels, so that decoding is not timed."""
    listed = load_photographs(data_path("images", *folder), ImageOptions(clip_level=0.95))
    return [replace(each) for each in listed]


def _balancer(name: str) -> Balancer:
    balancer = getattr(cv2.xphoto, f"create{name}")()
    if name == "LearningBasedWB":
        balancer.setRangeMaxVal(_TOP)
    if name == "SimpleWB":
        balancer.setInputMax(1.0)
        balancer.setOutputMax(1.0)
    return balancer.balanceWhite


def _as_bgr(observations: list[Observation], name: str) -> list[np.ndarray]:
    """In 16 bits, or in floats for the one that does not take those."""
    images = [image[..., ::-1].clip(0, 1) for each in observations for image in each.images]
    if name == "SimpleWB":
        return [np.ascontiguousarray(image) for image in images]
    return [(image * _TOP).round().astype(np.uint16, order="C") for image in images]


def _light_undone(before: np.ndarray, after: np.ndarray) -> list[float]:
    """They return no light, so it is read from each channel's slope."""
    slopes = []
    for old, new in zip(before.reshape(-1, 3).T, after.reshape(-1, 3).T, strict=True):
        unclipped = (new > new.min()) & (new < new.max())
        slopes.append(np.polyfit(old[unclipped].astype(float), new[unclipped].astype(float), 1)[0])
    return [1 / slope for slope in slopes[::-1]]


def _their_times(balance: Balancer, images: list[np.ndarray]) -> str:
    """The whole call; and in brackets, that less the time to apply the gains."""
    whole = _least(balance, images) / len(images)
    if images[0].dtype != np.uint16:
        return rounded(1e3 * whole)
    applying = _least(lambda image: cv2.xphoto.applyChannelGains(image, 0.5, 1, 0.7), images)
    return f"{rounded(1e3 * whole)} ({rounded(1e3 * (whole - applying / len(images)))})"


def _least(work: Callable[..., object], items: list) -> float:
    def each() -> None:
        for item in items:
            work(item)

    return best_seconds(each, _REPEATS)
