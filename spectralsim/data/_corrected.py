"""Photographs divided by their light, as files that display and read back as they should."""

from pathlib import Path

import numpy as np

from spectralsim._base.colours import largest_channel
from spectralsim._base.errors import naming
from spectralsim._base.types import Floats
from spectralsim.data._images import ImageOptions, SetMetadata, finite_rgb, levels_of
from spectralsim.data._rasters import read_raster, write_raster
from spectralsim.data._tone_curves import encoded, is_linear

_WRITTEN = (".png", ".tif", ".tiff", ".npy")


def corrected_suffix(path: Path) -> str:
    return path.suffix.lower() if path.suffix.lower() in _WRITTEN else ".png"


def write_corrected(path: Path, output: Path, light: Floats, options: ImageOptions) -> None:
    """Upright and at full size, less the black level, with green's gain left at one."""
    raster = read_raster(path)
    with naming(path):
        rgb = finite_rgb(raster)[0]
        levels = levels_of(raster, rgb, options, SetMetadata())
    image, divisor = levels.linear(rgb), np.maximum(light, 1e-6)
    image *= (divisor[1] / divisor).astype(np.float32)
    # A clipped channel is too low, which would tint a blown highlight.
    for channel, level in enumerate(levels.clip):
        clipped = rgb[..., channel] >= level
        image[clipped, channel] = largest_channel(image[clipped])

    dtype, curve = raster.samples.dtype, levels.curve
    profile = (
        raster.profile if options.gamma == "auto" and raster.profile_curve is not None else None
    )
    if output.suffix == ".png" and dtype not in (np.uint8, np.uint16):
        dtype = np.dtype(np.uint16)
        image /= max(1, image.max())
    elif dtype.kind in "iu" and levels.black < levels.clip.min() < levels.full_scale / 2:
        # Twelve or fourteen bits in a 16-bit file would look nearly black.
        image /= levels.linear(levels.clip).min()
    if output.suffix != path.suffix.lower() and is_linear(curve) and dtype == np.uint16:
        curve, profile = "srgb", None
    if output.suffix != ".npy" and profile is None and dtype not in (np.uint8, np.uint16):
        curve = "linear"  # Only a profile could declare a curve for these types.

    image = encoded(image.clip(0, 1, out=image) if dtype.kind in "iu" else image, curve)
    if raster.samples.shape[2] == 4:
        image = np.dstack([image, raster.samples[..., 3] / np.float32(raster.full_scale)])
    if dtype.kind in "iu":
        # Single precision would round the top of a wider type up, out of its range.
        image *= np.iinfo(dtype).max * (1 if dtype.itemsize <= 2 else 1 - 1e-6)
        image = image.round(out=image).astype(dtype)
    write_raster(output, image, curve, profile)
