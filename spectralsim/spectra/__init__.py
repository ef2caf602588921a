"""Sets of spectra on a wavelength grid, their resampling, and the files that hold them."""

from spectralsim.spectra._read import read_spectra
from spectralsim.spectra._spectra import Kind, Spectra

__all__ = ["Kind", "Spectra", "read_spectra"]
