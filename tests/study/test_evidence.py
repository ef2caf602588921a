"""What each kind of claim takes as evidence, on errors that have no chance in them."""

import numpy as np
import pytest

from spectralsim.study._results.sources import DataUsed
from spectralsim.study._results.verdicts import judge_all
from spectralsim.study._values.claims import Claim
from spectralsim.study._values.sweep import Sweep

COUNTS = [2, 4, 8, 16, 32]


def judged(own, kind, **keys):
    """`own` has these errors at the five counts, and its rival always 5."""

    def stored(conditions, column, most):
        means = {"own": own, "rival": [5] * 5}
        return {
            (label, c): np.full(10, 0.0 if column == "status" else means[label][c])
            for label in means
            for c in conditions
        }

    estimators = ["own", "rival"] if kind in ("crossing", "order") else ["own"]
    along = {} if kind in ("order", "value") else {"along": "surfaces"}
    claim = Claim(text="a claim", kind=kind, estimators=estimators, **along, **keys)
    row = judge_all([claim], Sweep({"surfaces": COUNTS}), stored, DataUsed("ours", ())).iloc[0]
    return row["verdict"] == "reproduced", row["measured"]


def test_a_crossing_holds_on_both_sides_and_says_where_it_is():
    assert judged([1, 2, 4, 8, 9], "crossing", between=(8, 16)) == (
        True,
        "cross between 8 and 16; own leads by +1.00 ± 0.00 at 8 and -3.00 ± 0.00 at 16",
    )
    for own in ([6, 2, 4, 8, 9], [1, 6, 4, 8, 9], [1, 2, 4, 8, 4]):
        assert not judged(own, "crossing", between=(8, 16))[0]
    assert judged([1] * 5, "crossing", between=(8, 16))[1].startswith("no crossing")


def test_a_trend_runs_from_the_first_level_to_the_last_that_is_asked_for():
    assert judged([1, 1, 2, 4, 7], "trend", direction="rises") == (
        True,
        "own 1.00 to 7.00 (change +6.00 ± 0.00)",
    )
    assert not judged([1, 2, 3, 4, 0], "trend", direction="rises")[0]
    assert judged([1, 2, 3, 4, 0], "trend", direction="rises", where={"surfaces": COUNTS[:4]})[0]
    assert not judged([5, 6, 5, 5, 5], "trend", direction="flat", tolerance=0.5)[0]
    assert judged([5, 5.4, 4.6, 5, 5], "trend", direction="flat", tolerance=0.5)[0]


@pytest.mark.parametrize(
    ("error", "value", "tolerance", "holds"),
    [
        (3, 3, 0, True),
        (3, 3.5, 0, False),
        (3, 2.5, 0.6, True),
        (3, 3.5, 0.6, True),
        (0, 0, 0.1, True),
    ],
)
def test_a_value_is_within_its_tolerance_on_either_side(error, value, tolerance, holds):
    assert judged([error] * 5, "value", value=value, tolerance=tolerance)[0] == holds


def test_an_order_shows_its_errors_and_its_margin():
    assert judged([2] * 5, "order") == (True, "own 2.00, rival 5.00 (least margin +3.00 ± 0.00)")
