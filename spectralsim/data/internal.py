"""What the other packages may use of `data`, besides its public names. Not for users."""

from spectralsim.data._builtin import BUILTIN, PRESETS
from spectralsim.data._cubes import Cube
from spectralsim.data._images import develop, encoded, gamma_of
from spectralsim.data._light_sets import mixtures, spread
from spectralsim.data._paths import resolve
from spectralsim.data._photographs import Photograph
from spectralsim.data._rasters import read_raster, write_raster
from spectralsim.data._records import Records
from spectralsim.data._sources import has_wildcard, load_each
from spectralsim.data._specs import all_specs, cache_folder, spec_named

__all__ = [
    "BUILTIN",
    "PRESETS",
    "Cube",
    "Photograph",
    "Records",
    "all_specs",
    "cache_folder",
    "develop",
    "encoded",
    "gamma_of",
    "has_wildcard",
    "load_each",
    "mixtures",
    "read_raster",
    "resolve",
    "spec_named",
    "spread",
    "write_raster",
]
