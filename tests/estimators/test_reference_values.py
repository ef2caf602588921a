"""Against independent implementations, on the real data."""

import numpy as np
import pandas as pd
import pytest

from spectralsim import run_study
from spectralsim._base.colours import angle_between
from spectralsim.data import ImageOptions, read_image
from spectralsim.estimators import GreyEdge
from spectralsim.scenes import Observation

# RMS and median at 2 to 64 surfaces, from 20,000 scenes each.
HORDLEY = {
    "Max-RGB": [
        (16.02, 10.03),
        (12.76, 7.75),
        (9.31, 5.42),
        (6.64, 4.03),
        (4.60, 2.99),
        (3.36, 2.53),
    ],
    "Grey world": [
        (14.53, 9.38),
        (10.77, 7.11),
        (8.15, 5.62),
        (6.63, 4.93),
        (5.73, 4.74),
        (5.24, 4.67),
    ],
    "DB grey world": [
        (13.60, 9.20),
        (9.48, 6.63),
        (6.52, 4.59),
        (4.51, 3.23),
        (3.17, 2.30),
        (2.21, 1.63),
    ],
    "LP gamut": [
        (14.17, 9.47),
        (10.15, 6.58),
        (6.76, 4.24),
        (4.48, 2.91),
        (3.27, 2.13),
        (3.09, 1.70),
    ],
    "Color by Correlation": [
        (10.53, 6.52),
        (7.98, 4.84),
        (5.70, 3.21),
        (3.75, 2.09),
        (2.45, 1.38),
        (1.82, 1.12),
    ],
    "Neural net": [
        (8.84, 6.22),
        (7.27, 5.00),
        (5.76, 3.94),
        (4.26, 2.96),
        (3.10, 2.24),
        (2.43, 1.80),
    ],
}
WITHOUT_FREE_CHOICES = list(HORDLEY)[:3]


def test_hordleys_experiment(real_data):
    results = run_study("hordley-2006", scenes=20_000)
    for label, rows in results.summary.groupby("estimator"):
        for statistic, reference in zip(
            ("rms", "median"), np.transpose(HORDLEY[label]), strict=True
        ):
            # Both samples are this uncertain; allow 3.5 standard errors of their difference.
            standard_error = (rows[f"{statistic}_high"] - rows[f"{statistic}_low"]) / (2 * 1.96)
            excess = (rows[statistic] - reference) / (3.5 * np.sqrt(2) * standard_error + 0.005)
            assert (excess.abs() if label in WITHOUT_FREE_CHOICES else excess).max() <= 1, (
                label,
                statistic,
            )
    ranks = results.rankings.set_index("estimator").drop("Neural net")[["rms", "median"]].rank()
    assert ranks.T.to_numpy().tolist() == [[5, 4, 2, 3, 1], [4, 5, 3, 2, 1]]


def test_grey_edge_family(real_data):
    for row in pd.read_csv(real_data / "images/grey_edge_reference.csv").itertuples():
        image, valid = read_image(
            real_data / "images/intel-tau" / row.file, ImageOptions(clip_level=None)
        )
        found = GreyEdge(order=row.order, p=row.p, sigma=row.sigma).predict(
            Observation.of_images([image], [valid])
        )
        assert angle_between(found.lights[0], np.array([row.r, row.g, row.b])) < 0.001


@pytest.mark.slow
def test_gehler_shi(real_data):
    estimators = [
        "grey-world",
        "max-rgb",
        "zeta",
        {"method": "color-dog", "centres": 2},
        "spatio-spectral",
    ]
    summary = run_study(
        {
            "data": {"images": real_data / "images/gehler-shi", "clip_level": "none"},
            "estimators": estimators,
        }
    ).summary
    found = summary[["mean", "median"]].to_numpy()
    assert (summary["scenes"] == 568).all()
    assert found[:3].round(2).tolist() == [[4.74, 3.65], [6.52, 3.85], [3.56, 2.30]]
    assert (found[3:].round(1) <= [[4.5, 2.9], [5.0, 3.4]]).all()


def test_chromagenic_with_a_stock_filter(real_data):
    scene = {"surfaces": [2, 4, 8, 16, 32, 64], "filter": "mired:+30", "read_noise": [0, 1 / 255]}
    pooled = run_study({"scenes": 3000, "scene": scene, "estimators": ["chromagenic"]}).pooled
    assert pooled["mean"].tolist() == pytest.approx([5.6, 13.6], rel=0.03)


@pytest.mark.slow
def test_bayes_on_held_out_data(real_data):
    rivals = [
        "gamut",
        "bayesian",
        "gamut-constrained",
        {"method": "color-by-correlation", "variant": "posterior-mean"},
    ]
    study = {
        "data": {"holdout": True},
        "scene": {"surfaces": [2, 4, 8, 16, 32, 64]},
        "estimators": ["bayes", *rivals],
    }
    pooled = run_study(study).pooled
    assert pooled["mean"].min() == pooled["mean"][0] <= 3.8
    assert 0.85 <= pooled["coverage"][0] <= 0.95
