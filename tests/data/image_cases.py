"""A tiny generator for each kind of file that is easy to misread or to refuse.

Each takes a new folder and returns the path to read. Every scene averages to `LIGHT`.
"""

import struct

import cv2
import numpy as np
import tifffile
from PIL import Image

LIGHT = np.array([0.8, 0.6, 0.4])


def scene(n=32):
    return np.random.default_rng(0).uniform(0.1, 0.9, (n, n, 1)) * LIGHT


def counts(x, top=65535):
    return np.round(x * top).astype(np.uint16)


def srgb8(x):
    return np.round(
        255 * np.where(x <= 0.0031308, 12.92 * x, 1.055 * x ** (1 / 2.4) - 0.055)
    ).astype("u1")


def png(path, rgb):
    path.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(path), rgb[..., ::-1])
    return path


def icc(name, gamma, curve=None):
    """A matrix profile with sRGB's primaries, and a plain power curve unless one is given."""

    def xyz(*values):
        return b"XYZ \0\0\0\0" + struct.pack(">3i", *(round(x * 65536) for x in values))

    curve = curve or b"curv\0\0\0\0" + struct.pack(">IHH", 1, round(gamma * 256), 0)
    tags = {
        b"desc": b"desc\0\0\0\0" + struct.pack(">I", len(name) + 1) + name + bytes(79),
        b"wtpt": xyz(0.9642, 1, 0.8249),
        b"rXYZ": xyz(0.4361, 0.2225, 0.0139),
        b"gXYZ": xyz(0.3851, 0.7169, 0.0971),
        b"bXYZ": xyz(0.1431, 0.0606, 0.7141),
        b"rTRC": curve,
        b"gTRC": curve,
        b"bTRC": curve,
    }
    start, table, body = 132 + 12 * len(tags), b"", b""
    for key, value in tags.items():
        table += key + struct.pack(">II", start + len(body), len(value))
        body += value + bytes(-len(value) % 4)
    head = (
        struct.pack(">I", start + len(body))
        + bytes(4)
        + b"\2\x10\0\0mntrRGB XYZ "
        + bytes(12)
        + b"acsp"
    )
    head += bytes(28) + xyz(0.9642, 1, 0.8249)[8:]
    return head.ljust(128, b"\0") + struct.pack(">I", len(tags)) + table + body


def envi(d, cube, extra="", names=("c.hdr", "c.raw")):
    cube.astype("<u2").tofile(d / names[1])
    (d / names[0]).write_text(
        "ENVI\nlines = 8\nsamples = 8\nbands = 4\ndata type = 12\ninterleave = bip\n"
        "byte order = 0\nwavelength = {400, 500, 600, 700}\nreflectance scale factor = 10000\n"
        + extra
    )
    return d / names[0]


def blown_14_bit(d):
    image = counts(scene(), 16383)
    image[:6] = 16383
    return png(d / "a.png", image)


def black_level_left_in(d):
    image = scene()
    image[:4] = 0
    return png(d / "a.png", counts(image, 13000) + 2048)


def black_level_by_photograph(d):
    for i, black in enumerate((0, 129, 129)):
        png(d / f"{i}.png", counts(scene(), 600) + black)
    (d / "ground_truth.csv").write_text(
        "file,r,g,b,black_level\n0.png,.8,.6,.4,0\n1.png,.8,.6,.4,129\n2.png,.8,.6,.4,129\n"
    )
    return d


def dng_preview(d):
    mosaic = counts(scene(), 16383)[
        np.arange(32)[:, None], np.arange(32), np.tile([[0, 1], [1, 2]], (16, 16))
    ]
    with tifffile.TiffWriter(d / "a.dng") as file:
        file.write(
            srgb8(scene() / LIGHT)[::2, ::2],
            photometric="rgb",
            subfiletype=1,
            subifds=1,
            metadata=None,
            extratags=[(50706, "B", 4, (1, 4, 0, 0), True)],
        )
        file.write(
            mosaic,
            photometric=32803,
            metadata=None,
            extratags=[(33421, "H", 2, (2, 2), True), (33422, "B", 4, (0, 1, 1, 2), True)],
        )
    return d / "a.dng"


def linear_profile_named_srgb(d):
    tifffile.imwrite(d / "a.tif", counts(scene()), photometric="rgb", iccprofile=icc(b"sRGB", 1))
    return d / "a.tif"


def gamma_18_profile(d):
    tifffile.imwrite(
        d / "a.tif",
        counts(scene() ** (1 / 1.8)),
        photometric="rgb",
        iccprofile=icc(b"ProPhoto RGB", 1.8),
    )
    return d / "a.tif"


def float_tiff_with_profile(d):
    tifffile.imwrite(
        d / "a.tif",
        (scene() ** (1 / 2.2)).astype("f4"),
        photometric="rgb",
        iccprofile=icc(b"Gamma 2.2", 2.2),
    )
    return d / "a.tif"


def exif_rotation(d):
    upright = scene()
    upright[16:] = upright[16:, :, ::-1]
    exif = Image.Exif()
    exif[274] = 3
    Image.fromarray(srgb8(upright)[::-1, ::-1]).save(
        d / "a.jpg", exif=exif, quality=100, subsampling=0
    )
    cv2.imwrite(str(d / "m.png"), np.repeat([255, 0], 16 * 32).reshape(32, 32).astype("u1"))
    return d / "a.jpg"


def corrected_loses_encoding(d):
    tifffile.imwrite(
        d / "a.tif",
        srgb8(scene()).astype("u2") * 257,
        photometric="rgb",
        iccprofile=icc(b"sRGB", 2.2),
    )
    return d / "a.tif"


def corrected_hdr_is_black(d):
    cv2.imwrite(str(d / "a.hdr"), scene()[..., ::-1].astype("f4"))
    return d / "a.hdr"


def envi_ignore_value(d):
    cube = np.full((8, 8, 4), 5000)
    cube[0] = 65535
    return envi(d, cube, "data ignore value = 65535\n")


def envi_bad_band(d):
    cube = np.full((8, 8, 4), 5000)
    cube[..., 1] = 19000
    return envi(d, cube, "bbl = {1, 0, 1, 1}\n")


def light_beside_each_image(d, suffix=".txt"):
    for i in range(3):
        png(d / f"{i:06d}.png", counts(scene())).with_suffix(suffix).write_text("0.8\n0.6\n0.4\n")
    return d


def cube_plus_plus(d):
    for i in range(3):
        png(d / "PNG" / f"00_000{i}.png", counts(scene()))
    (d / "gt.csv").write_text(
        "image,mean_r,mean_g,mean_b\n" + "".join(f"00_000{i},.8,.6,.4\n" for i in range(3))
    )
    return d


def nus_mat(d):
    from scipy.io import savemat

    names = [f"Cam_000{i}" for i in range(3)]
    for name in names:
        png(d / "PNG" / f"{name}.png", counts(scene(), 13000) + 2048).rename(
            d / "PNG" / f"{name}.PNG"
        )
    savemat(
        d / "Cam_gt.mat",
        {
            "groundtruth_illuminants": [LIGHT] * 3,
            "darkness_level": 2048,
            "saturation_level": 15305,
            "all_image_names": np.array([[n] for n in names], object),
            "CC_coords": [[1, 4, 1, 4]] * 3,
        },
    )
    return d


def estimates_by_file_name(d):
    for i in range(3):
        png(d / f"{i}.png", counts(scene()))
    for name in ("ground_truth.csv", "theirs.csv"):
        (d / name).write_text("file,r,g,b\n" + "".join(f"{i}.png,.8,.6,.4\n" for i in range(3)))
    return d


def folder_to_estimate(d):
    png(d / "a.png", counts(scene()))
    cv2.imwrite(str(d / "grey.png"), counts(scene())[..., 0])
    return d


def half_float_tiff(d):
    tifffile.imwrite(d / "a.tif", scene().astype("f2"), photometric="rgb")
    return d / "a.tif"


def channels_first_npy(d):
    np.save(d / "a.npy", np.moveaxis(scene(), 2, 0))
    return d / "a.npy"


def envi_upper_case(d):
    return envi(d, np.full((8, 8, 4), 5000), names=("C.HDR", "C.RAW"))


def cube_beside_rgb(d):
    from scipy.io import savemat

    savemat(
        d / "c.mat",
        {"rad": np.full((8, 8, 4), 0.5), "rgb": np.ones((8, 8, 3)), "bands": [400, 500, 600, 700]},
    )
    return d / "c.mat"


def cube_as_tiff_stack(d):
    tifffile.imwrite(d / "c.tif", np.full((31, 8, 8), 0.5, "f4"), photometric="minisblack")
    return d / "c.tif"
