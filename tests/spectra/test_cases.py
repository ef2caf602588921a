"""A small file for each way in which real files have been misread or refused."""

import json
from pathlib import Path

import numpy as np
import pytest

from spectralsim import InputError
from spectralsim.spectra import read_spectra

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))
REFUSALS = {
    "absorbance_mode.csv": "'Leaf1' is in absorbance",
    "wavenumber.csv": r"4000 to 10000 per cm, which is infrared \(1000 to 2500 nm\)",
    "counts_as_percent.jdx": "raw counts",
    "illuminant_in_chart.mat": "chart.illuminant is an illuminant",
    "no_processed_column.jaz": "D, R, S are the raw signals .* pick one with name",
}


def test_every_file_is_a_case():
    assert {path.name for path in FOLDER.iterdir()} == {*CASES, "expected.json"}


@pytest.mark.parametrize("name", sorted(CASES.keys() - REFUSALS))
def test_value(name):
    case = CASES[name]
    expected = case.get("also_right", case["expected"])
    spectra = read_spectra(FOLDER / name, case["kind"], **case.get("options", {}))
    nm, first = spectra.wavelengths, spectra.values[0]
    assert len(spectra) == expected["spectra"]
    assert (nm[0], nm[-1]) == (expected["first_nm"], expected["last_nm"])
    value = np.interp(expected["at_nm"], nm, first)
    if "relative_to_nm" in expected:
        value /= np.interp(expected["relative_to_nm"], nm, first)
    assert value == pytest.approx(expected["value"], rel=1e-5, abs=expected.get("tolerance", 1e-12))


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal(name):
    with pytest.raises(InputError, match=REFUSALS[name]) as raised:
        read_spectra(FOLDER / name, CASES[name]["kind"])
    assert '"percent"' not in str(raised.value)
    assert "wavelengths = " not in str(raised.value)


def test_what_the_first_spectrum_does_not_show():
    greens = np.loadtxt(FOLDER / "two_greens.csv", delimiter=",", skiprows=1)[:, 2:4]
    assert read_spectra(FOLDER / "two_greens.csv").values[1] == pytest.approx(greens.mean(axis=1))
    second = read_spectra(FOLDER / "two_heading_rows.csv", "camera", name="Orbit 3")
    assert (second.label, second.values[:, 0].tolist()) == ("Orbit 3", [0.016, 0.0184, 0.1134])
    lights = read_spectra(FOLDER / "xy_pairs_lights.csv", "light")
    assert lights.names == ("Warm", "Cool")
    assert np.interp(455.1, lights.wavelengths, lights.values[1]) == 0.6632
    assert read_spectra(FOLDER / "chart.cxf").names == ("Rust", "Teal")


@pytest.mark.parametrize("quantity", ["absorbance", "reflectance"])
def test_either_mode_of_a_mixed_file_can_be_asked_for(quantity):
    leaf = read_spectra(FOLDER / "absorbance_mode.csv", "reflectance", quantity=quantity)
    assert leaf.names == ("Leaf1" if quantity == "absorbance" else "Leaf2",)
    assert leaf.values[0, 4] == pytest.approx(0.7, abs=1e-3)
