"""NumPy arrays, JPEG, and the rarer formats that OpenCV decodes."""

import io
import re
import struct
import warnings

import numpy as np

from spectralsim._base import variables
from spectralsim._base.errors import InputError, parsing
from spectralsim.data._formats import colour_codes
from spectralsim.data._formats.exif import Exif
from spectralsim.data._formats.raster import TOO_LARGE, Raster, decoded_by_opencv

# Formats that are known but not read, with the offset of their signature and its forms.
_UNREAD = {
    "OpenEXR": (0, (b"v/1\x01",)),
    "HEIC": (4, (b"ftypheic", b"ftypheix", b"ftyphevc", b"ftypmif1", b"ftypmsf1")),
    "JPEG XL": (0, (b"\xff\x0a", b"\0\0\0\x0cJXL ")),
    "PAM": (0, (b"P7\n",)),  # OpenCV swaps its red and blue.
}
_CODESTREAM = b"\xff\x4f\xff\x51"
# The boxes of AVIF and JPEG 2000 that hold others, and how many bytes come before the first.
_CONTAINERS = {b"meta": 4, b"iprp": 0, b"ipco": 0, b"jp2h": 0}
_PPM_HEADER = re.compile(rb"P([36])(?:(?:\s|#[^\r\n]*+)++(\d{1,9})){3}")
_ADOBE_GAMMA = 563 / 256


def opened(content: bytes) -> Raster:
    if content.startswith(b"\x93NUMPY"):
        return _opened_npy(content)
    raster = _opened_by_pillow(content)
    if content[4:8] == b"ftyp":
        with parsing("AVIF file"):
            _apply_avif_boxes(raster, _boxes(memoryview(content)))
    elif content.startswith((b"\0\0\0\x0cjP  ", _CODESTREAM)):
        with parsing("JPEG 2000 file"):
            _apply_jpeg_2000_boxes(raster, content)
    elif (ppm := _PPM_HEADER.match(content)) and (ppm[1] == b"6" or int(ppm[2]) > 255):
        # OpenCV scales by the stated maximum only in text files of up to 8 bits.
        raster.maximum = int(ppm[2])
    return raster


def _opened_npy(content: bytes) -> Raster:
    samples = variables.read_variables(content)[""]
    if samples.ndim == 4 and len(samples) == 1:
        samples = samples[0]
    if samples.ndim not in (2, 3) or samples.dtype.kind not in "biuf" or not samples.size:
        raise InputError(f"An array of {samples.dtype}, shape {samples.shape}, is not an image.")
    if samples.ndim == 3 and len(samples) in (1, 3, 4) and samples.shape[2] > 4:
        samples = np.moveaxis(samples, 0, -1)
    return Raster(np.atleast_3d(samples).shape, lambda: samples, fourth_channel="undeclared")


def _opened_by_pillow(content: bytes) -> Raster:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(stream := io.BytesIO(content))
    except Image.DecompressionBombError:
        raise InputError(TOO_LARGE) from None
    except Exception:  # Pillow knows fewer formats than OpenCV, and has many ways to say so.
        for name, (offset, signatures) in _UNREAD.items():
            if content.startswith(signatures, offset):
                raise InputError(f"{name} files are not read. Convert it to TIFF.") from None
        samples = decoded_by_opencv(content)
        return Raster(np.atleast_3d(samples).shape, lambda: samples)
    exif = Exif.of_block(image.info.get("exif", b""))
    raster = Raster(
        (image.height, image.width, 3 if image.mode == "P" else len(image.getbands())),
        lambda: decoded_by_opencv(content),
        profile=image.info.get("icc_profile") or None,
        orientation=exif.orientation,
        camera=exif.camera,
        exposure=exif.exposure,
    )
    if image.format in ("JPEG", "MPO"):
        if content.find(b"\xff\xd9", stream.tell()) < 0:
            raise InputError("This JPEG file is cut short. Copy it again.")
        raster.curve = _ADOBE_GAMMA if exif.is_adobe_rgb else "srgb"
        if exif.is_adobe_rgb:
            raster.colour_matrix = colour_codes.matrix_of_primaries(colour_codes.ADOBE_RGB)
    return raster


def _boxes(content: memoryview) -> list[tuple[bytes, bytes]]:
    """Each box's name and content, but for the large ones, which hold pixels."""
    boxes, start = [], 0
    while start + 8 <= len(content):
        size, name = struct.unpack_from(">I4s", content, start)
        if size == 1:
            (size,) = struct.unpack_from(">Q", content, start + 8)
        if name in _CONTAINERS:
            boxes += _boxes(content[start + 8 + _CONTAINERS[name] : start + size])
        elif name in (b"colr", b"av1C"):
            boxes.append((name, bytes(content[start + 8 : start + size])))
        start = start + size if size >= 8 else len(content)
    return boxes


def _apply_avif_boxes(raster: Raster, boxes: list[tuple[bytes, bytes]]) -> None:
    """The first box of each kind describes the picture, and later ones its alpha or gain map."""
    flags = next(body[2] for name, body in boxes if name == b"av1C")
    raster.maximum = 4095 if flags & 0x20 else 1023 if flags & 0x40 else 255
    colours = {body[:4]: body[4:] for name, body in reversed(boxes) if name == b"colr"}
    raster.profile = colours.get(b"prof") or colours.get(b"rICC")
    primaries, transfer = struct.unpack_from(">HH", colours.get(b"nclx", b"\0\2\0\2"))
    # The decoder has already expanded a narrow range.
    curve = colour_codes.curve_of_code(transfer)
    raster.curve = "srgb" if curve is None else curve
    raster.colour_matrix = colour_codes.matrix_of_code(primaries)


def _apply_jpeg_2000_boxes(raster: Raster, content: bytes) -> None:
    precision = content[content.index(_CODESTREAM) + 42]
    if precision not in range(7, 16):
        raise InputError("JPEG 2000 is read only with 8 to 16 unsigned bits. Convert it to TIFF.")
    raster.maximum = 2 ** (precision + 1) - 1
    boxes = [] if content.startswith(_CODESTREAM) else _boxes(memoryview(content))
    colour = next((body for name, body in boxes if name == b"colr"), b"\0")
    if colour[0] in (2, 3):
        raster.profile = colour[3:]
    elif colour[0] == 1 and int.from_bytes(colour[3:7]) in (16, 18):  # sRGB and sYCC
        raster.curve = "srgb"
