"""IES TM-27-14 XML."""

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim.spectra._readers.markup import parsed
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._spectra import Kind

_KINDS: dict[str, Kind] = {"reflectance": "reflectance", "transmittance": "filter"}


def recognises(lines: list[str]) -> bool:
    return any("<IESTM27" in line for line in lines[:50])


def read(lines: list[str], options: ReadOptions) -> Reading:
    root = parsed(lines, "TM-27")
    with parsing("TM-27 file"):
        points = [
            (float(point.attrib["wavelength"]), float(point.text or "nan"))
            for point in root.iterfind(".//{*}SpectralData")
        ]
    if not points:
        raise InputError("Found no spectra: this TM-27 file has no SpectralData.")
    wavelengths, values = np.array(sorted(points)).T
    quantity = root.findtext(".//{*}SpectralQuantity", "").strip().lower()
    name = root.findtext(".//{*}Description", "").strip()
    return Reading(
        wavelengths, values[None], [name], [quantity], kind=_KINDS.get(quantity, "light")
    )
