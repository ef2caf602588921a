"""What the other packages may use of `data`, besides its public names. Not for users."""

from spectralsim.data._builtin import BUILTIN, PRESETS
from spectralsim.data._families import families_of, in_families, join, qualified_names
from spectralsim.data._images import develop, encoded, gamma_of
from spectralsim.data._leds import standard_observer
from spectralsim.data._light_sets import mixtures, spread
from spectralsim.data._paths import resolve
from spectralsim.data._photographs import portable
from spectralsim.data._rasters import read_raster, write_raster
from spectralsim.data._records import Records
from spectralsim.data._sources import has_wildcard, load_each
from spectralsim.data._specs import all_specs, cache_folder, spec_named

__all__ = [
    "BUILTIN",
    "PRESETS",
    "Records",
    "all_specs",
    "cache_folder",
    "develop",
    "encoded",
    "families_of",
    "gamma_of",
    "has_wildcard",
    "in_families",
    "join",
    "load_each",
    "mixtures",
    "portable",
    "qualified_names",
    "read_raster",
    "resolve",
    "spec_named",
    "spread",
    "standard_observer",
    "write_raster",
]
