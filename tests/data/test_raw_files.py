"""Raw files get what their metadata asks for, or a warning or a refusal that names it."""

import struct

import numpy as np
import pytest
import rawpy
import tifffile
from PIL import Image

from spectralsim import InputError, InputWarning, estimate_lights
from spectralsim._base.colours import angle_between
from spectralsim.data import load_photographs, read_image

pytestmark = pytest.mark.filterwarnings("error::spectralsim.InputWarning")

LIGHT, (HEIGHT, WIDTH) = np.array([0.55, 1.0, 0.62]), (192, 256)
PATCHES = np.random.default_rng(1).uniform(0.05, 0.7, (HEIGHT // 16, WIDTH // 16, 3))
PATCHES *= 0.35 / PATCHES.mean(axis=(0, 1))
SURFACES = PATCHES.repeat(16, 0).repeat(16, 1)
SCENE = SURFACES * LIGHT
CENTRES = np.s_[8::16, 8::16]
XYZ_TO_SRGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.204, 1.057]]
)
RGGB, GBRG = np.array([[0, 1], [1, 2]]), np.array([[1, 2], [0, 1]])


def ratios(values):
    return tuple(n for value in np.ravel(values) for n in (round(value * 10000), 10000))


def mosaic(rgb, pattern=RGGB):
    colours = np.tile(pattern, (len(rgb) // 2, rgb.shape[1] // 2))[: len(rgb), : rgb.shape[1]]
    return np.take_along_axis(rgb, colours[..., None], axis=2)[..., 0]


def dng(folder, values, *tags, pattern=RGGB, matrix=XYZ_TO_SRGB, **more):
    """14-bit counts above a black level of 512. `tags` replace those that it would have."""
    planes = 1 if values.ndim == 2 else 3
    usual = [
        (271, "s", 0, "Made"),
        (272, "s", 0, "Up"),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50714, "I", planes, (512,) * planes),
        (50717, "I", planes, (16383,) * planes),
    ]
    if matrix is not None:
        usual += [(50721, "2i", 9, ratios(np.diag(LIGHT) @ matrix)), (50778, "H", 1, 21)]
    if planes == 1:
        usual += [
            (33421, "H", 2, pattern.shape),
            (33422, "B", pattern.size, pattern.ravel().tolist()),
        ]
    tifffile.imwrite(
        folder / "a.dng",
        np.round(values.clip(0, 1) * (16383 - 512) + 512).astype("u2"),
        photometric=32803 if planes == 1 else 34892,
        planarconfig=None if planes == 1 else "contig",
        extratags=list({tag[0]: tag for tag in [*usual, *tags]}.values()),
        metadata=None,
        **more,
    )
    return folder / "a.dng"


def opcode_list(code, *opcodes):
    content = struct.pack(">I", len(opcodes))
    for number, body in opcodes:
        content += struct.pack(">4I", number, 0x01030000, 0, len(body)) + body
    return code, 7, len(content), content


def falloff(y, x):
    """Lopsided, so that a map that is turned or flipped cannot pass."""
    y, x = np.meshgrid(y, x, indexing="ij")
    return 1 + y[..., None] * [1.2, 0.5, 0.1] + x[..., None] * [0.2, 0.6, 0.9]


SHADE = falloff((np.arange(HEIGHT) + 0.5) / HEIGHT, (np.arange(WIDTH) + 0.5) / WIDTH)
GRID = falloff(np.linspace(0, 1, 5), np.linspace(0, 1, 9))


def gain_map(gains, top=0, left=0, step=1):
    planes = np.atleast_3d(gains).shape[2]
    area = (top, left, HEIGHT, WIDTH, 0, planes, step, step)
    header = struct.pack(">10I4dI", *area, 5, 9, 1 / 4, 1 / 8, 0, 0, planes)
    return 9, header + gains.astype(">f4").tobytes()


def bayer_maps(pattern=RGGB):
    maps = [gain_map(GRID[..., colour], y, x, 2) for (y, x), colour in np.ndenumerate(pattern)]
    return opcode_list(51009, *maps)


def light_of(path, **keys):
    table = estimate_lights(path, "grey-world", **keys)
    assert table["status"].tolist() == ["ok"]
    return table[["r", "g", "b"]].to_numpy()[0]


@pytest.mark.parametrize("pattern", [RGGB, GBRG])
def test_gain_maps_on_the_mosaic_give_the_unshaded_picture(tmp_path, pattern):
    plain = read_image(dng(tmp_path, mosaic(SCENE, pattern), pattern=pattern))[0]
    path = dng(tmp_path, mosaic(SCENE / SHADE, pattern), bayer_maps(pattern), pattern=pattern)
    assert np.abs(read_image(path)[0] - plain)[1:-1, 1:-1].max() < 3e-4
    assert angle_between(light_of(path), LIGHT) < 0.5


@pytest.mark.parametrize(("code", "stored"), [(51022, mosaic), (51009, np.asarray)])
def test_a_gain_map_with_three_planes(tmp_path, code, stored):
    path = dng(tmp_path, stored(SCENE / SHADE), opcode_list(code, gain_map(GRID)))
    image = read_image(path)[0][CENTRES]
    assert image * SCENE.mean() / image.mean() == pytest.approx(SCENE[CENTRES], abs=3e-4)


def test_clipping_below_the_white_level_is_found_before_the_gains(tmp_path):
    exposed = SCENE / SHADE * np.random.default_rng(0).uniform(0.9, 1, SCENE.shape)
    exposed[:24, :24] = 0.7
    valid = read_image(dng(tmp_path, mosaic(exposed), opcode_list(51022, gain_map(GRID / 2))))[1]
    assert not valid[:24, :24].any() and valid[26:].all()


def test_a_gain_below_one_leaves_clipping_masked(tmp_path):
    blown = SCENE.copy()
    blown[:8, :8] = 1
    path = dng(tmp_path, mosaic(blown), opcode_list(51009, gain_map(np.full((5, 9), 0.5))))
    image, valid = read_image(path)
    assert not valid[:8, :8].any() and valid[10:].all()
    assert image[24, 24] == pytest.approx(SCENE[24, 24] / 2, abs=2e-4)


@pytest.mark.parametrize("margin", [0, 3, 4])
def test_the_crop_and_the_gain_map_lie_in_the_active_area(tmp_path, margin):
    tags = [
        bayer_maps(),
        (50829, "I", 4, (margin, margin, margin + HEIGHT, margin + WIDTH)),
        (50719, "2I", 2, ratios([16, 32])),
        (50720, "H", 2, (96, 48)),
        (274, "H", 1, 6),
    ]
    path = dng(tmp_path, np.pad(mosaic(SCENE / SHADE), margin), *tags)
    (tmp_path / "ground_truth.csv").write_text("file,r,g,b\na.dng,1,1,1")
    (photograph,) = load_photographs(tmp_path)
    assert (photograph.shape, photograph.camera) == ((96, 48), "Made Up")
    stored = np.rot90(read_image(path)[0])
    assert np.abs(stored - SCENE[32:80, 16:112])[CENTRES].max() < 3e-4


@pytest.mark.parametrize(
    ("tag", "name"),
    [
        (opcode_list(51022, (1, bytes(68))), "WarpRectilinear"),
        (opcode_list(51022, (3, bytes(56))), "FixVignetteRadial"),
        (opcode_list(51008, gain_map(GRID[..., 0])), "GainMap"),
        (opcode_list(51009, (99, b"")), "opcode 99"),
        ((50716, "2i", HEIGHT, ratios(np.arange(HEIGHT) % 3)), "BlackLevelDeltaV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_applied_is_named(tmp_path, tag, name):
    with pytest.warns(InputWarning, match=f"not applied.*{name}"):
        read_image(dng(tmp_path, mosaic(SCENE), tag))


def test_forms_that_libraw_would_misread_are_refused(tmp_path):
    quad, nona = (RGGB.repeat(n, 0).repeat(n, 1) for n in (2, 3))
    truncated = opcode_list(51009, (9, gain_map(GRID)[1][:-40]))
    for values, tags, keys, cause in [
        (mosaic(SCENE, quad), [], {"pattern": quad}, "4 x 4 pixels, as in quad Bayer"),
        (mosaic(SCENE, nona), [], {"pattern": nona}, "6 x 6 pixels"),
        (SCENE, [(50717, "I", 3, (16383, 8000, 12000))], {}, "white level for each"),
        (mosaic(SCENE), [(50710, "B", 3, (3, 4, 5))], {"pattern": RGGB + 3}, "cyan, magenta"),
        (mosaic(SCENE), [(50710, "B", 3, (3, 4, 5))], {}, "cyan, magenta"),
        (SCENE, [], {"compression": 52546, "tile": (64, 64)}, "JPEG XL.*Convert it"),
        (mosaic(SCENE), [truncated], {}, "not a sound"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_image(dng(tmp_path, values, *tags, **keys))


def test_separate_planes_and_half_floats_are_refused(tmp_path):
    for samples, planes, cause in [
        (np.ones((3, 32, 32), "u2"), "separate", "planes apart"),
        (np.ones((32, 32, 3), "f2"), "contig", "half floats"),
    ]:
        tags = [(50706, "B", 4, (1, 4, 0, 0))]
        tifffile.imwrite(
            tmp_path / "a.dng", samples, photometric=34892, planarconfig=planes, extratags=tags
        )
        with pytest.raises(InputError, match=cause):
            read_image(tmp_path / "a.dng")


@pytest.mark.parametrize(("compression", "size"), [(7, 22), (7, 9000), (1, 22), (8, 0)])
def test_a_dng_without_pixels_is_refused(tmp_path, compression, size):
    path = dng(tmp_path, mosaic(SCENE), rowsperstrip=HEIGHT)
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags["Compression"].overwrite(compression)
        file.pages[0].tags["StripByteCounts"].overwrite(size)
    with pytest.raises(InputError, match=r"cannot be decoded|cut short"):
        read_image(path)


def test_a_dng_in_lossless_jpeg_is_read(tmp_path):
    options = {"lossless": True, "bitspersample": 16}
    path = dng(
        tmp_path,
        mosaic(SCENE),
        compression=7,
        compressionargs=options,
        bitspersample=16,
        tile=(32, 64),
    )
    assert np.abs(read_image(path)[0] - SCENE)[CENTRES].max() < 2e-4


@pytest.mark.filterwarnings("ignore::spectralsim.InputWarning")
def test_a_raw_file_with_no_header_is_known_by_its_size(tmp_path):
    path = tmp_path / "camera.raw"
    path.write_bytes(np.random.default_rng(0).integers(90, 160, 2247168, dtype="u1").tobytes())
    with rawpy.imread(str(path)) as raw:
        assert read_image(path)[1].shape == (raw.sizes.height, raw.sizes.width)
    path.write_bytes(bytes(5000))
    with pytest.raises(InputError, match="does not know this raw format"):
        read_image(path)


def test_a_correction_goes_through_the_cameras_matrix_to_srgb(tmp_path):
    mix = np.array([[0.62, 0.30, 0.08], [0.12, 0.72, 0.16], [0.04, 0.30, 0.66]])
    path = dng(tmp_path, mosaic(SURFACES @ mix.T * LIGHT), matrix=mix @ XYZ_TO_SRGB)
    assert angle_between(light_of(path, corrected=tmp_path), LIGHT) < 0.5
    with pytest.warns(InputWarning, match="sRGB"):
        image = read_image(tmp_path / "a-corrected.png")[0]
    assert np.abs(image - SURFACES)[CENTRES].max() < 0.01


def test_without_a_matrix_a_correction_claims_no_colour_space(tmp_path):
    with pytest.warns(InputWarning, match="no colour matrix"):
        light_of(dng(tmp_path, mosaic(SCENE), matrix=None), corrected=tmp_path)
    with Image.open(tmp_path / "a-corrected.png") as written:
        assert set(written.info) == {"gamma"}
