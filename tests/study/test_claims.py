import tomllib

import numpy as np
import pytest

from spectralsim import run_study
from spectralsim.study import bundled_studies
from spectralsim.study._claims import Claim
from spectralsim.study._sweep import Sweep
from spectralsim.study._verdicts import judge_all

SWEEP = Sweep({"surfaces": [2, 4, 8]})
# Each estimator's true mean error at each level.
MEANS = {
    "falling": [6, 4, 2],
    "level": [5, 5, 5],
    "twin": [5, 5, 5],
    "high": [9, 9, 9],
    "dip": [6, 1, 3],
}


def judge(seed=0, **keys):
    random = np.random.default_rng(seed)
    errors = {
        (label, c): random.normal(mean, 1, 200)
        for label, means in MEANS.items()
        for c, mean in enumerate(means)
    }
    return judge_all([Claim(text="a claim", **keys)], SWEEP, lambda *asked: errors, "ours").iloc[0]


ALONG = {"along": "surfaces"}


@pytest.mark.parametrize(
    ("kind", "estimators", "keys", "verdict"),
    [
        ("order", ["falling", "level", "high"], {}, "reproduced"),
        ("order", ["falling", "level"], {"each": "surfaces"}, "not reproduced"),
        (
            "order",
            ["level", "falling"],
            {"where": {"surfaces": 2}, "statistic": "median"},
            "reproduced",
        ),
        ("order", ["level", "twin"], {}, "inconclusive"),
        ("order", ["level", "level"], {}, "not reproduced"),
        (
            "order",
            [{"label": "dip", "surfaces": 4}, {"label": "dip", "surfaces": 8}],
            {},
            "reproduced",
        ),
        ("best", ["falling", "high", "level"], {"statistic": "trimean"}, "reproduced"),
        ("best", ["level", "high", "falling"], {}, "not reproduced"),
        ("crossing", ["level", "falling"], {**ALONG, "between": (2, 4)}, "reproduced"),
        ("crossing", ["level", "falling"], {**ALONG, "between": (4, 8)}, "not reproduced"),
        ("trend", ["falling"], {**ALONG, "direction": "falls"}, "reproduced"),
        ("trend", ["dip"], {**ALONG, "direction": "falls"}, "not reproduced"),
        ("trend", ["level", "falling"], {**ALONG, "direction": "rises"}, "reproduced"),
        ("trend", ["level"], {**ALONG, "direction": "flat", "tolerance": 0.6}, "reproduced"),
        ("value", ["high"], {"value": 9, "tolerance": 0.3}, "reproduced"),
        ("value", ["high"], {"value": 9, "tolerance": 0.02}, "inconclusive"),
        ("value", ["high"], {"value": 8, "tolerance": 0.3}, "not reproduced"),
        (
            "value",
            ["high"],
            {"value": 9, "tolerance": 1, "data": "theirs", "only_on_data": True},
            "needs data",
        ),
    ],
)
def test_verdicts(kind, estimators, keys, verdict):
    assert judge(kind=kind, estimators=estimators, **keys)["verdict"] == verdict


def test_equal_estimators_seldom_get_a_verdict():
    keys = {"kind": "order", "estimators": ["level", "twin"], "where": {"surfaces": 2}}
    assert sum(judge(seed, **keys)["verdict"] != "inconclusive" for seed in range(100)) <= 12


def test_other_data_is_declared():
    assert (
        judge(kind="order", estimators=["level", "high"], data="theirs")["note"]
        == "Tested on ours, not on the paper's theirs."
    )
    assert judge(kind="order", estimators=["level", "high"], data="ours")["note"] == ""


def test_a_users_claim_is_judged_on_its_own_trials(toy_study):
    claim = {
        "text": "More is better",
        "kind": "trend",
        "estimators": ["grey-world"],
        "direction": "falls",
        **ALONG,
    }
    results = run_study(toy_study(scenes=300, claims=[claim]))
    first, last = results.summary["mean"][results.summary["estimator"] == "grey-world"]
    assert results.claims["verdict"].item() == "reproduced"
    assert f"{first:.2f} to {last:.2f}" in results.claims["measured"].item()


def test_each_paper_states_claims():
    counts = {
        name: len(tomllib.loads(path.read_text("utf-8")).get("claims", []))
        for name, path in bundled_studies().items()
    }
    assert {name.split("-")[0] for name, count in counts.items() if count} == {
        "banic",
        "chakrabarti",
        "drew",
        "gijsenij",
        "hordley",
    }
    assert sum(counts.values()) >= 20
