"""Every real file, against its own text as a few plain lines of parsing find it."""

import json
import re

import numpy as np
import pytest

from spectralsim import InputError
from spectralsim.spectra import read_spectra

NUMBER = r"-?\d+(?:[.,]\d+)?(?:E-?\d+)?"

# Each file's kind, the column that holds its result, and the value that stands for 1.
IN_COLUMNS = {
    "lightr/CRAIC_export.txt": ("light", 1, 1),
    "lightr/FMNH6834.00000001.Master.Transmission": ("filter", 1, 100),
    "lightr/J_MUR_MARS_17_0001.ttt": ("filter", 4, 100),
    "lightr/OO_comma.txt": ("reflectance", 1, 100),
    "lightr/OOusb4000.txt": ("reflectance", 1, 100),
    "lightr/OceanView.txt": ("reflectance", 1, 100),
    "lightr/OceanView_nonEN.txt": ("reflectance", 1, 100),
    "lightr/UK5.txt": ("filter", 1, 100),
    "lightr/avantes_export.ttt": ("filter", 1, 100),
    "lightr/avantes_export2.trt": ("light", 1, 1),
    "lightr/avantes_export_long.ttt": ("filter", 4, 100),
    "lightr/avasoft8.txt": ("reflectance", 4, 100),
    "lightr/jazspec.jaz": ("reflectance", 4, 100),
}
# Each file's pattern for a wavelength and its value, and which of the matches are the spectrum.
BY_PATTERN = {
    "colour/ESPD2021_0104_231446.xls": (r"(\d+)nm\t(\S+)", slice(None)),
    "colour/uprtek.xls.txt": (r"(\d+)nm\t(\S+)", slice(None)),
    "colour/RANDOM_001_02._3262K.csv": (r"Data (\d+)\[nm\],(\S+)", slice(81, None)),
    "colour/Fluorescent.spdx": (r'wavelength="(\S+)">([^<]+)', slice(None)),
    "luxpy/cie_d65_5nm.spdx": (r'wavelength="(\S+)">([^<]+)', slice(None)),
    "lightr/OceanOptics_period.jdx": (r"\n([\d.]+), (\S+)", slice(3648)),
}
CGATS = [
    "argyll/CRT.ccss",
    "argyll/GTIPlus.sp",
    "argyll/Office.sp",
    "argyll/SOtele.sp",
    "argyll/Trulux.sp",
    "argyll/example121.sp",
    "colord/CIE-TCS.sp",
    "colour/X-Rite_Digital_Colour_Checker.txt",
    "i1profiler/experiment1-6x6_M2.txt",
]
WITHOUT_SPECTRA = [
    "argyll/CMP_Digital_Target-4.cie",
    "argyll/ColorCheckerPassport.cie",
    "colord/measured.ti3",
    "colour/LICENSE",
    "lightr/testdata_sources.txt",
]
CHARTS = ["colour/colorchecker_n_ohta.csv", "colour/colorchecker_n_ohta_transposed.csv"]
LIBRARY = ["envi_sli/vegSpec.sli", "envi_sli/vegSpec.sli.hdr"]


@pytest.fixture
def formats(real_data):
    return real_data / "formats"


def test_no_file_is_left_out(formats):
    present = {path.relative_to(formats).as_posix() for path in formats.glob("*/*")}
    assert present == {*IN_COLUMNS, *BY_PATTERN, *CGATS, *WITHOUT_SPECTRA, *CHARTS, *LIBRARY}


@pytest.mark.parametrize("name", IN_COLUMNS)
def test_spectrometer_export(formats, name):
    kind, column, scale = IN_COLUMNS[name]
    lines = (formats / name).read_text("latin-1").splitlines()
    rows = [line for line in lines if re.fullmatch(rf"\s*{NUMBER}([;\s]+{NUMBER})+\s*", line)]
    table = np.array([re.findall(NUMBER, row.replace(",", ".")) for row in rows], float)
    spectra = read_spectra(formats / name, kind)
    assert np.array_equal(spectra.wavelengths, table[:, 0])
    assert np.array_equal(spectra.values, [table[:, column] / scale])


@pytest.mark.parametrize("name", BY_PATTERN)
def test_lamp(formats, name):
    pattern, part = BY_PATTERN[name]
    table = np.array(re.findall(pattern, (formats / name).read_text("utf-8"))[part], float)
    spectra = read_spectra(formats / name, "light")
    assert np.array_equal(np.vstack([spectra.wavelengths, spectra.values]), table.T)


@pytest.mark.parametrize("name", CGATS)
def test_cgats(formats, name):
    text = (formats / name).read_text("utf-8")
    fields = text.split("BEGIN_DATA_FORMAT")[1].split("END_DATA_FORMAT")[0]
    nm = np.array(re.findall(r"\d{3}", fields), float)
    rows = re.split(r"BEGIN_DATA\s", text)[1].split("END_DATA")[0].strip().splitlines()
    spectra = read_spectra(formats / name, "light")
    assert spectra.wavelengths == pytest.approx(nm, abs=0.34)
    assert np.array_equal(
        spectra.values, np.array([row.split()[-len(nm) :] for row in rows], float)
    )


@pytest.mark.parametrize("name", WITHOUT_SPECTRA)
def test_file_without_spectra(formats, name):
    with pytest.raises(InputError, match="Found no spectra"):
        read_spectra(formats / name)


def test_counts_and_impossible_percentages_are_not_reflectances(formats):
    with pytest.raises(InputError, match="is in counts"):
        read_spectra(formats / "lightr/avantes_export2.trt", "reflectance")
    with pytest.raises(InputError, match="too high for percent"):
        read_spectra(formats / "lightr/CRAIC_export.txt", "reflectance")


@pytest.mark.parametrize("name", CHARTS)
def test_chart_in_either_layout(formats, name):
    table = np.loadtxt(formats / CHARTS[0], delimiter=",", skiprows=1)
    assert np.array_equal(read_spectra(formats / name, "reflectance").values, table[:, 1:].T)


@pytest.mark.parametrize("name", LIBRARY)
def test_envi_library(formats, name):
    stored = np.fromfile(formats / LIBRARY[0], "<f8").reshape(2, -1)
    spectra = read_spectra(formats / name)
    assert spectra.names == ("veg_stressed", "veg_vital")
    assert np.array_equal(spectra.values, stored[:, (spectra.wavelengths - 350).astype(int)])


def test_rawtoaces_cameras(real_data):
    paths = list((real_data / "cameras/rawtoaces").glob("*.json"))
    assert len(paths) == 52
    for path in paths:
        samples = json.loads(path.read_text("utf-8"))["spectral_data"]["data"]["main"]
        camera = read_spectra(path, "camera")
        assert (
            dict(zip(map("{:g}".format, camera.wavelengths), camera.values.T.tolist(), strict=True))
            == samples
        )


def test_jiangs_cameras(real_data):
    path = real_data / "cameras/camspec_database.txt"
    lines = path.read_text().strip().splitlines()
    for start in range(0, 28 * 4, 4):
        camera = read_spectra(path, "camera", name=lines[start])
        assert np.array_equal(camera.values, np.loadtxt(lines[start + 1 : start + 4]))


def test_filter_catalogues(real_data):
    table = np.loadtxt(real_data / "filters/wratten.csv", delimiter=",", skiprows=1)
    wratten = read_spectra(real_data / "filters/wratten.csv", "filter")
    assert np.array_equal(wratten.values, table[:, 1:].T / 100)
    darkest = read_spectra(real_data / "filters/wratten.csv", "filter", name="54")
    assert darkest.values.max() < 0.01

    entries = json.loads((real_data / "filters/gels.json").read_text("utf-8"))["filters"]
    gels = read_spectra(real_data / "filters/gels.json")
    assert len(gels) == 263
    assert gels.values.tolist() == [
        list(map(float, entries[code]["sd"].values())) for code in gels.names
    ]
