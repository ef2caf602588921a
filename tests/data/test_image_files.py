"""One file at a time: formats, curves, orientation, levels and reduction."""

import struct
import sys
import zlib

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from spectralsim import InputError, InputWarning, estimate_lights
from spectralsim._base.colours import angle_between
from spectralsim.data import ImageOptions, read_image
from spectralsim.data._tone_curves import _grey_response

pytestmark = pytest.mark.filterwarnings("ignore::spectralsim.InputWarning")
quietly = pytest.mark.filterwarnings("error::spectralsim.InputWarning")

BYTES = np.random.default_rng(0).integers(1, 250, (6, 10, 3)).astype(np.uint8)
LINEAR = ImageOptions(gamma="linear")


def light_of(path, **keys):
    return estimate_lights(path, "grey-world", **keys)[["r", "g", "b"]].to_numpy()[0]


@pytest.fixture
def without_imagecodecs(monkeypatch):
    monkeypatch.setattr(tifffile.TIFF, "DECOMPRESSORS", {1: None})


@pytest.mark.parametrize(
    "case",
    [
        "blown_14_bit",
        "linear_profile_named_srgb",
        "gamma_18_profile",
        "float_tiff_with_profile",
        "folder_to_estimate",
        "half_float_tiff",
        "channels_first_npy",
    ],
)
def test_cases_give_their_light(cases, tmp_path, case):
    assert angle_between(light_of(getattr(cases, case)(tmp_path)), cases.LIGHT) < 0.02


def test_a_black_level_left_in_draws_a_warning(cases, tmp_path):
    path = cases.black_level_left_in(tmp_path)
    with pytest.warns(InputWarning, match="below 2048"):
        read_image(path)
    assert angle_between(light_of(path, options=ImageOptions(black_level=2048)), cases.LIGHT) < 0.01


@pytest.mark.parametrize("suffix", [".dng", ".tif"])
def test_raw_files_are_never_read_through_their_preview(cases, tmp_path, monkeypatch, suffix):
    path = cases.dng_preview(tmp_path).rename(tmp_path / f"b{suffix}")
    seen = cases.scene()
    greens = (seen[::2, 1::2, 1] + seen[1::2, ::2, 1]) / 2
    mosaic = np.array([seen[::2, ::2, 0].mean(), greens.mean(), seen[1::2, 1::2, 2].mean()])
    assert angle_between(light_of(path), mosaic) < 0.2
    monkeypatch.setitem(sys.modules, "rawpy", None)
    with pytest.raises(InputError, match='"raw" extra, or develop the raw file first'):
        read_image(path)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_dng_gives_its_own_levels_and_orientation(tmp_path, orientation):
    mosaic = np.tile([[2512, 2012], [2012, 1512]], (16, 24)).astype(np.uint16)
    mosaic[:6, :6] = 4512
    tags = [
        (274, "H", 1, orientation),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50714, "H", 1, 512),
        (50717, "H", 1, 4512),
        (50728, "2I", 3, (1, 2, 1, 1, 1, 3)),
    ]
    tifffile.imwrite(tmp_path / "a.dng", mosaic, photometric=32803, metadata=None, extratags=tags)
    image, valid = read_image(tmp_path / "a.dng")
    assert np.abs(image[valid] - [0.5, 0.375, 0.25]).max() < 1e-3
    marked = Image.fromarray(mosaic == 4512)
    marked.getexif()[274] = orientation
    clipped = np.asarray(ImageOps.exif_transpose(marked))
    assert not valid[clipped].any() and (~valid).sum() <= 64


def test_a_mask_is_drawn_on_the_upright_picture(cases, tmp_path):
    path = cases.exif_rotation(tmp_path)
    light = light_of(path, mask=tmp_path / "m.png", corrected=tmp_path / "out")
    assert angle_between(light, cases.LIGHT) < 0.1
    top = read_image(tmp_path / "out/a-corrected.png")[0][:16]
    assert angle_between(top.mean(axis=(0, 1)), np.ones(3)) < 0.1


@pytest.mark.parametrize("name", ["a.png", "a.tif", "lzw.tif", "a.webp", "a.jpg"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_agrees_with_pillow(tmp_path, request, name, orientation):
    picture = Image.fromarray(BYTES)
    exif = picture.getexif()
    exif[274] = orientation
    if name == "lzw.tif":
        picture.save(tmp_path / name, exif=exif, compression="tiff_lzw")
        request.getfixturevalue("without_imagecodecs")
    else:
        lossless = {"a.jpg": {"quality": 100, "subsampling": 0}, "a.webp": {"lossless": True}}
        picture.save(tmp_path / name, exif=exif, **lossless.get(name, {}))
    found = read_image(tmp_path / name, LINEAR)[0] * 255
    assert found == pytest.approx(np.asarray(ImageOps.exif_transpose(picture)), abs=5)


@pytest.mark.parametrize("compression", [None, "lzw", "zstd", "lzw by opencv"])
def test_a_tiff_gives_its_main_picture_with_straight_alpha(tmp_path, request, compression):
    alpha = np.full((6, 10, 1), 100, np.uint8)
    alpha[0] = 0
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(BYTES[::2, ::2], photometric="rgb", subfiletype=1)
        codec = compression and compression.split()[0]
        file.write(np.dstack([BYTES, alpha]), photometric="rgb", compression=codec)
    if compression == "lzw by opencv":
        request.getfixturevalue("without_imagecodecs")
    image, valid = read_image(tmp_path / "a.tif", LINEAR)
    assert np.array_equal((image * 255).round(), BYTES)
    assert valid[1:].all() and not valid[0].any()


def test_refusals_name_their_cause(tmp_path, request):
    tifffile.imwrite(tmp_path / "z.tif", BYTES, photometric="rgb", compression="jpegxl")
    request.getfixturevalue("without_imagecodecs")
    (tmp_path / "a.exr").write_bytes(b"v/1\x01" + bytes(99))
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x18ftypheic" + bytes(99))
    Image.fromarray(BYTES).convert("LA").save(tmp_path / "grey.png")
    causes = {"z.tif": "codecs", "a.exr": "OpenEXR", "a.heic": "HEIC", "grey.png": "RGB needs"}
    for name in ("a.png", "a.jpg", "a.tif"):
        Image.fromarray(BYTES).save(tmp_path / name)
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-20])
        causes[name] = "cut short"
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_image(tmp_path / name)


def parametric(form, *values):
    fixed = [round(value * 65536) for value in values]
    return struct.pack(f">4s4xH2x{len(values)}i", b"para", form, *fixed)


def rec_709(x):
    return np.where(x < 0.081, x / 4.5, ((x + 0.099) / 1.099) ** (1 / 0.45))


SQUARES = (np.linspace(0, 1, 256) ** 2 + np.linspace(0, 1, 256)) / 2 * 65535


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (b"curv" + bytes(8), lambda x: x),
        (parametric(0, 2.6), lambda x: x**2.6),
        (parametric(3, 1 / 0.45, 1 / 1.099, 0.099 / 1.099, 1 / 4.5, 0.081), rec_709),
        (b"curv\0\0\0\0\0\0\1\0" + SQUARES.astype(">u2").tobytes(), lambda x: (x * x + x) / 2),
    ],
    ids=["identity", "power", "rec-709", "table"],
)
@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_a_profile_is_judged_by_its_curve(cases, tmp_path, curve, expected, suffix):
    path = tmp_path / f"a{suffix}"
    Image.fromarray(BYTES).save(path, icc_profile=cases.icc(b"linear sRGB", 1, curve))
    assert read_image(path)[0] == pytest.approx(expected(BYTES / 255), abs=2e-4)


def test_profiles_agree_with_littlecms(cases, tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(BYTES).save(tmp_path / "a.png", icc_profile=srgb)
    stated = read_image(tmp_path / "a.png", ImageOptions(gamma="srgb"))[0]
    assert np.array_equal(read_image(tmp_path / "a.png")[0], stated)
    codes = np.linspace(0, 1, 256)
    for exponent in (1, 1.8):
        assert np.abs(_grey_response(cases.icc(b"a", exponent)) - codes**exponent).max() < 0.006


def test_tags_after_a_pngs_pixels_and_a_damaged_profile(cases, tmp_path):
    content = cases.png(tmp_path / "a.png", BYTES).read_bytes()
    exif = Image.Exif()
    exif[274] = 6
    body = b"eXIf" + exif.tobytes()[6:]
    chunk = (len(body) - 4).to_bytes(4) + body + zlib.crc32(body).to_bytes(4)
    (tmp_path / "a.png").write_bytes(content[:-12] + chunk + content[-12:])
    assert read_image(tmp_path / "a.png")[1].shape == (10, 6)
    Image.fromarray(BYTES).save(tmp_path / "a.tif", icc_profile=bytes(200))
    with pytest.warns(InputWarning, match="profile cannot be read"):
        read_image(tmp_path / "a.tif")


def test_sixteen_bits_that_look_encoded_draw_a_warning(cases, tmp_path):
    dim = cases.srgb8(cases.scene() / 20).astype(np.uint16) * 257
    for image in (cases.counts(cases.scene() ** (1 / 2.2)), dim):
        with pytest.warns(InputWarning, match="look gamma-encoded"):
            read_image(cases.png(tmp_path / "a.png", image))


@pytest.mark.parametrize(
    ("dtype", "levels", "noise"),
    [
        ("u2", 4095, 0),
        ("u2", 15305, 0),
        ("u2", 15305, 8),
        ("u2", (15000, 11000, 13000), 0),
        ("u1", 200, 0),
        ("f4", 1.0, 0),
        ("f4", 0.37, 0),
    ],
)
def test_clipping_below_the_range_is_found(cases, tmp_path, dtype, levels, noise):
    random = np.random.default_rng(1)
    exposed = cases.scene(64) * random.uniform(0.8, 1, (64, 64, 3))
    exposed[10:22, 10:22] *= 6
    exposed *= np.min(levels)
    tops = levels + random.normal(0, noise, exposed.shape)
    stored = np.minimum(exposed, tops).astype(dtype)
    if dtype == "u2":
        stored[40, 40] = 65535  # A stuck pixel must not hide the plateau.
    np.save(tmp_path / "a.npy", stored)
    with pytest.warns(InputWarning, match="pile up"):
        valid = read_image(tmp_path / "a.npy")[1]
    assert not valid[(exposed >= tops).any(axis=2)].any() and (~valid).sum() <= 14 * 14 + 9
    assert read_image(tmp_path / "a.npy", ImageOptions(clip_level=None))[1].all()


@quietly
@pytest.mark.parametrize("kind", ["plain", "few levels", "flat white", "mondrian", "constant"])
def test_what_is_not_clipped_is_left_alone(cases, tmp_path, kind):
    for seed in range(10):
        random = np.random.default_rng(seed)
        image = random.uniform(0, 0.8, (48, 48, 3)) * cases.LIGHT * 9000
        if kind == "few levels":
            image /= 100
        elif kind == "flat white":
            image[:9, :9] = cases.LIGHT * 9000
        elif kind == "mondrian":
            image[0, 0] = 9000
            image = image[:6, :6].repeat(8, 0).repeat(8, 1)
        elif kind == "constant":
            image[:] = 9000
        path = cases.png(tmp_path / "a.png", image.astype(np.uint16) + 1)
        assert read_image(path, ImageOptions(black_level=0))[1].all()


def test_a_drawn_white_is_not_clipping(tmp_path):
    patches = np.random.default_rng(0).random((4, 4, 3))
    patches[0, 0] = 1
    np.save(tmp_path / "a.npy", patches.repeat(8, 0).repeat(8, 1))
    assert read_image(tmp_path / "a.npy")[1].all()


def test_floats_scaled_to_their_peak_draw_a_warning(cases, tmp_path):
    np.save(tmp_path / "a.npy", cases.scene() / cases.scene().max())
    with pytest.warns(InputWarning, match="exactly 1.*clip_level"):
        assert read_image(tmp_path / "a.npy")[1].all()


def test_reduction_averages_only_what_is_valid(cases, tmp_path):
    counts = cases.counts(cases.scene(8))[:4]
    mask = np.ones((4, 8), np.uint8)
    mask[0, 0] = mask[2:, 2:4] = mask[0, 6:] = mask[1, 6] = 0
    counts[mask == 0] = 60000
    cv2.imwrite(str(tmp_path / "mask.png"), mask)
    options = ImageOptions(reduce_to=4, clip_level=None)
    image, valid = read_image(cases.png(tmp_path / "a.png", counts), options, tmp_path / "mask.png")
    assert valid.tolist() == [[True, True, True, False], [True, False, True, True]]
    assert image.dtype == np.float32
    assert image[0, 0] * 65535 == pytest.approx(counts[[0, 1, 1], [1, 0, 1]].mean(axis=0))
    assert image[1, 3] * 65535 == pytest.approx(counts[2:, 6:].mean(axis=(0, 1)))
