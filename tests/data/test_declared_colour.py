"""Depths, curves, primaries and fourth channels are read as a file declares them."""

import struct
import zlib

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from spectralsim import InputError, InputWarning, estimate_lights
from spectralsim._base.colour_science import colour_science
from spectralsim.data import ImageOptions, load_photographs, read_image

pytestmark = pytest.mark.filterwarnings("ignore::spectralsim.InputWarning")

RANDOM = np.random.default_rng(0)
SCENE = RANDOM.uniform(0.05, 0.7, (24, 32, 3)) * [0.55, 1, 0.62]
SRGB = np.where(SCENE <= 0.0031308, 12.92 * SCENE, 1.055 * SCENE ** (1 / 2.4) - 0.055)


def counts(values, top=65535):
    return np.round(values * top).astype("u2" if top > 255 else "u1")


def png(path, samples, **chunks):
    content = cv2.imencode(".png", samples[..., ::-1])[1].tobytes()
    tags = b""
    for name, body in chunks.items():
        tags += len(body).to_bytes(4) + name.encode() + body
        tags += zlib.crc32(name.encode() + body).to_bytes(4)
    path.write_bytes(content[:33] + tags + content[33:])
    return path


def h273(transfer):
    """The scene as colour-science encodes it, with diffuse white at 1."""
    models = colour_science().models
    if transfer == 16:
        return models.eotf_inverse_ST2084(SCENE * 203)
    if transfer == 18:
        return models.oetf_BT2100_HLG(SCENE * models.oetf_inverse_BT2100_HLG(0.75))
    return {1: models.oetf_BT709(SCENE), 4: SCENE ** (1 / 2.2), 8: SCENE, 13: SRGB}[transfer]


@pytest.mark.filterwarnings("ignore:invalid value encountered in log")
@pytest.mark.parametrize("transfer", [1, 4, 8, 13, 16, 18])
@pytest.mark.parametrize("is_full", [1, 0])
def test_cicp_gives_the_curve_and_the_range_and_outranks_a_profile(
    cases, tmp_path, transfer, is_full
):
    codes = h273(transfer) if is_full else (16 + 219 * h273(transfer)) * 256 / 65535
    profile = b"a\0\0" + zlib.compress(cases.icc(b"a", 1.8))
    path = png(
        tmp_path / "a.png", counts(codes), cICP=bytes([1, transfer, 0, is_full]), iCCP=profile
    )
    assert read_image(path)[0] == pytest.approx(SCENE, abs=2e-4)


def test_rare_forms_are_refused_by_name(tmp_path):
    png(tmp_path / "a.png", counts(SCENE), cICP=bytes([1, 9, 0, 1]))
    (tmp_path / "a.ppm").write_bytes(b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 3\nMAXVAL 255\nENDHDR\nabc")
    (tmp_path / "a.j2k").write_bytes(
        imagecodecs.jpeg2k_encode(counts(SCENE).view("i2"), codecformat="j2k")
    )
    for name, cause in {
        "a.png": "Transfer function 9",
        "a.ppm": "PAM",
        "a.j2k": "unsigned",
    }.items():
        with pytest.raises(InputError, match=cause):
            read_image(tmp_path / name)


@pytest.mark.parametrize(
    ("bits", "transfer"), [(8, 13), (10, 13), (12, 1), (10, 16), (12, 8), (10, 2)]
)
def test_avif(tmp_path, bits, transfer):
    samples = counts(SRGB if transfer == 2 else h273(transfer), 2**bits - 1)
    content = bytearray(imagecodecs.avif_encode(samples, 100, bitspersample=bits, speed=10))
    # Older encoders cannot be told the curve, so it is written into the colour box.
    place = content.index(b"colrnclx") + 10
    content[place : place + 2] = transfer.to_bytes(2)
    (tmp_path / "a.avif").write_bytes(content)
    assert read_image(tmp_path / "a.avif")[0] == pytest.approx(SCENE, abs=4 / 2**bits)


@pytest.mark.parametrize("bits", [8, 10, 12])
def test_jpeg_2000(tmp_path, bits):
    for kind, codes in {"jp2": SRGB, "j2k": SCENE if bits > 8 else SRGB}.items():
        samples = counts(codes, 2**bits - 1)
        content = imagecodecs.jpeg2k_encode(samples, 0, bitspersample=bits, codecformat=kind)
        (tmp_path / f"a.{kind}").write_bytes(content)
        assert read_image(tmp_path / f"a.{kind}")[0] == pytest.approx(SCENE, abs=2 / 2**bits)


@pytest.mark.parametrize("top", [100, 255, 1000, 4095])
@pytest.mark.parametrize("is_text", [False, True])
def test_a_ppms_maximum_is_its_white(tmp_path, top, is_text):
    samples = counts(SCENE, top)
    samples[0, 0] = top
    body = samples.astype(samples.dtype.newbyteorder(">")).tobytes()
    body = " ".join(map(str, samples.ravel())).encode() + b"\n" if is_text else body
    (tmp_path / "a.ppm").write_bytes(
        b"P%d\n# 7 bits\n32 24\n%d\n" % (3 if is_text else 6, top) + body
    )
    image, valid = read_image(tmp_path / "a.ppm", ImageOptions(gamma="linear"))
    assert not valid[0, 0] and image[2:] == pytest.approx(SCENE[2:], abs=1 / top)


@pytest.mark.parametrize("top", [255, 65535])
@pytest.mark.parametrize("exponents", [[1.8], [2.4, 1.5, 2.0]])
def test_a_tiffs_transfer_function(tmp_path, top, exponents):
    table = counts(np.linspace(0, 1, top + 1) ** np.c_[exponents]).ravel()
    tags = [(301, "H", len(table), table)]
    tifffile.imwrite(
        tmp_path / "a.tif", counts(SCENE ** (1 / np.array(exponents)), top), extratags=tags
    )
    assert read_image(tmp_path / "a.tif")[0] == pytest.approx(SCENE, abs=max(1 / top, 1e-4))


@pytest.mark.parametrize("extra", ["assocalpha", "unassalpha", "unspecified"])
@pytest.mark.parametrize("stored", [counts, np.float32])
def test_a_tiffs_extra_sample(tmp_path, extra, stored):
    alpha = np.random.default_rng(1).uniform(0.2, 1, (24, 32, 1))
    alpha[0] = 0
    samples = stored(np.dstack([SCENE * alpha if extra == "assocalpha" else SCENE, alpha]))
    tifffile.imwrite(tmp_path / "a.tif", samples, photometric="rgb", extrasamples=[extra])
    image, valid = read_image(tmp_path / "a.tif")
    assert image[1:] == pytest.approx(SCENE[1:], abs=1e-4) and valid[1:].all()
    assert valid[0].tolist() == [extra == "unspecified"] * 32


@pytest.mark.parametrize("order", [[0, 1, 1, 2], [0, 1, 2, 1], [1, 0, 2, 1]])
@pytest.mark.parametrize("name", ["a.npy", "planes.npy", "grey.tif", "a.tif", "a.png"])
def test_packed_bayer_planes_are_not_taken_for_rgba(tmp_path, order, name):
    packed = counts(SCENE[..., order] + np.random.default_rng(2).normal(0, 0.005, (24, 32, 4)))
    path = tmp_path / name
    if name.endswith(".npy"):
        np.save(path, packed / 65535 if name == "a.npy" else np.moveaxis(packed, 2, 0))
    elif name.endswith(".tif"):
        photometric = "rgb" if name == "a.tif" else "minisblack"
        tifffile.imwrite(path, packed, photometric=photometric, planarconfig="contig")
    else:
        cv2.imwrite(str(path), packed)
    with pytest.raises(InputError, match="four channels, and the fourth is not transparency"):
        read_image(path)


def test_an_array_may_have_a_mask_as_its_fourth_channel(tmp_path):
    np.save(tmp_path / "a.npy", np.dstack([SCENE, 1 - np.eye(24, 32)]))
    assert np.array_equal(read_image(tmp_path / "a.npy")[1], np.eye(24, 32) == 0)


def test_a_black_level_for_each_channel(command, tmp_path):
    path = png(tmp_path / "a.png", counts(SCENE, 3000) + np.array([64, 256, 512], "u2"))
    for levels in ((64, 256, 512), [64, 256, 512], "64, 256, 512"):
        image = read_image(path, ImageOptions(black_level=levels))[0]
        assert image * (65535 - 512) / 3000 == pytest.approx(SCENE, abs=2e-4)
    mean = SCENE.mean(axis=(0, 1))
    output = command("estimate", path, "--method", "grey-world", "--black-level", "64,256,512")[1]
    assert f"{mean[0] / np.linalg.norm(mean):.4f}" in output
    status, _, errors = command("estimate", path, "--black-level", "2,048")
    assert status == 2 and "three for R, G and B" in errors


def corrected(path, **options):
    estimate_lights(path, "do-nothing", options=ImageOptions(**options), corrected=path.parent)
    return next(path.parent.glob("*-corrected.*"))


@pytest.mark.parametrize("form", ["cICP", "cHRM", "tif", "exif"])
def test_other_primaries_are_converted_to_srgb(tmp_path, form):
    colour, path = colour_science(), tmp_path / "a.png"
    space = colour.RGB_COLOURSPACES["Adobe RGB (1998)" if form == "exif" else "ITU-R BT.2020"]
    wide = colour.RGB_to_RGB(SCENE, "sRGB", space)
    fixed = np.round(np.r_[space.whitepoint, space.primaries.ravel()] * 1e5).astype(int)
    if form == "cICP":
        png(path, counts(wide), cICP=bytes([9, 8, 0, 1]))
    elif form == "cHRM":
        png(path, counts(wide), cHRM=struct.pack(">8I", *fixed))
    elif form == "tif":
        tag = (319, "2I", 6, [n for value in fixed[2:] for n in (value, 100_000)])
        tifffile.imwrite(path := tmp_path / "a.tif", counts(wide), extratags=[tag])
    else:
        exif = Image.Exif()
        exif[34665] = {40961: 65535, 40965: {1: "R03"}}
        picture = Image.fromarray(counts(wide ** (256 / 563), 255))
        picture.save(path := tmp_path / "a.jpg", exif=exif, quality=100, subsampling=0)
    error = np.abs(read_image(corrected(path))[0] - SCENE)
    assert error.mean() < (0.005 if form == "exif" else 1e-4)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.ppm", "a.hdr", "profile.png"])
def test_a_correction_claims_no_primaries_that_its_source_did_not(cases, tmp_path, name):
    path, options = tmp_path / name, {}
    if name == "profile.png":
        png(path, counts(SRGB), iCCP=b"a\0\0" + zlib.compress(cases.icc(b"Wide", 1.8)))
        options = {"gamma": "srgb"}
    else:
        cv2.imwrite(str(path), (np.float32(SCENE) if name == "a.hdr" else counts(SCENE))[..., ::-1])
    with Image.open(written := corrected(path, **options)) as shown:
        assert not {"srgb", "icc_profile", "chromaticity"} & set(shown.info)
    assert read_image(written)[0] == pytest.approx(SCENE, abs=0.005)


def test_a_dark_correction_names_the_remedy(tmp_path):
    path = png(tmp_path / "a.png", counts(SCENE, 4095))
    with pytest.warns(InputWarning, match="set clip_level.*4095"):
        corrected(path).unlink()
    assert read_image(corrected(path, clip_level=4095))[0] == pytest.approx(SCENE, abs=2e-4)


def test_a_finished_picture_that_seems_tinted_draws_a_warning(tmp_path, recwarn):
    Image.fromarray(counts(SRGB[..., [1, 1, 1]], 255)).save(tmp_path / "grey.jpg")
    estimate_lights(
        [tmp_path / "grey.jpg", png(tmp_path / "linear.png", counts(SCENE))], "grey-edge"
    )
    assert not [each for each in recwarn if "white-balanced" in str(each.message)]
    Image.fromarray(counts(SRGB, 255)).save(tmp_path / "lawn.jpg")
    with pytest.warns(InputWarning, match=r"lawn\.jpg.*white-balanced already"):
        estimate_lights(tmp_path, "grey-edge")


def test_a_photograph_knows_its_camera_and_its_encoding(tmp_path):
    exif = Image.Exif()
    exif.update({271: "NIKON CORPORATION", 272: "NIKON D810"})
    Image.fromarray(counts(SRGB, 255)).save(tmp_path / "a.jpg", exif=exif)
    tifffile.imwrite(
        tmp_path / "b.tif", counts(SCENE), extratags=[(271, "s", 0, "SONY"), (272, "s", 0, "A7")]
    )
    names = [
        "a.jpg",
        "b.tif",
        *(png(tmp_path / n, counts(SCENE)).name for n in ("SonyA57_0001.png", "c.png")),
    ]
    (tmp_path / "ground_truth.csv").write_text("file,r,g,b\n" + ",1,1,1\n".join([*names, ""]))
    photographs = load_photographs(tmp_path)
    assert [each.camera for each in photographs] == ["NIKON D810", "SONY A7", "SonyA57", None]
    assert [each.colour_encoding for each in photographs] == ["display", *["linear"] * 3]
    assert photographs[2].file_sha256 == photographs[3].file_sha256 != photographs[1].file_sha256
