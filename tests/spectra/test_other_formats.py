"""Small made-up files in the formats that are not tables."""

import numpy as np
import pytest

from spectralsim import InputError
from spectralsim.spectra import read_spectra

CGATS = """CGATS.17
SPECTRAL_NORM "100"
BEGIN_DATA_FORMAT
SAMPLE_ID SAMPLE_NAME LAB_L
SPEC_400 SPEC_550 SPEC_700
END_DATA_FORMAT
NUMBER_OF_SETS 2
BEGIN_DATA
1 "deep black" 5 0.5 0.6 0.7  # in percent
2 "black" 7 0.8 0.9 1.0
END_DATA
"""
TM27 = """<?xml version="1.0"?><IESTM2714 xmlns="iestm2714"><SpectralDistribution>
<SpectralQuantity>transmittance</SpectralQuantity>
<SpectralData wavelength="400">0.1</SpectralData><SpectralData wavelength="550">0.2</SpectralData>
<SpectralData wavelength="700">0.3</SpectralData></SpectralDistribution></IESTM2714>"""
BARNARD = "#! t=r n=3 o=400 s=150\n0.1\n0.2\n\n0.3\n# the next\n0.4\n0.5\n0.6\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, kind=None, name="a.txt"):
        (tmp_path / name).write_text(text)
        return read_spectra(tmp_path / name, kind)

    return from_text


def test_cgats_follows_its_own_scale(read):
    spectra = read(CGATS, "reflectance")
    assert spectra.names == ("deep black", "black")
    assert spectra.values[0] == pytest.approx([0.005, 0.006, 0.007])


def test_tm27_states_its_kind(read):
    assert (read(TM27).kind, read(TM27).values.tolist()) == ("filter", [[0.1, 0.2, 0.3]])


def test_barnard_with_and_without_its_grid_line(read):
    assert read(BARNARD).wavelengths.tolist() == [400, 550, 700]
    assert read(BARNARD).values.tolist() == [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]
    lights = read("\n".join(map(str, range(202))), name="mine.illum")
    assert np.array_equal(lights.wavelengths, np.arange(380, 781, 4))
    assert lights.values[1, 0] == 101


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CGATS.replace("END_DATA\n", ""), "cut short"),
        (CGATS.replace("SETS 2", "SETS 3"), "NUMBER_OF_SETS is 3"),
        (CGATS.replace("0.9", "x"), "line 10, column 5"),
        (TM27[:-20], "not a sound TM-27"),
        (TM27.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
        (BARNARD.replace("0.6", "oops"), "line 9"),
        (BARNARD.replace("0.6", ""), "5 values do not make whole spectra"),
        ('{"spectral_data": {}}', "not a sound rawtoaces"),
        ('{"spectral_data": ', "not a sound JSON"),
    ],
)
def test_damage(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
