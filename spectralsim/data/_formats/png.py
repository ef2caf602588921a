"""PNG's chunks. Pillow finds those after the pixels only by decoding, and OpenCV writes none."""

import struct
import zlib
from typing import BinaryIO

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim.data._formats.raster import Raster, decoded_by_opencv, exif_orientation
from spectralsim.data._tone_curves import ToneCurve

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_AFTER_IHDR = 33
_CHANNELS = {0: 1, 2: 3, 3: 3, 4: 2, 6: 4}
_TAGS = (b"IHDR", b"iCCP", b"sRGB", b"gAMA", b"cICP", b"eXIf")
_MOST_PROFILE_BYTES = 2**24
_MOST_DEFLATION = 1032
# The transfer characteristics of ITU-T H.273 that have a name here.
_TRANSFERS: dict[bytes, ToneCurve] = {b"\x08": "linear", b"\x0d": "srgb"}


def opened(content: bytes) -> Raster:
    with parsing("PNG file"):
        chunks = _chunks(content)
        width, height, depth, colour = struct.unpack_from(">IIBB", chunks[b"IHDR"])
        channels, profile = _CHANNELS[colour], None
        if b"iCCP" in chunks:
            packed = chunks[b"iCCP"].partition(b"\0")[2][1:]
            profile = zlib.decompressobj().decompress(packed, _MOST_PROFILE_BYTES)

    def decode() -> np.ndarray:
        if width * height * depth / 8 > _MOST_DEFLATION * len(content):
            raise InputError("This PNG file is too short for the size that it states.")
        samples = decoded_by_opencv(content)
        # OpenCV makes grey with alpha look like colour.
        return samples[..., [0, 3]] if channels == 2 else samples

    orientation = exif_orientation(chunks[b"eXIf"]) if b"eXIf" in chunks else 1
    return Raster((height, width, channels), decode, _curve(chunks), profile, orientation)


def _chunks(content: bytes) -> dict[bytes, bytes]:
    chunks: dict[bytes, bytes] = {}
    place = len(SIGNATURE)
    while place + 8 <= len(content):
        size, name = struct.unpack_from(">I4s", content, place)
        if name == b"IEND":
            return chunks
        if name in _TAGS:
            chunks.setdefault(name, content[place + 8 : place + 8 + size])
        place += size + 12
    raise InputError("This PNG file is cut short. Copy it again.")


def _curve(chunks: dict[bytes, bytes]) -> ToneCurve | None:
    if (transfer := chunks.get(b"cICP", b"")[1:2]) in _TRANSFERS:
        return _TRANSFERS[transfer]
    if b"sRGB" in chunks:
        return "srgb"
    inverse = int.from_bytes(chunks.get(b"gAMA", b"")[:4]) / 100_000
    if not inverse:
        return None
    return "linear" if abs(1 / inverse - 1) < 0.01 else 1 / inverse


def write(
    file: BinaryIO, samples: np.ndarray, curve: ToneCurve | None, profile: bytes | None
) -> None:
    import cv2

    content = cv2.imencode(".png", samples[..., [2, 1, 0, 3][: samples.shape[2]]])[1].tobytes()
    chunk = b""
    if profile is not None:
        chunk = b"iCCPprofile\0\0" + zlib.compress(profile)
    elif isinstance(curve, str) and curve == "srgb":
        chunk = b"sRGB\0"
    elif isinstance(curve, str | float):
        exponent = curve if isinstance(curve, float) else 1
        chunk = b"gAMA" + min(round(100_000 / exponent), 2**31 - 1).to_bytes(4)
    chunk = chunk and (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    file.write(content[:_AFTER_IHDR] + chunk + content[_AFTER_IHDR:])
