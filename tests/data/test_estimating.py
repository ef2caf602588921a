"""`estimate` on folders and bad files, and the corrected files that it writes."""

import json

import numpy as np
import pytest
import tifffile
from PIL import Image

from spectralsim import InputError, InputWarning, estimate_lights
from spectralsim._base.colours import unit
from spectralsim.data import ImageOptions, read_image

pytestmark = pytest.mark.filterwarnings("ignore::spectralsim.InputWarning")


def corrected(path, **options):
    out = path.parent / "out"
    estimate_lights(path, "grey-world", options=ImageOptions(**options), corrected=out)
    (written,) = out.iterdir()
    return written


def test_a_bad_file_is_named_and_the_rest_go_on(cases, command, tmp_path):
    folder = cases.folder_to_estimate(tmp_path)
    for arguments in ([folder], sorted(folder.iterdir())):
        status, output, errors = command("estimate", *arguments, "--method", "grey-world", "--json")
        good, bad = json.loads(output)
        assert good["light"] == pytest.approx(unit(cases.LIGHT), abs=1e-4)
        assert (bad["light"], bad["status"], status) == (None, "unreadable", 2)
        assert "grey.png: This has 1 channel" in errors
    with pytest.warns(InputWarning, match=r"grey\.png"):
        assert estimate_lights(folder, "grey-world")["r"].isna().tolist() == [False, True]
    with pytest.raises(InputError, match="RGB needs three"):
        estimate_lights(folder / "grey.png", "grey-world")


def test_the_reduction_has_a_flag(cases, command, tmp_path):
    image = np.random.default_rng(0).integers(1, 9000, (8, 8, 3)).astype(np.uint16)
    path = cases.png(tmp_path / "a.png", image)
    output = command("estimate", path, "--method", "max-rgb", "--reduce-to", 1, "--json")[1]
    assert json.loads(output)[0]["light"] == pytest.approx(unit(image.mean(axis=(0, 1))), abs=1e-5)


@pytest.mark.parametrize(
    "case",
    [
        "corrected_loses_encoding",
        "corrected_hdr_is_black",
        "linear_profile_named_srgb",
        "gamma_18_profile",
        "float_tiff_with_profile",
        "half_float_tiff",
        "channels_first_npy",
    ],
)
def test_corrected_files_read_back_grey(cases, tmp_path, case):
    path = getattr(cases, case)(tmp_path)
    image, green = read_image(corrected(path))[0], read_image(path)[0][..., 1:2]
    assert np.abs(image - green).max() < 0.015 and image.mean() == pytest.approx(0.31, abs=0.01)


@pytest.mark.parametrize("gamma", ["linear", "srgb", 2.2])
@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_a_stated_curve_is_written_for_readers_and_viewers(cases, tmp_path, gamma, suffix):
    exponent = 1 if gamma == "linear" else 1 / 2.2
    codes = cases.srgb8(cases.scene()) if gamma == "srgb" else cases.scene() ** exponent * 255 + 0.5
    Image.fromarray(codes.astype(np.uint8)).save(tmp_path / f"a{suffix}")
    written, grey = corrected(tmp_path / f"a{suffix}", gamma=gamma), cases.scene()[..., 1:2]
    assert np.abs(read_image(written)[0] - grey).max() < 0.01
    # The input named no primaries, so the output must declare its curve and nothing more.
    with Image.open(written) as shown:
        assert "icc_profile" not in shown.info
        linear = np.asarray(shown) / 255
        if suffix == ".tif":
            linear = np.array(shown.tag_v2[301])[np.asarray(shown)] / 65535
        elif gamma == "srgb":
            assert "srgb" in shown.info
            linear = np.interp(np.asarray(shown), cases.srgb8(ramp := np.linspace(0, 1, 999)), ramp)
        else:
            linear **= 1 / shown.info["gamma"]
    assert np.abs(linear - grey).max() < 0.01


def test_fourteen_bits_fill_the_range_and_highlights_stay_white(cases, tmp_path):
    image, valid = read_image(corrected(cases.blown_14_bit(tmp_path)))
    assert (image[:6] == 1).all() and not valid[:6].any()
    assert np.abs(image[6:] - cases.scene()[6:, :, 1:2]).max() < 1e-3


def test_transparency_is_kept(cases, tmp_path):
    alpha = np.where(np.eye(32)[..., None], 0, 65535).astype(np.uint16)
    rgba = np.dstack([cases.counts(cases.scene()), alpha])
    tifffile.imwrite(tmp_path / "a.tif", rgba, photometric="rgb")
    assert np.array_equal(read_image(corrected(tmp_path / "a.tif"))[1], np.eye(32) == 0)


def test_a_raw_file_and_its_jpeg_get_a_correction_each(cases, tmp_path):
    cases.dng_preview(tmp_path)
    Image.fromarray(cases.srgb8(cases.scene())).save(tmp_path / "a.jpg")
    estimate_lights(tmp_path, "grey-world", corrected=tmp_path / "out")
    names = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert names == ["a-dng-corrected.png", "a-jpg-corrected.png"]
