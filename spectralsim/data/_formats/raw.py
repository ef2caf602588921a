"""Cameras' raw files, developed by LibRaw to the camera's own linear RGB."""

import contextlib
import io
import re
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.types import Floats
from spectralsim.data._formats.colour_codes import srgb_to_xyz
from spectralsim.data._formats.exif import Exif, exposure_factors
from spectralsim.data._formats.raster import Raster

SUFFIXES = (
    *(".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef"),
    *(".mos", ".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srf"),
    *(".srw", ".x3f", ".bay", ".dcs", ".fff", ".k25", ".mdc", ".ori", ".raw"),
)
WHITE = 65535
# Exif's orientation for each of LibRaw's flips.
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)


def recognises(content: bytes) -> bool:
    is_canon = content[8:11] == b"CR\x02" or content[4:11] == b"ftypcrx"
    return is_canon or content.startswith((b"FUJIFILM", b"IIRO", b"IIRS", b"MMOR", b"IIU\0"))


@contextlib.contextmanager
def in_libraw(content: bytes) -> Iterator[Any]:
    try:
        import rawpy
    except ImportError:
        raise InputError(
            'Raw files need rawpy. Install the "raw" extra, or develop the raw file first, to '
            "linear RGB without white balance."
        ) from None
    with parsing("raw file"), rawpy.RawPy() as raw:
        try:
            raw.open_buffer(io.BytesIO(content))
        except rawpy.LibRawFileUnsupportedError:
            raise InputError(
                "LibRaw does not know this raw format, or the file is damaged. Convert it to DNG, "
                "or save its linear RGB as TIFF or .npy."
            ) from None
        yield raw


def opened(content: bytes) -> Raster:
    with in_libraw(content) as raw:
        sizes = raw.sizes
    shape, orientation = (sizes.height, sizes.width, 3), _ORIENTATIONS[sizes.flip & 7]
    raster = Raster(shape, lambda: _developed(content, proxy), "linear", orientation=orientation)
    proxy: Raster = weakref.proxy(raster)  # A cycle would keep the file's bytes in memory.
    exif = _exif(content)
    raster.camera, raster.exposure, raster.is_raw = exif.camera, exif.exposure, True
    # Sensors with oblong or diagonal pixels get their size only as they are developed.
    if sizes.pixel_aspect != 1 or content.startswith(b"FUJIFILM"):
        raster.shape = raster.decode().shape
    return raster


def _developed(content: bytes, raster: Raster) -> np.ndarray:
    """This also sets the raster's colour matrix, which LibRaw gives only after unpacking."""
    with in_libraw(content) as raw:
        import rawpy

        raw.unpack()
        if raw.num_colors != 3 or not raw.color_desc.startswith(b"RGB"):
            colours = raw.color_desc[: raw.num_colors].decode("ascii", "replace")
            raise InputError(f"This sensor has the colour(s) {colours}; RGB needs three.")
        raster.colour_matrix = _colour_matrix(raw)
        if not raster.exposure and (shot := getattr(raw, "other", None)):  # From a recent rawpy.
            raster.exposure = exposure_factors(shot.shutter_speed, shot.iso_speed, shot.aperture)
        samples = raw.postprocess(
            # Bilinear interpolation spreads a clipped value no further than its mask reaches.
            demosaic_algorithm=rawpy.DemosaicAlgorithm.LINEAR,
            output_color=rawpy.ColorSpace.raw,
            user_wb=[1, 1, 1, 1],
            gamma=(1, 1),
            no_auto_bright=True,
            adjust_maximum_thr=0,
            output_bps=16,
            user_flip=0,
        )
    # LibRaw's scaling can round the white level down by one.
    samples[samples == WHITE - 1] = WHITE
    return np.asarray(samples)


def _colour_matrix(raw: Any) -> Floats | None:
    """From LibRaw's table of cameras, or else from the file."""
    if raw.rgb_xyz_matrix.any():
        return np.array(raw.rgb_xyz_matrix[:3], float)
    to_xyz = srgb_to_xyz() @ raw.color_matrix[:, :3] * raw.daylight_whitebalance[:3]
    return np.linalg.inv(to_xyz) if abs(np.linalg.det(to_xyz)) > 1e-9 else None


def _exif(content: bytes) -> Exif:
    """Nearly every format has TIFF's tags near its start, some under a signature of their own."""
    found = re.search(rb"^(II|MM)..|II\*\0|MM\0\*", content[:4096], re.DOTALL)
    if found is None:
        return Exif()
    signature = b"II*\0" if found[0].startswith(b"II") else b"MM\0*"
    # A DNG's tags can come after its pixels.
    return Exif.of_block(signature + content[found.end() :])
