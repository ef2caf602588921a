import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtri

from spectralsim import InputError
from spectralsim.scoring import (
    _statistics,
    angular_error,
    cielab_error,
    compare,
    rank,
    reproduction_error,
    summarise,
)
from spectralsim.scoring._patchwork import off_white


def test_angles_in_closed_form():
    assert angular_error([1, 1, 1], [5, 0, 0]) == pytest.approx(np.degrees(np.arccos(3**-0.5)))
    assert angular_error([1, 0, 0], [1, 1e-10, 0]) == pytest.approx(np.degrees(1e-10))
    assert reproduction_error([2, 1, 1], [2, 2, 1]) == pytest.approx(
        angular_error([1, 0.5, 1], [1, 1, 1])
    )
    assert angular_error(off_white(7, 12), np.ones(3)) == pytest.approx(7)


def test_cielab_error_against_the_cie_formulae():
    matrix = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    xyz = matrix @ [1.2, 1, 0.8] / matrix.sum(axis=1)
    x, y, z = np.cbrt(xyz / xyz[1])
    assert cielab_error([1.2, 1, 0.8], [3, 3, 3]) == pytest.approx(
        np.hypot(500 * (x - y), 200 * (y - z)), abs=0.02
    )
    assert cielab_error([1, 2, 3], [2, 4, 6]) == pytest.approx(0, abs=1e-9)


def test_statistics_by_their_definitions():
    errors = np.random.default_rng(0).gamma(2, 2, 1000)
    low, middle, high = np.percentile(errors, [25, 50, 75])
    expected = {
        "mean": errors.mean(),
        "median": middle,
        "trimean": (low + 2 * middle + high) / 4,
        "rms": np.sqrt(np.mean(errors**2)),
        "best25": np.sort(errors)[:250].mean(),
        "worst25": np.sort(errors)[-250:].mean(),
        "max": errors.max(),
        "mean_high": stats.ttest_1samp(errors, 0).confidence_interval().high,
    }
    summary = summarise(errors)
    assert {name: summary[name] for name in expected} == pytest.approx(expected)


def test_confidence_limits_cover_95_percent():
    random = np.random.default_rng(0)
    truth = summarise(random.gamma(2, 2, 900_000))
    samples = pd.DataFrame([summarise(random.gamma(2, 2, 500)) for _ in range(1500)])
    for name in ("mean", "median", "trimean", "rms", "best25", "worst25"):
        covered = (samples[f"{name}_low"] <= truth[name]) & (truth[name] <= samples[f"{name}_high"])
        assert 0.925 < covered.mean() < 0.975, name


def test_counting_instead_of_keeping_changes_only_the_fourth_decimal(monkeypatch):
    errors = np.random.default_rng(0).gamma(2, 2, 20_000)
    exact = summarise(errors)
    monkeypatch.setattr(_statistics, "_MOST_KEPT", 1500)
    first, second = _statistics.ErrorSample(), _statistics.ErrorSample()
    for number, piece in enumerate(np.split(errors, 20)):
        (first if number < 7 else second).add(piece)
    first.extend(second)
    assert first.summary() == pytest.approx(exact, abs=1e-4)


def test_tests_in_closed_form():
    better, worse = np.arange(1.0, 11), np.arange(1.0, 11) + np.linspace(20, 30, 10)
    row = compare({"worse": worse, "better": better}).iloc[0]
    assert (row.wins, row.losses) == (0, 10)
    assert (row.sign_p, row.wilcoxon_p, row.ks_p) == pytest.approx(
        (2 / 2**10, 2 / 2**10, 2 / 184756)
    )
    assert {row.sign_better, row.wilcoxon_better, row.ks_better} == {"second"}


def test_large_samples_match_scipy():
    random = np.random.default_rng(0)
    first, second = (random.gamma(shape, 2, 3000).round(1) for shape in (2, 2.08))
    row = compare({"a": first, "b": second}).iloc[0]
    gains = (second - first).round(9)
    assert row.sign_p == pytest.approx(
        stats.binomtest((gains > 0).sum(), (gains != 0).sum()).pvalue
    )
    assert row.wilcoxon_p == pytest.approx(stats.wilcoxon(gains).pvalue)
    assert row.ks_p == pytest.approx(stats.ks_2samp(first, second).pvalue, rel=0.01)


def test_ranks_share_ties():
    random = np.random.default_rng(0)
    base = random.gamma(2, 2, 400)
    errors = {"a": base + 3, "b": base, "c": base + 1e-12, "d": base + 6}
    ranks = rank(
        pd.DataFrame({"mean": {name: each.mean() for name, each in errors.items()}}),
        compare(errors),
    )
    for column in ("mean", "sign", "wilcoxon", "ks"):
        assert ranks[column].tolist() == [3, 1, 1, 4]


@pytest.mark.parametrize("count", [30, 400])
def test_every_test_names_the_right_winner(count):
    small = np.random.default_rng(0).uniform(1, 2, count)
    for errors, winner in (
        ({"a": small, "b": small + 1}, "first"),
        ({"a": small + 1, "b": small}, "second"),
    ):
        row = compare(errors).iloc[0]
        assert [row[f"{test}_better"] for test in ("sign", "wilcoxon", "ks")] == [winner] * 3


def test_the_level_is_one_in_a_hundred():
    """Fifteen wins in twenty have p = 0.041, and seventeen have 0.0026."""
    for wins, better in ((15, "tie"), (17, "first")):
        errors = {"a": np.ones(20), "b": np.where(np.arange(20) < wins, 2, 0)}
        assert compare(errors)["sign_better"].item() == better


@pytest.mark.parametrize("count", [5, 51, 99])
def test_wilcoxon_is_exact_below_a_hundred_scenes(count):
    from scipy.stats import wilcoxon

    gains = np.random.default_rng(count).normal(0.4, 1, count)
    found = compare({"a": np.zeros(count), "b": gains})["wilcoxon_p"].item()
    assert found == pytest.approx(wilcoxon(gains, method="exact").pvalue, rel=1e-9)


def test_wilcoxon_with_ties_is_the_permutation_test():
    from scipy.stats import PermutationMethod, wilcoxon

    gains = np.array([1, 1, -1, 2, 2, 3, -3, 3, 4.0])
    expected = wilcoxon(gains, method=PermutationMethod()).pvalue
    assert compare({"a": 0 * gains, "b": gains})["wilcoxon_p"].item() == pytest.approx(expected)


@pytest.mark.parametrize("count", [30, 100, 1000])
def test_the_limits_cover_as_often_as_the_docs_say(count):
    page = (Path(__file__).parents[2] / "docs/reference/results.md").read_text("utf-8")
    names = re.search(r"^\| Errors \|(.*)\|$", page, re.MULTILINE)[1].replace("`", "").split("|")
    stated = re.search(rf"^\| {count} \|(.*)\|$", page, re.MULTILINE)[1].split("|")
    random = np.random.default_rng(count)
    true = summarise(np.exp(ndtri((np.arange(900_000) + 0.5) / 900_000)))
    found = [summarise(random.lognormal(0, 1, count)) for _ in range(1000)]
    for name, share in zip(map(str.strip, names), stated, strict=True):
        covered = np.mean(
            [not (s[f"{name}_low"] > true[name] or s[f"{name}_high"] < true[name]) for s in found]
        )
        assert covered == pytest.approx(float(share.strip(" %")) / 100, abs=0.025), name
    assert true["p95"] == pytest.approx(np.exp(1.644854), rel=1e-4)


def test_patches_go_evenly_round_white():
    patches = off_white(5, 12)
    assert patches.mean(axis=0) == pytest.approx([np.cos(np.radians(5))] * 3)
    assert np.ptp(angular_error(patches, np.roll(patches, 1, axis=0))) < 1e-9


def test_a_comparison_takes_its_level_and_refuses_unpaired_errors():
    errors = {"a": np.ones(20), "b": np.where(np.arange(20) < 15, 2, 0)}
    assert compare(errors, level=0.05)["sign_better"].item() == "first"
    with pytest.raises(InputError, match="same scenes"):
        compare({"a": [1, 2], "b": [1, 2, 3]})
    for errors in ([], [1, np.nan]):
        with pytest.raises(InputError, match="finite"):
            summarise(errors)
    assert cielab_error([[1, 1, 1], [1, 1, 2]], [1, 1, 1]).round().tolist()[0] == 0


def test_a_resampled_statistic_is_the_summarys():
    errors = np.random.default_rng(0).lognormal(size=41)
    for name in _statistics.STATISTICS:
        assert _statistics.statistic_of(errors, name) == pytest.approx(summarise(errors)[name])


def test_the_means_limits_are_students_and_ties_win_nothing():
    errors, summary = np.array([4, 5, 7, 8.5]), summarise([4, 5, 7, 8.5])
    limits = stats.t.interval(0.95, 3, errors.mean(), stats.sem(errors))
    assert (summary["mean_low"], summary["mean_high"]) == pytest.approx(limits)
    row = compare({"a": errors, "b": errors}).iloc[0]
    assert (row["wins"], row["losses"], row["sign_p"], row["wilcoxon_p"]) == (0, 0, 1, 1)


@pytest.mark.parametrize("count", [1, 2, 7, 40, 99])
def test_exact_ks_is_scipys(count):
    for shift in (0.3, 0.8, 2):
        first, second = np.random.default_rng(count).normal(size=(2, count)) + np.c_[[0, shift]]
        expected = stats.ks_2samp(first, second, method="exact").pvalue
        assert compare({"a": first, "b": second}).ks_p.item() == pytest.approx(expected, rel=1e-9)
