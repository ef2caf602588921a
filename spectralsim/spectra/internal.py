"""What the other packages may use of `spectra`, besides its public names. Not for users."""

from spectralsim.spectra._cameras import check_coverage, each_camera, is_one_camera, split_heading
from spectralsim.spectra._interpret import in_range, interpret
from spectralsim.spectra._picking import in_families, pick, pick_with_families
from spectralsim.spectra._readers import arrays, envi
from spectralsim.spectra._readers.cells import Row, fault, split_cells, to_numbers
from spectralsim.spectra._reading import (
    Curve,
    Reading,
    ReadOptions,
    Scale,
    merged,
    stated_scale,
    stated_wavelengths,
)
from spectralsim.spectra._spectra import KINDS
from spectralsim.spectra._wavelengths import in_nanometres, is_axis, unit_named
