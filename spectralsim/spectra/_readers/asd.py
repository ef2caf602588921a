"""The binary files of ASD field spectrometers."""

import re
import struct

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim.spectra._reading import Reading, ReadOptions

_HEADER_BYTES = 484
_TYPES = {0: "<f4", 2: "<f8"}
_QUANTITIES = {1: "reflectance", 2: "radiance", 4: "irradiance", 6: "transmittance"}


def recognises(content: bytes) -> bool:
    return re.match(rb"ASD|as[d2-8]", content) is not None and b"\0\0" in content[:_HEADER_BYTES]


def read(content: bytes, options: ReadOptions) -> Reading:
    with parsing("ASD file"):
        mode, first, step, stored, count = struct.unpack_from("<B4xffB4xH", content, 186)
        values = np.frombuffer(content, _TYPES[stored], count, _HEADER_BYTES)
        wavelengths = first + step * np.arange(count)
        quantity = _QUANTITIES.get(mode, "counts")
        if content[:3].upper() == b"ASD":  # The first version stores the result itself.
            return Reading(wavelengths, values[None].astype(float), units=[quantity])
        # Later ones store counts; then a flag, two times, a remark, and the white's counts.
        place = _HEADER_BYTES + values.nbytes
        has_white, remark = struct.unpack_from("<H16xH", content, place)
        white = np.frombuffer(content, values.dtype, count, place + 20 + remark)
    if quantity in ("radiance", "irradiance"):
        raise InputError(
            f"This ASD file stores its {quantity} as counts and a calibration. Export it as text."
        )
    if not has_white:
        return Reading(wavelengths, values[None].astype(float), units=["counts"])
    ratio = np.where(white > 0, values.astype(float) / white, np.nan)
    unit = quantity if quantity == "transmittance" else "reflectance"
    notes = ["counts divided by those of the stored white reference"]
    return Reading(wavelengths, ratio[None], units=[unit], full_scale=1.0, notes=notes)
