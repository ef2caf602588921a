"""What the other packages may use of `spectra`, besides its public names. Not for users."""

from spectralsim.spectra._cameras import each_camera, split_heading
from spectralsim.spectra._coverage import check_coverage
from spectralsim.spectra._interpret import interpret, pick
from spectralsim.spectra._readers import arrays, envi
from spectralsim.spectra._readers.cells import Row, fault, split_cells, to_numbers
from spectralsim.spectra._reading import (
    Reading,
    ReadOptions,
    Scale,
    stated_scale,
    stated_wavelengths,
)
from spectralsim.spectra._spectra import KINDS
from spectralsim.spectra._wavelengths import in_nanometres, is_axis

__all__ = [
    "KINDS",
    "ReadOptions",
    "Reading",
    "Row",
    "Scale",
    "arrays",
    "check_coverage",
    "each_camera",
    "envi",
    "fault",
    "in_nanometres",
    "interpret",
    "is_axis",
    "pick",
    "split_cells",
    "split_heading",
    "stated_scale",
    "stated_wavelengths",
    "to_numbers",
]
