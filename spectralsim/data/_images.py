"""A photograph's file as linear RGB, with a mask of its valid pixels."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from spectralsim._base.colours import largest_channel
from spectralsim._base.errors import InputError, naming, warn
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Bools, Count, Floats, NonNegative, Positive
from spectralsim.data import _levels
from spectralsim.data._formats.raster import Raster, upright
from spectralsim.data._rasters import read_raster
from spectralsim.data._tone_curves import ToneCurve, described, is_linear, linearised

Gamma = Literal["linear", "srgb"] | Positive
_LARGEST = float(np.finfo(np.float32).max)


@dataclass(frozen=True, kw_only=True)
class ImageOptions:
    """How to read photographs. A level above 1 is in the file's counts; else a share of its range.

    Attributes:
        gamma: the tone curve. "auto" follows the file's tags; untagged, 8 bits mean sRGB and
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


@dataclass
class SetMetadata:
    """What a data set states about a photograph. Options that are not "auto" outrank it.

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
class SensorLevels:
    """How one file's counts become linear values. `clip` has a level a channel, maybe infinite."""

    black: float
    clip: Floats
    curve: ToneCurve
    full_scale: float

    def linear(self, counts: np.ndarray) -> Floats:
        image = counts.astype(np.float32)
        image -= self.black
        image /= self.full_scale - (self.black if self.black < self.full_scale else 0)
        np.maximum(image, 0, out=image)
        with np.errstate(over="ignore"):
            return linearised(image, self.curve)


@dataclass(frozen=True, eq=False)
class LinearImage:
    """Linear RGB, its valid pixels, and warnings for the user by their kind."""

    image: Floats
    valid: Bools
    warnings: dict[str, str]


def read_image(
    path: str | Path, options: ImageOptions | None = None, mask: str | Path | None = None
) -> tuple[Floats, Bools]:
    """Read upright linear RGB, (height, width, 3) float32, and which pixels are valid.

    Args:
        path: a PNG, TIFF, JPEG, raw or .npy file.
        options: its levels and tone curve, if they are not to be found automatically.
        mask: an image of the same size that is zero where pixels are to be left out.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/a.npy", [[[0.5, 0.25, 0.125], [0, 0, 0]]])
    ...     image, valid = read_image(f"{folder}/a.npy")
    >>> image[valid].tolist()
    [[0.5, 0.25, 0.125]]
    """
    raster = read_raster(Path(path))
    with naming(path):
        mask_raster = None if mask is None else read_raster(Path(mask))
        check_shapes(raster, mask_raster, mask)
        linear = develop(raster, options or ImageOptions(), mask_raster, SetMetadata())
    for kind, warning in linear.warnings.items():
        warn(warning if kind == "linearised" else f"{path}: {warning}")
    return linear.image, linear.valid


def check_shapes(raster: Raster, mask: Raster | None = None, mask_name: object = None) -> None:
    """A mask may have the picture's upright size, or its size as stored."""
    if raster.shape[2] not in (3, 4):
        raise InputError(f"This has {raster.shape[2]} channel(s); RGB needs three.")
    if mask is not None and mask.size not in (raster.size, raster.shape[:2]):
        raise InputError(
            f"The mask {mask_name} is {mask.size[1]} x {mask.size[0]}, but the image is "
            f"{raster.size[1]} x {raster.size[0]}."
        )


def develop(
    raster: Raster,
    options: ImageOptions,
    mask: Raster | None,
    metadata: SetMetadata,
    *,
    diagnose: bool = True,
) -> LinearImage:
    """Mask, linearise and reduce. Without `diagnose`, the slow search for warnings is skipped."""
    rgb, valid = finite_rgb(raster)
    levels = levels_of(raster, rgb, options, metadata)
    if raster.samples.shape[2] == 4:
        valid &= raster.samples[..., 3] > 0
    if options.mask_zeros:
        valid &= largest_channel(rgb) != 0
    valid &= ~_near_clipping(rgb, levels.clip)
    if mask is not None:
        kept = np.asarray(mask.samples[..., : 3 if mask.shape[2] > 2 else 1].any(axis=2))
        valid &= kept if mask.size == raster.size else upright(kept, raster.orientation)
    if metadata.chart:
        valid &= ~_covered(metadata.chart, valid.shape)
    warnings = _warnings(raster, rgb, levels, options, metadata) if diagnose else {}
    return LinearImage(*_reduced(levels.linear(rgb), valid, options.reduce_to), warnings)


def finite_rgb(raster: Raster) -> tuple[np.ndarray, Bools]:
    """The colour channels, with zero for NaN and infinity, and the pixels that had neither."""
    check_shapes(raster)
    rgb = raster.samples[..., :3]
    if rgb.dtype.kind != "f":
        rgb = rgb.astype(np.uint8) if rgb.dtype == bool else rgb
        return rgb, np.ones(rgb.shape[:2], bool)
    with np.errstate(invalid="ignore"):
        rgb = rgb.astype(np.float32) if rgb.itemsize < 4 else rgb
        finite = np.abs(rgb) <= _LARGEST
    return rgb if finite.all() else np.where(finite, rgb, 0), ~largest_channel(~finite).view(bool)


def levels_of(
    raster: Raster, rgb: np.ndarray, options: ImageOptions, metadata: SetMetadata
) -> SensorLevels:
    def in_counts(level: float) -> float:
        return level if level > 1 else level * raster.full_scale

    black = (metadata.black_level or 0.0) if options.black_level == "auto" else options.black_level
    black = in_counts(black) if black != 1 else 1.0
    if black > _LARGEST or black >= float(rgb.max()) > 0:
        raise InputError(f"The black level, {black:g}, is above every value. Lower it.")
    stated = (metadata.clip_level or "auto") if options.clip_level == "auto" else options.clip_level
    if isinstance(stated, str):
        ceiling = _ceiling(raster, metadata)
        clip = np.minimum(_levels.plateaus(rgb, ceiling), ceiling)
    else:
        clip = np.full(3, np.inf if stated is None else in_counts(stated))
    declared = (raster.profile_curve, raster.curve) if options.gamma == "auto" else (options.gamma,)
    untagged: ToneCurve = (
        "srgb" if raster.samples.dtype == np.uint8 and not metadata.linear else "linear"
    )
    curve = next((each for each in declared if each is not None), untagged)
    return SensorLevels(black, clip, curve, raster.full_scale)


def _ceiling(raster: Raster, metadata: SetMetadata) -> float:
    return np.inf if raster.samples.dtype.kind == "f" or metadata.peak_scaled else raster.full_scale


def _warnings(
    raster: Raster,
    rgb: np.ndarray,
    levels: SensorLevels,
    options: ImageOptions,
    metadata: SetMetadata,
) -> dict[str, str]:
    warnings = {}
    if options.gamma == "auto":
        if not is_linear(levels.curve):
            warnings["linearised"] = (
                f"Images were taken as {described(levels.curve)} and linearised. "
                'If they are linear, set gamma to "linear".'
            )
        is_assumed = raster.curve is None and rgb.dtype == np.uint16 and not metadata.linear
        if raster.profile is not None and raster.profile_curve is None:
            warnings["profile"] = "The colour profile cannot be read, and was ignored. Set gamma."
        elif is_assumed and raster.profile is None and _levels.looks_encoded(rgb):
            warnings["encoded"] = (
                "No curve is declared, so the values were taken as linear, but they look "
                'gamma-encoded. Set gamma to "srgb", an exponent or "linear".'
            )
    if options.clip_level == "auto" and metadata.clip_level is None and not metadata.peak_scaled:
        ceiling, peak = _ceiling(raster, metadata), float(rgb.max())
        if levels.clip.min() < ceiling:
            warnings["plateau"] = (
                f"Values pile up at {levels.clip.min():g}, so those pixels were masked as clipped. "
                'Set clip_level to another level, or to "none".'
            )
        elif peak < ceiling and _levels.is_range_top(peak):
            warnings["scaled"] = (
                f"The largest value is exactly {peak:g}, as after clipping or scaling, but nothing "
                f"was masked as clipped. Set clip_level, such as to {0.95 * peak:.5g}, or to "
                '"none".'
            )
    is_unstated = options.black_level == "auto" and metadata.black_level is None
    if is_unstated and is_linear(levels.curve) and (floor := _levels.black_level_left(rgb)):
        warnings["black"] = (
            f"Hardly any value is below {floor:.5g}, and the darkest pixels are grey, so a black "
            "level seems to be left in. Set black_level to the camera's, or to 0."
        )
    return warnings


def _near_clipping(rgb: np.ndarray, levels: Floats) -> Bools:
    import cv2

    clipped = np.zeros(rgb.shape[:2], bool)
    for channel, level in enumerate(levels.tolist()):
        if level <= _LARGEST:
            clipped |= rgb[..., channel] >= level
    return np.asarray(cv2.dilate(clipped.view(np.uint8), np.ones((3, 3), np.uint8)) > 0)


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
