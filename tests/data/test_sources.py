import numpy as np
import pandas as pd
import pytest

from spectralsim import InputError
from spectralsim._base.colour_science import colour_science
from spectralsim._base.colours import angle_between
from spectralsim.data import load_camera, load_filter, load_spectra
from spectralsim.data._sources import members

NM = np.arange(400.0, 701, 50)
RAMP = np.linspace(0.1, 0.7, len(NM))


def test_builtin_set():
    surfaces, camera = load_spectra("builtin"), load_camera("builtin")
    train, test = load_spectra("builtin-87"), load_spectra("builtin-287")
    assert 380 <= len(np.unique(surfaces.values, axis=0)) == len(surfaces) <= 420
    assert (len(train), len(np.unique(test.values, axis=0))) == (87, 287)
    assert np.array_equal(test.values[:87], train.values)
    trained, tested = (lights.values @ camera.values.T for lights in (train, test))
    assert angle_between(trained[:, None], tested).min(axis=0).max() < 2.5


def test_catalogues_and_picking(real_data):
    assert [len(members(load_spectra(name))) for name in ("rawtoaces", "jiang", "lee")] == [
        52,
        28,
        263,
    ]
    assert load_camera("rawtoaces#nikon d70").label == "Nikon_D70"
    assert len(members(load_spectra("jiang#Canon*"))) == 9
    with pytest.raises(InputError, match="holds 28 cameras"):
        load_camera("jiang")
    with pytest.raises(InputError, match="Did you mean 'Pentax Q'"):
        load_camera("jiang#Pentax QQ")


def test_mired_filter_shifts_a_black_body():
    nm = np.arange(400.0, 701, 10)
    before, after, shift = (
        load_spectra(name).resampled(nm).values[0]
        for name in ("blackbody:2500", "blackbody:2325.58", "mired:+30")
    )
    ratio = before * shift / after
    assert ratio / ratio.mean() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("long-pass:550", [0, 1, 1]),
        ("short-pass:550", [1, 0, 0]),
        ("band-pass:550-650", [0, 1, 0]),
        ("notch:550-650", [1, 0, 1]),
    ],
)
def test_pass_bands(name, expected):
    filter = load_filter(name)
    assert np.interp([500, 600, 700], filter.wavelengths, filter.values[0]) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize(
    "name", ["mired:", "notch:600-500", "long-pass:5", "daylight:100", "sfuu", "nowhere.csv"]
)
def test_bad_names(name):
    with pytest.raises(InputError):
        load_spectra(name)


def test_folder_and_pattern_with_different_grids(tmp_path):
    (tmp_path / "lamp10.csv").write_text("400,2\n550,2\n700,2\n")
    (tmp_path / "lamp2.csv").write_text("380,1\n500,1\n600,1\n780,1\n")
    (tmp_path / ".DS_Store").write_bytes(b"\x01" * 50)
    for source in (tmp_path, "lamp*.csv"):
        lamps = load_spectra(source, "light", base=tmp_path)
        assert lamps.names == ("lamp2", "lamp10")
        assert lamps.values.mean(axis=1) == pytest.approx([1, 2])
    assert load_spectra(f"{tmp_path}#lamp10", "light").values.max() == pytest.approx(2)


def test_hash_in_a_file_name(tmp_path):
    (tmp_path / "run #2.csv").write_text("nm,a,b\n400,1,2\n550,1,2\n700,1,2\n")
    assert load_spectra("run #2.csv#b", "light", base=tmp_path).values.tolist() == [[2, 2, 2]]


def test_python_objects():
    sources = [
        (NM, RAMP),
        np.column_stack([NM, RAMP]),
        pd.Series(RAMP, NM),
        pd.DataFrame({"wavelength": NM, "ramp": RAMP}),
        colour_science().SpectralDistribution(RAMP, NM),
    ]
    for source in sources:
        spectra = load_spectra(source, "reflectance")
        assert np.array_equal(np.vstack([spectra.wavelengths, spectra.values]), [NM, RAMP])
    nikon = colour_science().MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]
    assert np.array_equal(load_camera(nikon).values, nikon.values.T)
