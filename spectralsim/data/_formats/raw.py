"""Cameras' raw files and DNG, developed by LibRaw to the camera's own linear RGB."""

import io
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim.data._formats.raster import Raster

SUFFIXES = (
    *(".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef"),
    *(".mos", ".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srf"),
    *(".srw", ".x3f"),
)
# Exif's orientation for each of LibRaw's flips.
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)


def recognises(content: bytes) -> bool:
    is_canon = content[8:11] == b"CR\x02" or content[4:11] == b"ftypcrx"
    return is_canon or content.startswith((b"FUJIFILM", b"IIRO", b"IIRS", b"MMOR", b"IIU\0"))


def opened(content: bytes) -> Raster:
    try:
        import rawpy
    except ImportError:
        raise InputError(
            'Raw files need rawpy. Install the "raw" extra, or develop the raw file first, to '
            "linear RGB without white balance."
        ) from None

    def in_libraw() -> Any:
        raw = rawpy.RawPy()
        raw.open_buffer(io.BytesIO(content))
        return raw

    def decode() -> np.ndarray:
        with parsing("raw file"), in_libraw() as raw:
            raw.unpack()
            if raw.num_colors != 3:
                raise InputError(f"This sensor has {raw.num_colors} colour(s); RGB needs three.")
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
        samples[samples == 65534] = 65535
        return np.asarray(samples)

    with parsing("raw file"), in_libraw() as raw:
        sizes = raw.sizes
        # Sensors with oblong or diagonal pixels get their size only as they are developed.
        shape = (sizes.height, sizes.width, 3)
        if sizes.pixel_aspect != 1 or content.startswith(b"FUJIFILM"):
            shape = decode().shape
        return Raster(shape, decode, "linear", orientation=_ORIENTATIONS[sizes.flip & 7])
