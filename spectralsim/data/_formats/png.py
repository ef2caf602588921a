"""PNG's chunks. Pillow finds those after the pixels only by decoding, and OpenCV writes none."""

import struct
import zlib

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim.data._curves import Curve, is_linear, power, profile_of_curve
from spectralsim.data._formats.header import Header, decoded_by_opencv, exif_orientation

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_AFTER_IHDR = 33
_CHANNELS = {0: 1, 2: 3, 3: 3, 4: 2, 6: 4}
_TAGS = (b"IHDR", b"iCCP", b"sRGB", b"gAMA", b"cICP", b"eXIf")
_MOST_PROFILE_BYTES = 2**24
_MOST_DEFLATION = 1032
# The transfer characteristics of ITU-T H.273 that have a name here.
_TRANSFERS: dict[bytes, Curve] = {b"\x08": "linear", b"\x0d": "srgb"}


def header(content: bytes) -> Header:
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
    return Header((height, width, channels), decode, _curve(chunks), profile, orientation)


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


def _curve(chunks: dict[bytes, bytes]) -> Curve | None:
    if (transfer := chunks.get(b"cICP", b"")[1:2]) in _TRANSFERS:
        return _TRANSFERS[transfer]
    if b"sRGB" in chunks:
        return "srgb"
    inverse = int.from_bytes(chunks.get(b"gAMA", b"")[:4]) / 100_000
    return power(1 / inverse) if inverse else None


def written(samples: np.ndarray, curve: Curve | None, profile: bytes | None) -> bytes:
    import cv2

    order = [2, 1, 0, 3][: samples.shape[2]]
    content = cv2.imencode(".png", samples[..., order])[1].tobytes()
    chunks = {}
    if profile is None and isinstance(curve, str) and curve == "srgb":
        chunks[b"sRGB"] = b"\0"
    elif curve is not None:
        # Some viewers heed only a profile, and others only an exponent.
        chunks[b"iCCP"] = b"profile\0\0" + zlib.compress(profile or profile_of_curve(curve))
        if isinstance(curve, float) or is_linear(curve):
            exponent = curve if isinstance(curve, float) else 1
            chunks[b"gAMA"] = min(round(100_000 / exponent), 2**31 - 1).to_bytes(4)
    tags = b"".join(
        len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4)
        for name, body in chunks.items()
    )
    return content[:_AFTER_IHDR] + tags + content[_AFTER_IHDR:]
