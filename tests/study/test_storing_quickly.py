"""The short cuts in storing and reading many trials lose nothing."""

import numpy as np
import pytest

from spectralsim._base import seeds
from spectralsim._base.background import Background, ahead
from spectralsim.scoring import summarise
from spectralsim.study._results import bootstrap
from spectralsim.study._results.parts import Part
from spectralsim.study._values.trials import FIELDS, EstimatorLog, Segment, Series, Trials


@pytest.mark.parametrize("largest", [126, 127, 128, 2**15, 2**31])
def test_a_part_holds_every_value_exactly(tmp_path, largest):
    values = np.random.default_rng(0).random((len(FIELDS) + 1, 3))
    values[:4], values[FIELDS.index("status")] = [-1, 0, largest], [0, 5, 2]
    values[FIELDS.index("radius"), : 2 + largest % 2] = np.nan
    piece = Segment(Series("a", "b"), Trials(values, ("angular",)), EstimatorLog())
    part = Part.read(Part.write(tmp_path, "1", [piece]).path)
    assert np.array_equal(part.columns(), values, equal_nan=True)


def test_skipping_row_groups_gives_the_same_first_scenes(toy_study, run_into, monkeypatch):
    monkeypatch.setattr("spectralsim.study._results.rows.ROWS_AT_ONCE", 3000)
    stored = run_into(toy_study(scenes=8500, scene={"surfaces": [2, 3, 4]}))._stored
    first = stored.trials.query("scene < 2500")
    found = dict(stored.samples([0, 2], ["angular"], [], 2500))
    errors = stored.errors_in([0, 2], "error", 2500)
    assert list(found) == [0, 2]
    for condition, (place, label) in zip(found, enumerate(stored.labels), strict=True):
        expected = first["error"][(first["condition"] == condition) & (first["estimator"] == label)]
        assert np.array_equal(found[condition].errors["angular"][place], expected)
        assert np.array_equal(errors[label, condition], expected)


@pytest.mark.parametrize("statistic", ["mean", "rms", "median", "trimean"])
@pytest.mark.parametrize("at_once", [10**6, 1000])
def test_resamples_are_those_of_drawing_one_at_a_time(monkeypatch, statistic, at_once):
    monkeypatch.setattr(bootstrap, "_MOST_DRAWN_AT_ONCE", at_once)
    for sizes in ((11, 6), (11, 7)):
        errors = {("a", c): np.random.default_rng(c).random(n) for c, n in enumerate(sizes)}
        resampler = bootstrap.Bootstrap(lambda *_, errors=errors: errors, 2)
        found = resampler.quantity("a", (0, 1), "error", statistic)
        randoms = [seeds.generator(0, "bootstrap", condition) for condition in (0, 1)]
        for value in found[1:80]:
            pairs = zip(errors.values(), randoms, strict=True)
            drawn = np.concatenate([e[r.integers(len(e), size=len(e))] for e, r in pairs])
            assert value == pytest.approx(summarise(drawn)[statistic])


def test_a_fault_on_another_thread_is_raised():
    background = Background()
    background.start(divmod, 1, 0)
    with pytest.raises(ZeroDivisionError):
        background.start(print)
    items = ahead(1 / each for each in (2, 1, 0))
    assert [next(items), next(items)] == [0.5, 1]
    with pytest.raises(ZeroDivisionError):
        next(items)
