"""Tone curves: as ICC profiles declare them, and applied in both directions."""

import io
import struct
from typing import Literal

import numpy as np

from spectralsim._base.types import Floats

# A name, an exponent, or each channel's linear values at evenly spaced codes: (3, codes).
Curve = Literal["linear", "srgb"] | float | Floats

_CODES = np.linspace(0, 1, 4096)
# Coarse tables of sRGB's curve are this close to it. A power of 2.2 is four times as far.
_SAME_CURVE = 0.002
_PARAMETERS = (1, 3, 4, 5, 7)
# sRGB's primaries and white, adapted to D50 as profiles give them.
_COLOURS = {
    b"rXYZ": (0.43607, 0.22249, 0.01392),
    b"gXYZ": (0.38515, 0.71687, 0.09708),
    b"bXYZ": (0.14307, 0.06061, 0.71410),
    b"wtpt": (0.96420, 1.0, 0.82491),
}


def is_linear(curve: Curve) -> bool:
    return isinstance(curve, str) and curve == "linear"


def power(exponent: float) -> Curve:
    return "linear" if abs(exponent - 1) < 0.01 else exponent


def described(curve: Curve) -> str:
    if isinstance(curve, np.ndarray):
        return "encoded with their profile's curve"
    return "sRGB" if isinstance(curve, str) else f"gamma {curve:.2g}"


def linearised(image: Floats, curve: Curve) -> Floats:
    if isinstance(curve, np.ndarray):
        return _looked_up(image, np.broadcast_to(_CODES, curve.shape), curve)
    if not isinstance(curve, str):
        return image ** np.float32(curve)
    if curve == "linear":
        return image
    return np.where(image <= 0.04045, image / 12.92, ((image + 0.055) / 1.055) ** 2.4)


def encoded(image: Floats, curve: Curve) -> Floats:
    """The inverse of `linearised`."""
    if isinstance(curve, np.ndarray):
        return _looked_up(image, curve, np.broadcast_to(_CODES, curve.shape))
    if not isinstance(curve, str):
        return image ** np.float32(1 / curve)
    if curve == "linear":
        return image
    return np.where(image <= 0.0031308, image * 12.92, 1.055 * image ** (1 / 2.4) - 0.055)


def _looked_up(image: Floats, given: Floats, wanted: Floats) -> Floats:
    result = np.empty_like(image)
    for channel in range(3):
        result[..., channel] = np.interp(image[..., channel], given[channel], wanted[channel])
    return result


def curve_of_profile(profile: bytes) -> Curve | None:
    """The curve that an ICC profile holds, whatever its name says. None if it is damaged."""
    try:
        (count,) = struct.unpack_from(">I", profile, 128)
        entries = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * min(count, 200)])
        places = {name: slice(start, start + size) for name, start, size in entries}
        with np.errstate(all="ignore"):
            if b"rTRC" not in places:
                return _simplest(_grey_response(profile), 4 * _SAME_CURVE)
            tags = [profile[places[name]] for name in (b"rTRC", b"gTRC", b"bTRC")]
            return _simplest(np.array([_sampled(tag) for tag in tags]), _SAME_CURVE)
    except (struct.error, ValueError, LookupError, OSError):
        return None


def _sampled(tag: bytes) -> Floats:
    if tag.startswith(b"curv"):
        table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(table) < 2:
            return _CODES ** (table[0] / 256 if len(table) else 1)
        return np.interp(_CODES, np.linspace(0, 1, len(table)), table / 65535)
    if not tag.startswith(b"para"):
        raise ValueError("not a curve")
    # The five forms of ICC.1's parametricCurveType, with its letters.
    form = int.from_bytes(tag[8:10])
    given = np.frombuffer(tag, ">i4", _PARAMETERS[form], 12) / 65536
    g, a, b, c, d, e, f = given.tolist() + [1, 1, 0, 0, 0, 0, 0][len(given) :]
    curved = np.maximum(a * _CODES + b, 0) ** g
    return curved + c if form < 3 else np.where(d <= _CODES, curved + e, c * _CODES + f)


def _grey_response(profile: bytes) -> Floats:
    """The curve of a profile that is made of look-up tables, from what it does to greys."""
    from PIL import Image, ImageCms

    greys = Image.frombytes("L", (256, 1), bytes(range(256))).convert("RGB")
    try:
        shown = ImageCms.profileToProfile(
            greys,
            ImageCms.ImageCmsProfile(io.BytesIO(profile)),
            ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")),
            ImageCms.Intent.RELATIVE_COLORIMETRIC,
        )
    except ImageCms.PyCMSError as error:
        raise ValueError(error) from None
    response = linearised(np.asarray(shown)[0, :, 1] / 255, "srgb")
    return np.tile(np.interp(_CODES, np.linspace(0, 1, 256), response), (3, 1))


def _simplest(table: Floats, tolerance: float) -> Curve:
    """A name or an exponent if one fits, since those are exact between a table's entries."""
    rises = (np.diff(table) > -tolerance).all() and (table[:, -1] > table[:, 0] + 0.1).all()
    if not (rises and np.abs(table).max() < 2):
        raise ValueError("not a tone curve")
    middle = len(_CODES) // 2
    exponent = round(float(np.log(table[1, middle]) / np.log(_CODES[middle])), 4)
    candidates: tuple[Curve, ...] = ("linear", "srgb", exponent)
    for curve in candidates:
        if np.abs(linearised(_CODES, curve) - table).max() < tolerance:
            return curve
    return np.maximum.accumulate(table.clip(0), axis=1)


def profile_of_curve(curve: Curve) -> bytes:
    """An ICC display profile with this curve and sRGB's primaries."""

    def xyz(values: tuple[float, ...]) -> bytes:
        return struct.pack(">3i", *(round(value * 65536) for value in values))

    name = b"Linear RGB\0" if is_linear(curve) else b"Encoded RGB\0"
    tags = {key: b"XYZ \0\0\0\0" + xyz(values) for key, values in _COLOURS.items()}
    tags[b"desc"] = struct.pack(">4s4xI", b"desc", len(name)) + name + bytes(78)
    tags[b"cprt"] = b"text\0\0\0\0No copyright\0"
    codes = np.linspace(0, 1, 2 if is_linear(curve) else 1024)
    tables = linearised(np.stack([codes] * 3, axis=-1), curve).clip(0, 1).T * 65535
    for key, table in zip((b"rTRC", b"gTRC", b"bTRC"), tables.round(), strict=True):
        tags[key] = struct.pack(">4s4xI", b"curv", len(table)) + table.astype(">u2").tobytes()
    start, index, body = 132 + 12 * len(tags), b"", b""
    for key, tag in tags.items():
        index += struct.pack(">4sII", key, start + len(body), len(tag))
        body += tag + bytes(-len(tag) % 4)
    header = struct.pack(
        ">I4xI12s12x4s28x", start + len(body), 0x02100000, b"mntrRGB XYZ ", b"acsp"
    )
    header = (header + xyz(_COLOURS[b"wtpt"])).ljust(128, b"\0")
    return header + struct.pack(">I", len(tags)) + index + body
