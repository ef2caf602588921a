"""FFCC's speed on thumbnails."""

import time
from dataclasses import replace

from benchmarks.common import best_seconds, rounded, table
from benchmarks.findings import data_path
from spectralsim.data import ImageOptions, load_photographs
from spectralsim.estimators import make_estimator
from spectralsim.scenes.internal import PhotographTraining, photograph_batches

_TRAINED_ON = 400


def speed() -> str:
    listed = load_photographs(data_path("images", "gehler-shi"), ImageOptions(clip_level=0.95))
    # Copies hold their pixels, so that decoding is not timed.
    photographs = [replace(each) for each in listed]
    training = PhotographTraining(photographs[:_TRAINED_ON])
    batch = next(photograph_batches(photographs[_TRAINED_ON:])).observation
    make_estimator("ffcc", examples=4).fit(training)
    grey_edge = make_estimator("grey-edge")
    yardstick = best_seconds(lambda: grey_edge.predict(batch), 9)
    rows = []
    for name, tuned in (("Default", False), ("`tuned = true`", True)):
        start = time.process_time()
        ffcc = make_estimator("ffcc", tuned=tuned).fit(training)
        seconds = time.process_time() - start
        together, alone = (
            best_seconds(lambda ffcc=ffcc, seen=seen: ffcc.predict(seen), 9)
            for seen in (batch, batch.take(slice(1)))
        )
        costs = seconds, 1e3 * together / len(batch), 1e3 * alone, together / yardstick
        rows.append((name, *map(rounded, costs)))
    headings = ["Settings", "Training (s)", "ms in a batch", "ms alone", "Times grey edge"]
    return (
        f"On one core, trained on {_TRAINED_ON} Gehler-Shi thumbnails of 64 x 64 "
        "pixels, and estimating others. Training includes the fits to held-out folds that "
        f"scale the radius.\n\n{table(headings, rows)}"
    )
