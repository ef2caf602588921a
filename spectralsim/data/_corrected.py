"""Photographs divided by their light, as files that display and read back as they should."""

from pathlib import Path

import numpy as np

from spectralsim._base.colours import largest_channel
from spectralsim._base.errors import naming, warn
from spectralsim._base.types import Floats
from spectralsim.data._alpha import alpha_of
from spectralsim.data._formats.colour_codes import balanced_to_srgb
from spectralsim.data._formats.raster import Raster
from spectralsim.data._image_options import ImageOptions, SetMetadata
from spectralsim.data._images import SensorLevels, finite_rgb, levels_of
from spectralsim.data._rasters import read_raster, write_raster
from spectralsim.data._tone_curves import ToneCurve, encoded, is_linear

_WRITTEN = (".png", ".tif", ".tiff", ".npy")
# Viewers show this much like sRGB's curve, and PNG can declare it without naming any primaries.
_PLAIN_GAMMA = 2.2


def corrected_suffix(path: Path) -> str:
    return path.suffix.lower() if path.suffix.lower() in _WRITTEN else ".png"


def write_corrected(path: Path, output: Path, light: Floats, options: ImageOptions) -> None:
    """Upright and at full size, less the black level, with green's gain left at one."""
    raster = read_raster(path)
    with naming(path):
        rgb, alpha = finite_rgb(raster)[0], alpha_of(raster)
        levels = levels_of(raster, rgb, options, SetMetadata())
    image, dtype = _balanced(rgb, levels, light), raster.samples.dtype
    if output.suffix == ".png" and dtype not in (np.uint8, np.uint16):
        dtype = np.dtype(np.uint16)
        image /= max(1, image.max())
    elif dtype.kind in "iu" and levels.black.max() < levels.clip.min() < levels.full_scale / 2:
        # Twelve or fourteen bits in a 16-bit file would look nearly black.
        image /= levels.linear(levels.clip).min()
    elif dtype.kind in "iu" and options.clip_level == "auto":
        _warn_of_unused_bits(path, raster, int(rgb.max()))

    curve = levels.curve
    has_profile = raster.profile_curve is not None
    profile = raster.profile if has_profile and options.gamma == "auto" else None
    matrix = None if has_profile else raster.colour_matrix
    if matrix is not None and (to_srgb := balanced_to_srgb(matrix)) is not None:
        image, curve = np.maximum(image @ to_srgb.T.astype(np.float32), 0), "srgb"
    elif profile is None and output.suffix == ".png":
        curve = _png_curve(raster, curve, is_converted=path.suffix.lower() != ".png")
        if raster.is_raw:
            warn(f"{path} gives no colour matrix, so its correction is camera RGB, and looks pale.")
    if profile is None and output.suffix != ".npy" and dtype not in (np.uint8, np.uint16):
        curve = "linear"  # Only a profile could declare a curve for these types.

    image = encoded(image.clip(0, 1, out=image) if dtype.kind in "iu" else image, curve)
    if alpha is not None:
        image = np.dstack([image, alpha / np.float32(raster.full_scale)])
    if dtype.kind in "iu":
        # Single precision would round the top of a wider type up, out of its range.
        image *= np.iinfo(dtype).max * (1 if dtype.itemsize <= 2 else 1 - 1e-6)
        image = image.round(out=image).astype(dtype)
    write_raster(output, image, curve, profile)


def _balanced(rgb: np.ndarray, levels: SensorLevels, light: Floats) -> Floats:
    image, divisor = levels.linear(rgb), np.maximum(light, 1e-6)
    image *= (divisor[1] / divisor).astype(np.float32)
    # A clipped channel is too low, which would tint a blown highlight.
    for channel, level in enumerate(levels.clip):
        clipped = rgb[..., channel] >= level
        image[clipped, channel] = largest_channel(image[clipped])
    return image


def _png_curve(raster: Raster, curve: ToneCurve, is_converted: bool) -> ToneCurve:
    """PNG has no tag for a table, and its tag for sRGB's curve also claims sRGB's primaries."""
    if isinstance(curve, np.ndarray):
        return _PLAIN_GAMMA
    may_be_srgb = not raster.is_raw and raster.profile is None and raster.colour_matrix is None
    is_for_viewing = is_converted and is_linear(curve) and raster.samples.dtype != np.uint8
    return _PLAIN_GAMMA if is_for_viewing or (curve == "srgb" and not may_be_srgb) else curve


def _warn_of_unused_bits(path: Path, raster: Raster, peak: int) -> None:
    """A dark picture cannot be told from one with fewer bits, so it is not scaled."""
    if raster.full_scale > 255 and 0 < peak < raster.full_scale / 4 and not raster.is_raw:
        warn(
            f"{path} reaches only {peak} of {raster.full_scale:g}, so its correction is dark. If "
            f"it has fewer bits, set clip_level to their top, such as {2 ** peak.bit_length() - 1}."
        )
