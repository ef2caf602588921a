"""NumPy arrays, JPEG, and the rarer formats that OpenCV decodes."""

import io
import warnings

import numpy as np

from spectralsim._base import variables
from spectralsim._base.errors import InputError
from spectralsim.data._formats.raster import TOO_LARGE, Raster, decoded_by_opencv, exif_orientation

# Formats that are known but not read, with the offset of their signature and its forms.
_UNREAD = {
    "OpenEXR": (0, (b"v/1\x01",)),
    "HEIC": (4, (b"ftypheic", b"ftypheix", b"ftyphevc", b"ftypmif1", b"ftypmsf1")),
    "JPEG XL": (0, (b"\xff\x0a", b"\0\0\0\x0cJXL ")),
}


def _opened_npy(content: bytes) -> Raster:
    samples = variables.read_variables(content)[""]
    if samples.ndim == 4 and len(samples) == 1:
        samples = samples[0]
    if samples.ndim not in (2, 3) or samples.dtype.kind not in "biuf" or not samples.size:
        raise InputError(f"An array of {samples.dtype}, shape {samples.shape}, is not an image.")
    if samples.ndim == 3 and len(samples) in (1, 3, 4) and samples.shape[2] > 4:
        samples = np.moveaxis(samples, 0, -1)
    return Raster.of_samples(samples)


def opened(content: bytes) -> Raster:
    from PIL import Image

    if content.startswith(b"\x93NUMPY"):
        return _opened_npy(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            opened = Image.open(stream := io.BytesIO(content))
    except Image.DecompressionBombError:
        raise InputError(TOO_LARGE) from None
    except Exception:  # Pillow knows fewer formats than OpenCV, and has many ways to say so.
        for name, (place, marks) in _UNREAD.items():
            if content.startswith(marks, place):
                raise InputError(f"{name} files are not read. Convert it to TIFF.") from None
        return Raster.of_samples(decoded_by_opencv(content))
    is_jpeg = opened.format in ("JPEG", "MPO")
    if is_jpeg and content.find(b"\xff\xd9", stream.tell()) < 0:
        raise InputError("This JPEG file is cut short. Copy it again.")
    return Raster(
        (opened.height, opened.width, 3 if opened.mode == "P" else len(opened.getbands())),
        lambda: decoded_by_opencv(content),
        "srgb" if is_jpeg else None,
        opened.info.get("icc_profile") or None,
        exif_orientation(opened.info.get("exif", b"")),
    )
