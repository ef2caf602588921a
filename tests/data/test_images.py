import struct
import zlib

import cv2
import h5py
import numpy as np
import pytest
from scipy.io import savemat

from spectralsim import InputError, InputWarning
from spectralsim.data import ImageOptions, load_cubes, load_photographs, read_image

COUNTS = np.random.default_rng(0).integers(1000, 60000, (6, 8, 3)).astype(np.uint16)
CUBE = np.random.default_rng(1).random((5, 6, 4))
STATED = [400, 700, 100]


def write_png(path, rgb):
    """By the specification, so that the reader's library is not checked against itself."""

    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = struct.pack(">IIBBBBB", rgb.shape[1], rgb.shape[0], 8 * rgb.itemsize, 2, 0, 0, 0)
    rows = b"".join(b"\0" + row.astype(rgb.dtype.newbyteorder(">")).tobytes() for row in rgb)
    path.write_bytes(
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + chunk(b"IDAT", zlib.compress(rows))
        + chunk(b"IEND", b"")
    )
    return path


def test_sixteen_bit_png_keeps_its_bits_and_order(tmp_path):
    image, valid = read_image(write_png(tmp_path / "é.png", COUNTS))
    assert np.array_equal((image * 65535).round(), COUNTS)
    assert valid.all()


@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_sixteen_bit_tiff_keeps_its_bits_and_order(tmp_path, planar):
    import tifffile

    stored = COUNTS if planar == "contig" else np.moveaxis(COUNTS, 2, 0)
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="rgb", planarconfig=planar)
    assert np.array_equal((read_image(tmp_path / "a.tif")[0] * 65535).round(), COUNTS)


def test_eight_bits_are_linearised_with_a_warning(tmp_path):
    path = write_png(tmp_path / "a.png", np.full((4, 4, 3), 128, np.uint8))
    with pytest.warns(InputWarning, match="sRGB"):
        assert read_image(path)[0] == pytest.approx(0.21586, abs=1e-5)
    assert read_image(path, ImageOptions(gamma="linear"))[0] == pytest.approx(128 / 255)


def test_levels_and_masks(tmp_path):
    counts = np.full((8, 8, 3), 3048, np.uint16)
    counts[1, 1, 0], counts[7, 7] = 16000, 0
    mask = np.ones((8, 8), np.uint8)
    mask[5, 0] = 0
    cv2.imwrite(str(tmp_path / "mask.png"), mask)
    options = ImageOptions(black_level=2048, clip_level=15000)
    image, valid = read_image(write_png(tmp_path / "a.png", counts), options, tmp_path / "mask.png")
    assert not valid[:3, :3].any() and not valid[7, 7] and not valid[5, 0]
    assert valid.sum() == 64 - 9 - 2
    assert image[valid] == pytest.approx(1000 / (65535 - 2048))


def test_ground_truth_as_a_spreadsheet_saves_it(tmp_path):
    write_png(tmp_path / "a b.png", COUNTS)
    (tmp_path / "ground_truth.csv").write_text(
        "File;Blue;Green;Red;\r\na b.png;0,2;0,5;0,3;\r\n\r\n", "utf-16"
    )
    (photograph,) = load_photographs(tmp_path)
    assert photograph.light.tolist() == [0.3, 0.5, 0.2]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b.png,1,1,1", "line 3: there is no file"),
        ("a.png,1,1,1", "listed twice"),
        ("a.png,1,x,1", "line 3, column 3"),
        ("a.png,1,0,1", "above zero"),
    ],
)
def test_bad_ground_truth(tmp_path, row, message):
    write_png(tmp_path / "a.png", COUNTS)
    (tmp_path / "ground_truth.csv").write_text(f"file,r,g,b\na.png,1,1,1\n{row}\n")
    with pytest.raises(InputError, match=message):
        load_photographs(tmp_path)


def test_cube_formats(tmp_path):
    np.save(tmp_path / "a.npy", CUBE)
    savemat(tmp_path / "b.mat", {"cube": CUBE})
    with h5py.File(tmp_path / "c.mat", "w", userblock_size=512) as file:
        file["cube"] = CUBE.T
    with (tmp_path / "c.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    CUBE.transpose(0, 2, 1).astype(">f4").tofile(tmp_path / "d.raw")
    (tmp_path / "d.hdr").write_text(
        "ENVI\nsamples = 6\nlines = 5\nbands = 4\ndata type = 4\ninterleave = bil\nbyte order = 1\n"
    )
    (tmp_path / "e").mkdir()
    for band, number in enumerate((8, 9, 10, 11)):
        cv2.imwrite(
            str(tmp_path / f"e/band{number}.tif"),
            (CUBE[..., band] * 65535).round().astype(np.uint16),
        )
    cubes = load_cubes({"source": tmp_path, "wavelengths": STATED})
    assert [cube.name for cube in cubes] == list("abcde")
    for cube in cubes:
        assert cube.values == pytest.approx(CUBE, abs=1e-5)
    for name in ("a.npy", "b.mat", "c.mat", "d.hdr", "e"):
        with pytest.raises(InputError, match="No wavelengths are stored"):
            load_cubes(tmp_path / name)


def test_cube_keeps_its_own_wavelengths_and_asks_for_its_scale(tmp_path):
    savemat(tmp_path / "a.mat", {"cube": CUBE * 100, "bands": [0.7, 0.6, 0.5, 0.4]})
    with pytest.raises(InputError, match="scale"):
        load_cubes(tmp_path / "a.mat")
    (cube,) = load_cubes({"source": tmp_path / "a.mat", "scale": "percent"})
    assert cube.wavelengths.tolist() == [400, 500, 600, 700]
    assert cube.values == pytest.approx(CUBE[..., ::-1], abs=1e-6)


def test_real_cubes(real_data):
    folder, stated = real_data / "hyperspectral", {"wavelengths": [400, 700, 10]}
    cubes = load_cubes([{"source": folder / name, **stated} for name in ("sponges", "*.mat")])
    assert [cube.values.shape for cube in cubes] == [(512, 512, 31), (101, 101, 31), (256, 256, 31)]
    with pytest.warns(InputWarning, match="raw counts"):
        (corn,) = load_cubes(folder / "corn-kernel-hyperspectral.hdr")
    stored = np.fromfile(folder / "corn-kernel-hyperspectral.raw", "<u2").reshape(31, 580, 43)
    assert np.array_equal((corn.values * 65535).round(), stored.transpose(0, 2, 1))
