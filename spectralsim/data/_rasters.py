"""Image files as arrays: upright, with every bit, and in RGB order."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming
from spectralsim._base.files import atomic
from spectralsim._base.texts import read_bytes
from spectralsim.data import _paths
from spectralsim.data._curves import Curve, curve_of_profile, profile_of_curve
from spectralsim.data._formats import others, png, raw, tiff
from spectralsim.data._formats.header import MOST_IMAGE_BYTES, Header

# Lossless formats come first, because a data set's JPEGs are usually previews.
IMAGE_SUFFIXES = (
    *(".png", ".tif", ".tiff", ".npy", ".ppm", ".pfm", ".hdr", ".exr", ".bmp"),
    *raw.SUFFIXES,
    *(".jpg", ".jpeg", ".webp", ".avif", ".jp2", ".jxl", ".heic"),
)


@dataclass(frozen=True, eq=False)
class Raster:
    """A decoded image.

    Attributes:
        samples: (height, width, channels), in the file's own type.
        full_scale: the value that stands for 1.
        gamma: the curve that the file declares, if any.
        profile: the ICC profile that the curve comes from, if it does.
        orientation: how it was turned upright.
        damaged_profile: whether it has a profile that could not be read.
    """

    samples: np.ndarray
    full_scale: float
    gamma: Curve | None = None
    profile: bytes | None = None
    orientation: int = 1
    damaged_profile: bool = False


def images_in(folder: Path) -> list[Path]:
    """The images in a folder, or if it has none, those in its subfolders."""
    for listing in (_paths.contents, _paths.files_under):
        if images := [p for p in listing(folder) if p.suffix.lower() in IMAGE_SUFFIXES]:
            return images
    raise InputError(f"There are no images in {folder}.")


def read_raster(path: Path) -> Raster:
    with naming(path):
        return decoded(header_of(read_bytes(path, MOST_IMAGE_BYTES), path))


def header_of(content: bytes, path: Path) -> Header:
    # Most raw files are also TIFFs, whose first picture is a white-balanced preview.
    if path.suffix.lower() in raw.SUFFIXES or raw.recognises(content):
        return raw.header(content)
    if content.startswith(png.SIGNATURE):
        return png.header(content)
    if content.startswith(tiff.SIGNATURES):
        return tiff.header(content)
    if content.startswith(others.NPY_SIGNATURE):
        return others.npy_header(content)
    return others.header(content)


def decoded(header: Header) -> Raster:
    samples = upright(np.atleast_3d(header.decode()), header.orientation)
    samples = np.ascontiguousarray(samples, samples.dtype.newbyteorder("="))
    full_scale = float(np.iinfo(samples.dtype).max) if samples.dtype.kind in "iu" else 1.0
    if header.bits and samples.max() < 2**header.bits:
        full_scale = 2.0**header.bits - 1
    raster = Raster(samples, full_scale, header.gamma, orientation=header.orientation)
    if header.profile is None or samples.shape[2] < 3:
        return raster
    if (curve := curve_of_profile(header.profile)) is None:
        return replace(raster, damaged_profile=True)
    return replace(raster, gamma=curve, profile=header.profile)


def upright(samples: np.ndarray, orientation: int) -> np.ndarray:
    """Turned as Exif's orientation says.

    >>> upright(np.array([[1, 2], [3, 4]]), 6).tolist()
    [[3, 1], [4, 2]]
    """
    if orientation > 4:
        samples = samples.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return samples[::down, ::across]


def write_raster(
    path: Path, samples: np.ndarray, curve: Curve | None = None, profile: bytes | None = None
) -> None:
    """Write RGB or RGBA as PNG, TIFF or .npy, tagged with the profile or else with the curve."""
    with atomic(path) as temporary, temporary.open("wb") as file:
        if path.suffix == ".npy":
            np.save(file, samples, allow_pickle=False)
        elif path.suffix == ".png":
            file.write(png.written(samples, curve, profile))
        else:
            import tifffile

            tifffile.imwrite(
                file,
                samples,
                photometric="rgb",
                extrasamples=["unassalpha"] * (samples.shape[2] - 3),
                compression="zlib",
                iccprofile=profile or (None if curve is None else profile_of_curve(curve)),
                metadata=None,
            )
