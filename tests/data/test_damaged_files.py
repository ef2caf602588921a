"""Seeded damage to sound files ends in a usable result or an `InputError`, in bounded memory."""

import os
import random
import tracemalloc

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat

from spectralsim import InputError
from spectralsim.data import load_cubes, load_photographs, read_image
from spectralsim.data._tone_curves import curve_of_profile, linearised
from spectralsim.data.internal import estimates_by_file
from spectralsim.scenes.internal import photograph_folds

pytestmark = pytest.mark.filterwarnings("ignore::spectralsim.InputWarning")

ROUNDS = int(os.environ.get("SPECTRALSIM_FUZZ_ROUNDS", 60))
WORDS = [b"-1", b"0", b"1e999", b"nan", b"9" * 25, b"\xff\xff\xff\x7f", b"\0\0\0\0", b"\xff\xfe"]
WORDS += [b"{", b"}", b'"', b",", b"\n", b"=", b"../", b"x" * 300]
VALUES = [0, -1, 2.5, np.nan, 1e300, "text", [], [1, 2], np.ones((2, 2, 2)), {"a": 1}, 1j]
VALUES += [np.array([[1], "a", [2, 3]], object), np.zeros((3, 3)), np.full((3, 4), 1e9)]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        place = chance.randrange(min(len(content), chance.choice([200, 10**6])) + 1)
        word = chance.choice([*WORDS, chance.randbytes(1), chance.randbytes(1), b""])
        content[place : place + chance.choice([len(word)] * 4 + [0, 1, 9, 10**6])] = word
    return bytes(content)


def survives(read, attempts):
    """`attempts` damages the files anew at each step."""
    read()
    refusals = 0
    tracemalloc.start()
    try:
        for _ in attempts:
            try:
                read()
            except InputError:
                refusals += 1
        assert tracemalloc.get_traced_memory()[1] < 2**27
    finally:
        tracemalloc.stop()
    assert refusals


def damaging(path):
    sound, chance = path.read_bytes(), random.Random(path.name)
    for _ in range(ROUNDS):
        yield path.write_bytes(damaged(sound, chance))


def check_folder(folder):
    photographs = load_photographs(folder)
    for each in photographs:
        assert np.isfinite(each.image).all() and each.valid.shape == each.shape
        assert each.light.shape == (3,) and (each.light > 0).all()
    folds = photograph_folds(photographs, None, 0)
    assert set(folds) == set(range(folds.max() + 1))


@pytest.mark.parametrize(
    "name", ["a.png", "a.jpg", "a.tif", "tiled.tif", "a.npy", "a.avif", "a.jp2", "a.ppm"]
)
def test_images(cases, tmp_path, name):
    path, picture = tmp_path / name, Image.fromarray(cases.srgb8(cases.scene(8)))
    picture.getexif()[274] = 6
    if name == "a.npy":
        np.save(path, cases.scene(4).astype(np.float32))
    elif name in ("a.avif", "a.jp2", "a.ppm"):
        cv2.imwrite(str(path), cases.srgb8(cases.scene()))
    elif name == "tiled.tif":
        tifffile.imwrite(path, cases.counts(cases.scene(8)), tile=(16, 16), compression="zlib")
    else:
        picture.save(path, icc_profile=cases.icc(b"a", 2.2), exif=picture.getexif())

    def read():
        image, valid = read_image(path)
        assert image.shape == (*valid.shape, 3) and np.isfinite(image).all()

    survives(read, damaging(path))


def test_a_tiff_whose_pages_form_a_ring(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.ones((4, 5, 6), "f4"), photometric="minisblack")
    content = bytearray((tmp_path / "a.tif").read_bytes())
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        link = file.pages.next_page_offset
    content[link : link + 4] = content[4:8]
    (tmp_path / "a.tif").write_bytes(content)
    (cube,) = load_cubes({"source": tmp_path / "a.tif", "wavelengths": [400, 700, 100]})
    assert cube.values.shape == (5, 6, 4)


def test_profiles(cases):
    chance, greys = random.Random(0), np.linspace(0, 1, 30).reshape(-1, 3)
    parametric = b"para\0\0\0\0\0\4\0\0" + b"\0\1\0\0" * 2 + bytes(20)
    table = b"curv\0\0\0\0\0\0\1\0" + (np.arange(256) ** 2).astype(">u2").tobytes()
    for sound in (cases.icc(b"a", 2), cases.icc(b"a", 1, parametric), cases.icc(b"a", 1, table)):
        curves = [curve_of_profile(damaged(sound, chance)) for _ in range(ROUNDS)]
        assert all(np.isfinite(linearised(greys, c)).all() for c in curves if c is not None)


@pytest.mark.parametrize("name", ["c.hdr", "c.tif"])
def test_cubes(cases, tmp_path, name):
    extra = "bbl = {1, 0, 1, 1}\ndata ignore value = 7\ndata gain values = {1, 2, 1, 1}\n"
    if name == "c.hdr":
        cases.envi(tmp_path, np.arange(256).reshape(8, 8, 4), extra)
    else:
        tifffile.imwrite(tmp_path / name, np.ones((4, 2, 2), "f4"), photometric="minisblack")

    def read():
        (cube,) = load_cubes({"source": tmp_path / name, "wavelengths": [400, 700, 100]})
        assert cube.values.shape[2] == len(cube.wavelengths) and np.isfinite(cube.values).all()

    survives(read, damaging(tmp_path / name))


@pytest.fixture
def three(cases, tmp_path):
    for number in (1, 2, 3):
        cases.png(tmp_path / f"{number}.png", cases.counts(cases.scene(6), 2000) + 2048)
    return tmp_path


TABLE = "file,r,g,b,black_level,mask\n1.png,1,2,3,9,\n2,.5,.4,.3,,1.png\n3.png,1,1,1,0,\n"
TEXTS = {
    "ground_truth.csv": TABLE,
    "gt.csv": TABLE,
    "cube+_gt.txt": "1 2 3\n.5 .4 .3\n1 1 1\n",
    "1.txt": "1.0e-1\n2\n3\n",
    "cvfolds.txt": "1\n2\n1\n",
    "1_macbeth.txt": "60 60\n1 1\n20 1\n1 20\n20 20\n",
}


@pytest.mark.parametrize("name", TEXTS)
def test_ground_truth_as_text(three, name):
    for number in (1, 2, 3):
        (three / f"{number}.txt").write_text("1 1 1")
    if "macbeth" in name:
        savemat(three / "real_illum.mat", {"real_rgb": np.ones((3, 3))})
    (three / name).write_text(TEXTS[name])
    survives(lambda: check_folder(three), damaging(three / name))


def test_estimates(tmp_path):
    (path := tmp_path / "theirs.csv").write_text(TABLE)

    def read():
        found = estimates_by_file(path, ["2.png", "1.png"])
        assert found is None or found.shape == (2, 3)

    survives(read, damaging(path))


@pytest.mark.parametrize("name", ["Cam_gt.mat", "cv_metadata.mat", "real_illum.mat", "folds.mat"])
def test_ground_truth_with_odd_variables(three, name):
    rows = [(f"{number}.png", number, number) for number in (1, 2, 3)]
    fields = [("filename", object), ("scene_idx", object), ("cv_fold", object)]
    nus = {
        "Cam_gt.mat": {
            "groundtruth_illuminants": np.ones((3, 3)),
            "all_image_names": np.array(["1", "2", "3"], object),
            "darkness_level": 2048,
            "saturation_level": 15000,
            "CC_coords": [[1, 2, 1, 2]] * 3,
        },
        "cv_metadata.mat": {"Cam": np.array(rows, fields)},
    }
    gehler = {
        "real_illum.mat": {"real_rgb": np.ones((3, 3))},
        "folds.mat": {"te_split": np.array([[1, 3], [2]], object)},
    }
    files = nus if name in nus else gehler
    for each, variables in files.items():
        savemat(three / each, variables)
    odd = (files[name] | {variable: value} for variable in files[name] for value in VALUES)
    survives(lambda: check_folder(three), (savemat(three / name, each) for each in odd))
