"""A photograph's file as linear RGB, with the pixels that can be trusted."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from spectralsim._base.colours import largest_channel
from spectralsim._base.errors import InputError, naming, warn
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Bools, Floats, NonNegative, Positive
from spectralsim.data._rasters import Raster, read_raster

Gamma = Literal["linear", "srgb"] | Positive


@dataclass(frozen=True, kw_only=True)
class ImageOptions:
    """How to read photographs. A level above 1 is in the file's counts; else a share of its range.

    Attributes:
        gamma: the encoding. "auto" follows the file's tags; untagged, 8 bits mean sRGB and
            anything deeper is linear.
        black_level: subtracted from every value.
        clip_level: a pixel that reaches this is masked, with its eight neighbours. "auto" is
            the top of an integer file's range, and no level for floats.
        mask_zeros: whether to mask pixels that are zero in every channel, which is how data
            sets blank out their colour chart.
    """

    gamma: Literal["auto"] | Gamma = "auto"
    black_level: NonNegative = 0.0
    clip_level: Literal["auto"] | Positive | None = "auto"
    mask_zeros: bool = True

    def __post_init__(self) -> None:
        check_fields(self)


def read_image(
    path: str | Path, options: ImageOptions | None = None, mask: str | Path | None = None
) -> tuple[Floats, Bools]:
    """Linear RGB, (height, width, 3) float32, and which pixels are valid.

    `mask` is an image of the same size that is zero where pixels are to be left out.
    """
    raster = read_raster(Path(path))
    with naming(path):
        return develop(raster, options or ImageOptions(), None if mask is None else Path(mask))


def develop(raster: Raster, options: ImageOptions, mask: Path | None) -> tuple[Floats, Bools]:
    if raster.samples.shape[2] not in (3, 4):
        raise InputError(f"This has {raster.samples.shape[2]} channel(s); RGB needs three.")
    valid = _valid(raster, options)
    if mask is not None:
        valid &= _read_mask(mask, valid.shape)
    image = raster.samples[..., :3].astype(np.float32)
    if raster.samples.dtype.kind == "f":
        np.nan_to_num(image, copy=False, posinf=0, neginf=0)
    black = _in_counts(options.black_level, raster) if options.black_level != 1 else 1.0
    if black >= image.max() > 0:
        raise InputError(f"The black level, {black:g}, is above every value. Lower it.")
    image -= black
    image /= raster.full_scale - (black if black < raster.full_scale else 0)
    np.maximum(image, 0, out=image)
    gamma = gamma_of(raster, options)
    if options.gamma == "auto" and gamma != "linear":
        encoding = "sRGB" if gamma == "srgb" else f"gamma {gamma:.2g}"
        warn(
            f"Images were taken as {encoding} and linearised. "
            'If they are linear, set gamma to "linear".'
        )
    return linearised(image, gamma), valid


def gamma_of(raster: Raster, options: ImageOptions) -> str | float:
    if options.gamma != "auto":
        return options.gamma
    return raster.gamma or ("srgb" if raster.samples.dtype == np.uint8 else "linear")


def linearised(image: Floats, gamma: str | float) -> Floats:
    if not isinstance(gamma, str):
        return image ** np.float32(gamma)
    if gamma == "linear":
        return image
    return np.where(image <= 0.04045, image / 12.92, ((image + 0.055) / 1.055) ** 2.4)


def encoded(image: Floats, gamma: str | float) -> Floats:
    """The inverse of `linearised`."""
    if not isinstance(gamma, str):
        return image ** np.float32(1 / gamma)
    if gamma == "linear":
        return image
    return np.where(image <= 0.0031308, image * 12.92, 1.055 * image ** (1 / 2.4) - 0.055)


def _in_counts(level: float, raster: Raster) -> float:
    return level if level > 1 else level * raster.full_scale


def _valid(raster: Raster, options: ImageOptions) -> Bools:
    import cv2

    samples = raster.samples
    peaks = largest_channel(samples)
    is_float = samples.dtype.kind == "f"
    valid = np.isfinite(samples).all(axis=2) if is_float else np.ones(peaks.shape, bool)
    if samples.shape[2] == 4:
        valid &= samples[..., 3] > 0
    if options.mask_zeros:
        valid &= peaks != 0
    level = (None if is_float else 1.0) if options.clip_level == "auto" else options.clip_level
    if level is not None:
        clipped = peaks >= _in_counts(level, raster)
        valid &= cv2.dilate(clipped.view(np.uint8), np.ones((3, 3), np.uint8)) == 0
    return valid


def _read_mask(path: Path, shape: tuple[int, ...]) -> Bools:
    mask = read_raster(path).samples[..., :3].any(axis=2)
    if mask.shape != shape:
        raise InputError(
            f"The mask {path} is {mask.shape[1]} x {mask.shape[0]}, but the image is "
            f"{shape[1]} x {shape[0]}."
        )
    return np.asarray(mask)
