import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spectralsim import InputError
from spectralsim.scenes import World
from spectralsim.spectra import Spectra

GRID = np.arange(400.0, 701, 5)


@given(st.integers(0, 10**6), st.floats(0.3, 25))
def test_never_rings_and_lands_on_the_grid(seed, step):
    random = np.random.default_rng(seed)
    nm = np.arange(401.5, 690, step)
    values = random.integers(0, 2, len(nm)) * 0.8 + 0.1
    resampled = Spectra(nm, values, "reflectance").resampled(GRID)
    assert np.array_equal(resampled.wavelengths, GRID)
    assert 0.1 - 1e-12 <= resampled.values.min() <= resampled.values.max() <= 0.9 + 1e-12


@given(st.floats(450, 650))
def test_narrow_line_keeps_its_energy_and_place(centre):
    line = Spectra([380, centre - 0.2, centre, centre + 0.2, 780], [0, 0, 5, 0, 0], "light")
    values = line.resampled(GRID).values[0]
    assert values.sum() * 5 == pytest.approx(1.0)
    assert values @ GRID / values.sum() == pytest.approx(centre)


def test_own_grid_changes_nothing_but_negative_noise():
    values = np.random.default_rng(0).normal(0.3, 0.3, len(GRID))
    assert np.array_equal(Spectra(GRID, values, "light").resampled(GRID).values[0], values.clip(0))


def test_straight_line_is_kept_from_an_offset_grid():
    nm = np.arange(351.5, 760, 3)
    assert Spectra(nm, nm / 1000, "filter").resampled(GRID).values[0] == pytest.approx(GRID / 1000)


@pytest.mark.parametrize(("kind", "outside"), [("reflectance", 0.4), ("light", 0.4), ("camera", 0)])
def test_rule_outside_the_measured_range(kind, outside):
    assert Spectra([450, 550, 650], [0.4, 1, 1], kind).resampled(GRID).values[0, 0] == outside


def test_coarse_and_fine_samples_render_alike(toy_data):
    def responses(step):
        nm = np.arange(400.0, 701, step)
        surface = Spectra(nm, 0.5 + 0.4 * np.sin(nm / 40), "reflectance")
        return World.of(surface, toy_data["test_lights"], toy_data["camera"]).responses()

    assert responses(10) == pytest.approx(responses(5), abs=2e-3)


def test_spectra_that_miss_the_cameras_range_are_refused(toy_data):
    narrow = Spectra([500, 600, 700], [0.5, 0.5, 0.5], "reflectance", label="mine")
    with pytest.raises(InputError, match="mine covers 500 to 700 nm"):
        World.of(narrow, toy_data["test_lights"], toy_data["camera"])


@pytest.mark.parametrize(
    ("nm", "values"), [([500, 400], [1, 1]), ([400, 500], [1, np.nan]), ([400, 500], [1, 1, 1])]
)
def test_unsound_arrays_are_refused(nm, values):
    with pytest.raises(InputError):
        Spectra(nm, values, "light")
