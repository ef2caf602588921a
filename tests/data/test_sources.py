from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spectralsim import InputError, InputWarning, run_study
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


BARE = Path(__file__).parents[1] / "spectra/cases/no_ir_cut.csv"


def test_a_bare_sensor_runs_as_its_error_advises(tmp_path):
    def run(camera):
        data = {"reflectances": "builtin", "camera": camera}
        data |= dict.fromkeys(["train_lights", "test_lights"], "builtin-87")
        study = {"scenes": 5, "data": data, "estimators": ["grey-world"]}
        return run_study(study).summary

    with pytest.raises(InputError, match=r'through = "short-pass:650".*range = \[400, 700\]'):
        run(str(BARE))
    cut = [{"through": "short-pass:650"}, {"range": [400, 700]}, {"range": [400, 675]}]
    summary = run([{"source": str(BARE), **each} for each in cut])
    assert summary["camera"].nunique() == 3
    assert (summary["failures"] == 0).all()


def test_filters_and_a_lens_multiply(tmp_path):
    (tmp_path / "lens.csv").write_text("nm,T (%)\n380,50\n600,50\n780,50\n")
    bare = load_camera(BARE)
    camera = load_camera({"source": BARE, "through": ["short-pass:650", "lens.csv"]}, base=tmp_path)
    nm = camera.wavelengths
    assert camera.values[:, nm == 500] == pytest.approx(bare.values[:, bare.wavelengths == 500] / 2)
    assert camera.values[:, nm == 650] == pytest.approx(bare.values[:, bare.wavelengths == 650] / 4)
    assert camera.values[:, nm > 720].max() < 1e-6
    with pytest.raises(InputError, match="lens covers 380 to 780 nm"):
        load_camera({"source": BARE, "through": "lens.csv"}, base=tmp_path)


def test_any_source_takes_a_range_and_a_family():
    mine = {"source": "blackbody:3000", "family": "hot", "range": [400, 700]}
    lights = load_spectra([mine, {"source": (NM, RAMP), "family": "ramps"}], "light")
    assert lights.families == ("hot", "ramps")
    assert load_spectra(mine).wavelengths[[0, -1]].tolist() == [400, 700]
    with pytest.warns(InputWarning, match="quantity does nothing"):
        load_spectra({"source": "blackbody:3000", "quantity": "photons"})


def test_a_file_for_each_channel(tmp_path):
    for name, first in (("blue", 400), ("green", 480), ("red", 560)):
        (tmp_path / f"qe_{name}.csv").write_text(
            f"nm,QE\n{first},1\n{first + 71.5},1\n{first + 140},1\n"
        )
    listed = ["qe_green.csv", "qe_red.csv", "qe_blue.csv"]
    for source in (tmp_path, "qe_*.csv", listed):
        camera = load_camera(source, base=tmp_path)
        nm = camera.wavelengths
        seen = [(nm >= first) & (nm <= first + 140) for first in (560, 480, 400)]
        assert camera.values == pytest.approx(seen * nm / 560)
    assert load_spectra(tmp_path).kind == "camera"
    swapped = load_camera({"source": tmp_path, "channels": ["qe_blue", "qe_green", "qe_red"]})
    assert np.array_equal(swapped.values, camera.values[::-1])


def test_a_folder_keeps_its_files_families(tmp_path):
    (tmp_path / "a.csv").write_text("name,class,400,550,700\nx,LED,1,2,3\ny,sun,1,2,3\n")
    (tmp_path / "b.csv").write_text("400,1\n550,1\n700,1\n")
    assert load_spectra(tmp_path, "light").families == ("LED", "sun", "b")
    assert load_spectra(f"{tmp_path}#led", "light").names == ("a x",)
