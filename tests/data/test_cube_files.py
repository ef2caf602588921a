import h5py
import numpy as np
import pytest
import tifffile
from scipy.io import savemat

from spectralsim import InputError, InputWarning
from spectralsim.data import load_cubes

CUBE = np.random.default_rng(1).random((5, 7, 6)).astype(np.float32)
BANDS = [400, 460, 520, 580, 640, 700]


@pytest.mark.parametrize(
    ("case", "shape"),
    [
        ("envi_ignore_value", (7, 8, 4)),
        ("envi_bad_band", (8, 8, 3)),
        ("envi_upper_case", (8, 8, 4)),
        ("cube_beside_rgb", (8, 8, 4)),
        ("cube_as_tiff_stack", (8, 8, 31)),
    ],
)
def test_cases_are_a_half_everywhere(cases, tmp_path, case, shape):
    for source in (getattr(cases, case)(tmp_path), tmp_path):
        (cube,) = load_cubes({"source": source, "wavelengths": [400, 700, 10]})
        assert cube.values.shape == shape and (cube.values == 0.5).all()
    assert (500 in cube.wavelengths) == (case != "envi_bad_band")


def test_envi_holes_are_filled_and_said(cases, tmp_path):
    stored = np.full((8, 8, 4), 5000)
    stored[3, 3, 2] = stored[..., 0] = 9999
    with pytest.warns(InputWarning, match="1 pixel"):
        (cube,) = load_cubes(cases.envi(tmp_path, stored, "Data Ignore Value = 9.999e3\n"))
    assert (cube.values == 0.5).all() and cube.wavelengths.tolist() == [500, 600, 700]
    stored = np.full((8, 8, 4), 5000)
    stored[:, 7] = stored[3, 3, 2] = 0
    (cube,) = load_cubes(cases.envi(tmp_path, stored, "data ignore value = 0\n"))
    assert cube.values.shape == (8, 7, 4) and cube.values[3, 3].tolist() == [0.5, 0.5, 0, 0.5]


def test_envi_gains_comments_and_mixed_case(cases, tmp_path):
    extra = "data gain values = {1, 2,\n; a comment\n 1, 0.5}\nbyte order = 0 ; Intel\n"
    cases.envi(tmp_path, np.full((8, 8, 4), 4000), extra, ("Scene.Img.HDR", "SCENE.IMG"))
    (cube,) = load_cubes(tmp_path / "SCENE.IMG")
    assert cube.values[0, 0] == pytest.approx([0.4, 0.8, 0.4, 0.2])


@pytest.mark.parametrize(
    "line", ["byte order = big", "bbl = {1, 0}", "lines = -8", "reflectance scale factor = 0"]
)
def test_envi_headers_that_make_no_sense(cases, tmp_path, line):
    with pytest.raises(InputError, match=line.split(" =")[0]):
        load_cubes(cases.envi(tmp_path, np.ones((8, 8, 4)), line))


def test_tiff_stacks_in_every_arrangement(tmp_path):
    first, grey = np.moveaxis(CUBE, 2, 0), {"photometric": "minisblack"}
    tifffile.imwrite(tmp_path / "1.tif", first, **grey)
    tifffile.imwrite(tmp_path / "2.tif", first, planarconfig="separate", **grey)
    tifffile.imwrite(tmp_path / "3.TIFF", CUBE, planarconfig="contig", **grey)
    tifffile.imwrite(tmp_path / "4.tif", CUBE, **grey)
    with tifffile.TiffWriter(tmp_path / "5.tif") as file:
        file.write(first[0, ::2, ::2], subfiletype=1)
        for band in first:
            file.write(band, compression="lzw")
    cubes = load_cubes({"source": tmp_path, "wavelengths": [400, 700, 60]})
    assert len(cubes) == 5 and all(np.array_equal(cube.values, CUBE) for cube in cubes)
    labels = {"Labels": [f"{band} nm" for band in BANDS]}
    tifffile.imwrite(tmp_path / "j.tif", first, imagej=True, metadata=labels)
    (tmp_path / "1.hdr").write_text(f"ENVI\nwavelength = {{{str(BANDS)[1:-1]}}}\n")
    for cube in load_cubes([tmp_path / "j.tif", tmp_path / "1.tif"]):
        assert cube.wavelengths.tolist() == BANDS and np.array_equal(cube.values, CUBE)


def save_v73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def test_icvl(cases, tmp_path):
    save_v73(tmp_path / "c.mat", rad=CUBE * 4095.0, rgb=np.ones((6, 7, 3)), bands=BANDS)
    cases.envi(tmp_path, np.ones((8, 8, 4)))
    with pytest.warns(InputWarning, match="radiance"):
        (cube,) = load_cubes(tmp_path)
    assert cube.values == pytest.approx(CUBE, abs=1e-6) and cube.wavelengths.tolist() == BANDS


def test_arad(cases, tmp_path):
    (tmp_path / "Train_spectral").mkdir()
    variables = {"cube": CUBE, "bands": np.array(BANDS, np.int32), "norm_factor": 1234.5}
    for number in range(3):
        path = tmp_path / f"Train_spectral/ARAD_1K_000{number}.mat"
        savemat(path, variables) if number else save_v73(path, **variables)
        cases.png(tmp_path / f"Train_RGB/ARAD_1K_000{number}.png", cases.srgb8(cases.scene()))
    with pytest.warns(InputWarning, match="radiance"):
        cubes = load_cubes(tmp_path)
    assert len(cubes) == 3 and all(np.array_equal(cube.values, CUBE) for cube in cubes)


def test_an_envi_cube_in_wavenumbers(cases, tmp_path):
    header = cases.envi(tmp_path, np.tile([1000, 2000, 3000, 4000], (8, 8, 1)))
    text = header.read_text() + "wavelength units = Wavenumber\n"
    header.write_text(text)
    with pytest.raises(InputError, match="infrared"):
        load_cubes(header)
    header.write_text(text.replace("400, 500, 600, 700", "12500, 16000, 20000, 25000"))
    (cube,) = load_cubes(header)
    assert cube.wavelengths.tolist() == [400, 500, 625, 800]
    assert cube.values[0, 0] == pytest.approx([0.4, 0.3, 0.2, 0.1])
    header.write_text(text.replace("Wavenumber", "GHz"))
    with pytest.raises(InputError, match="GHz"):
        load_cubes(header)
