"""A photograph's file as linear RGB, with the pixels that can be trusted."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from spectralsim._base.colours import largest_channel
from spectralsim._base.errors import InputError, naming, warn
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Bools, Count, Floats, NonNegative, Positive
from spectralsim.data import _levels
from spectralsim.data._curves import Curve, described, is_linear, linearised
from spectralsim.data._rasters import Raster, read_raster, upright

Gamma = Literal["linear", "srgb"] | Positive
_LARGEST = float(np.finfo(np.float32).max)


@dataclass(frozen=True, kw_only=True)
class ImageOptions:
    """How to read photographs. A level above 1 is in the file's counts; else a share of its range.

    Attributes:
        gamma: the encoding. "auto" follows the file's tags; untagged, 8 bits mean sRGB and
            anything deeper is linear.
        black_level: subtracted from every value. "auto" is the data set's own level, or else 0.
        clip_level: a pixel that reaches this is masked, with its eight neighbours. "auto" is the
            data set's own level, or else the top of an integer file's range and any plateau at
            which the values pile up.
        mask_zeros: whether to mask pixels that are zero in every channel, which is how data
            sets blank out their colour chart.
        reduce_to: the most pixels on the longer side. A larger photograph is averaged down after
            masking, so that no masked pixel leaks into the rest.
        encoding: the code page of a ground-truth table that is not Unicode, such as "cp1251".
    """

    gamma: Literal["auto"] | Gamma = "auto"
    black_level: Literal["auto"] | NonNegative = "auto"
    clip_level: Literal["auto"] | Positive | None = "auto"
    mask_zeros: bool = True
    reduce_to: Count | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True)
class Known:
    """What a data set knows of one photograph. Options that are not "auto" outrank it.

    Attributes:
        linear: whether an untagged file is linear, even at 8 bits.
        peak_scaled: whether it was scaled to fill its range, so that the top is not clipping.
        chart: the corners (x, y) of its colour chart, as shares of the width and the height.
    """

    black_level: float | None = None
    clip_level: float | None = None
    linear: bool = False
    peak_scaled: bool = False
    chart: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Levels:
    """How one file's counts become linear values. `clip` has a level a channel, maybe infinite."""

    black: float
    clip: Floats
    curve: Curve
    full_scale: float

    def linear(self, counts: np.ndarray) -> Floats:
        image = counts.astype(np.float32)
        image -= self.black
        image /= self.full_scale - (self.black if self.black < self.full_scale else 0)
        np.maximum(image, 0, out=image)
        with np.errstate(over="ignore"):
            return linearised(image, self.curve)


@dataclass(frozen=True, eq=False)
class Developed:
    """`doubts` are warnings for the user, by their kind."""

    image: Floats
    valid: Bools
    doubts: dict[str, str]


def read_image(
    path: str | Path, options: ImageOptions | None = None, mask: str | Path | None = None
) -> tuple[Floats, Bools]:
    """Upright linear RGB, (height, width, 3) float32, and which pixels are valid.

    `mask` is an image of the same size that is zero where pixels are to be left out.
    """
    raster = read_raster(Path(path))
    with naming(path):
        developed = develop(raster, options or ImageOptions(), None if mask is None else Path(mask))
    for kind, doubt in developed.doubts.items():
        warn(doubt if kind == "linearised" else f"{path}: {doubt}")
    return developed.image, developed.valid


def develop(
    raster: Raster,
    options: ImageOptions,
    mask: Path | None,
    known: Known | None = None,
    *,
    doubting: bool = True,
) -> Developed:
    known = known or Known()
    rgb, valid = finite_rgb(raster)
    levels = levels_of(raster, rgb, options, known)
    if raster.samples.shape[2] == 4:
        valid &= raster.samples[..., 3] > 0
    if options.mask_zeros:
        valid &= largest_channel(rgb) != 0
    valid &= ~_near_clipping(rgb, levels.clip)
    if mask is not None:
        valid &= _read_mask(mask, valid.shape, raster.orientation)
    if known.chart:
        valid &= ~_covered(known.chart, valid.shape)
    doubts = _doubts(raster, rgb, levels, options, known) if doubting else {}
    return Developed(*_reduced(levels.linear(rgb), valid, options.reduce_to), doubts)


def check_channels(count: int) -> None:
    if count not in (3, 4):
        raise InputError(f"This has {count} channel(s); RGB needs three.")


def finite_rgb(raster: Raster) -> tuple[np.ndarray, Bools]:
    """The colour channels with zero for what is not a number, and the pixels that had none such."""
    check_channels(raster.samples.shape[2])
    rgb = raster.samples[..., :3]
    if rgb.dtype.kind != "f":
        rgb = rgb.astype(np.uint8) if rgb.dtype == bool else rgb
        return rgb, np.ones(rgb.shape[:2], bool)
    with np.errstate(invalid="ignore"):
        rgb = rgb.astype(np.float32) if rgb.itemsize < 4 else rgb
        finite = np.abs(rgb) <= _LARGEST
    return rgb if finite.all() else np.where(finite, rgb, 0), ~largest_channel(~finite).view(bool)


def levels_of(raster: Raster, rgb: np.ndarray, options: ImageOptions, known: Known) -> Levels:
    def in_counts(level: float) -> float:
        return level if level > 1 else level * raster.full_scale

    black = (known.black_level or 0.0) if options.black_level == "auto" else options.black_level
    black = in_counts(black) if black != 1 else 1.0
    if black > _LARGEST or black >= float(rgb.max()) > 0:
        raise InputError(f"The black level, {black:g}, is above every value. Lower it.")
    stated = (known.clip_level or "auto") if options.clip_level == "auto" else options.clip_level
    if isinstance(stated, str):
        ceiling = _ceiling(raster, known)
        clip = np.minimum(_levels.plateaus(rgb, ceiling), ceiling)
    else:
        clip = np.full(3, np.inf if stated is None else in_counts(stated))
    return Levels(black, clip, gamma_of(raster, options, known.linear), raster.full_scale)


def gamma_of(raster: Raster, options: ImageOptions, known_linear: bool = False) -> Curve:
    curve = raster.gamma if options.gamma == "auto" else options.gamma
    if curve is None:
        return "srgb" if raster.samples.dtype == np.uint8 and not known_linear else "linear"
    return curve


def _ceiling(raster: Raster, known: Known) -> float:
    return np.inf if raster.samples.dtype.kind == "f" or known.peak_scaled else raster.full_scale


def _doubts(
    raster: Raster, rgb: np.ndarray, levels: Levels, options: ImageOptions, known: Known
) -> dict[str, str]:
    doubts = {}
    if options.gamma == "auto":
        if not is_linear(levels.curve):
            doubts["linearised"] = (
                f"Images were taken as {described(levels.curve)} and linearised. "
                'If they are linear, set gamma to "linear".'
            )
        is_assumed = raster.gamma is None and rgb.dtype == np.uint16 and not known.linear
        if raster.damaged_profile:
            doubts["profile"] = "The colour profile cannot be read, and was ignored. Set gamma."
        elif is_assumed and _levels.looks_encoded(rgb):
            doubts["encoded"] = (
                "No curve is declared, so the values were taken as linear, but they look "
                'gamma-encoded. Set gamma to "srgb", an exponent or "linear".'
            )
    if options.clip_level == "auto" and known.clip_level is None and not known.peak_scaled:
        ceiling, peak = _ceiling(raster, known), float(rgb.max())
        if levels.clip.min() < ceiling:
            doubts["plateau"] = (
                f"Values pile up at {levels.clip.min():g}, so those pixels were masked as clipped. "
                'Set clip_level to another level, or to "none".'
            )
        elif peak < ceiling and _levels.is_range_top(peak):
            doubts["scaled"] = (
                f"The largest value is exactly {peak:g}, as after clipping or scaling, but nothing "
                f"was masked as clipped. Set clip_level, such as to {0.95 * peak:.5g}, or to "
                '"none".'
            )
    is_unstated = options.black_level == "auto" and known.black_level is None
    if is_unstated and is_linear(levels.curve) and (floor := _levels.black_level_left(rgb)):
        doubts["black"] = (
            f"Hardly any value is below {floor:.5g}, and the darkest pixels are grey, so a black "
            "level seems to be left in. Set black_level to the camera's, or to 0."
        )
    return doubts


def _near_clipping(rgb: np.ndarray, levels: Floats) -> Bools:
    import cv2

    clipped = np.zeros(rgb.shape[:2], bool)
    for channel, level in enumerate(levels.tolist()):
        if level <= _LARGEST:
            clipped |= rgb[..., channel] >= level
    return np.asarray(cv2.dilate(clipped.view(np.uint8), np.ones((3, 3), np.uint8)) > 0)


def _read_mask(path: Path, shape: tuple[int, ...], orientation: int) -> Bools:
    samples = read_raster(path).samples
    mask = np.asarray(samples[..., : 3 if samples.shape[2] > 2 else 1].any(axis=2))
    # One that fits only the picture as it is stored was drawn on that.
    if mask.shape != shape and upright(mask, orientation).shape == shape:
        return upright(mask, orientation)
    check_mask_size(path, mask.shape, shape)
    return mask


def check_mask_size(path: Path, size: tuple[int, ...], image_size: tuple[int, ...]) -> None:
    if size != image_size:
        raise InputError(
            f"The mask {path} is {size[1]} x {size[0]}, but the image is "
            f"{image_size[1]} x {image_size[0]}."
        )


def _covered(corners: tuple[tuple[float, float], ...], shape: tuple[int, ...]) -> Bools:
    """The pixels that the corners' convex hull touches."""
    import cv2

    points = np.array(corners) * shape[::-1]
    # A corner on the line between two pixels belongs to the one nearer the middle.
    points += 1e-6 * np.sign(points.mean(axis=0) - points)
    covered = np.zeros(shape, np.uint8)
    cv2.fillConvexPoly(covered, cv2.convexHull(np.floor(points).astype(np.int32)), (1,))
    return covered.view(bool)


def reduced_size(size: tuple[int, int], longest: int | None) -> tuple[int, int]:
    if longest is None or max(size) <= longest:
        return size
    height, width = (max(1, round(side * longest / max(size))) for side in size)
    return height, width


def _reduced(image: Floats, valid: Bools, longest: int | None) -> tuple[Floats, Bools]:
    """Each new pixel is the mean of the valid ones under it, and is valid if half of them are."""
    import cv2

    size = reduced_size((len(valid), valid.shape[1]), longest)
    if size == valid.shape:
        return image, valid
    image[~valid] = 0
    sums, shares = (
        cv2.resize(each, size[::-1], interpolation=cv2.INTER_AREA)
        for each in (image, valid.astype(np.float32))
    )
    kept = shares > 0.499
    return sums / np.where(kept, shares, np.float32(np.inf))[..., None], kept
