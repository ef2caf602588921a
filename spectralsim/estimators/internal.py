"""What the other packages may use of `estimators`, besides its public names. Not for users."""

from typing import TYPE_CHECKING

from spectralsim._base.lazy import lazy_names
from spectralsim.estimators._adapters import Adapter
from spectralsim.estimators._estimates import EXTRAS, checked_estimates, extra_of, joined_estimates
from spectralsim.estimators._estimator import REMEDIES, Need, spectral
from spectralsim.estimators._pairs.chromagenic import Chromagenic, least_squares, warn_if_neutral
from spectralsim.estimators._registry import BUILT_IN, describe, profile
from spectralsim.estimators._samples import highest

if TYPE_CHECKING:
    from spectralsim.estimators._physical.zeta import log_chromaticity, zeta
    from spectralsim.estimators._spectral.bayes import SpectralBayes, sensors_of
    from spectralsim.estimators._spectral.colours import Noise
    from spectralsim.estimators._spectral.misfits import Shortlist
    from spectralsim.estimators._spectral.model import Channels, Sensors
    from spectralsim.estimators._spectral.samples import Samples

# Few runs need these, and they are slow to import.
__getattr__ = lazy_names(
    __name__,
    {
        "_physical.zeta": ["log_chromaticity", "zeta"],
        "_spectral.bayes": ["SpectralBayes", "sensors_of"],
        "_spectral.colours": ["Noise"],
        "_spectral.misfits": ["Shortlist"],
        "_spectral.model": ["Channels", "Sensors"],
        "_spectral.samples": ["Samples"],
    },
)
__all__ = [
    "BUILT_IN",
    "EXTRAS",
    "REMEDIES",
    "Adapter",
    "Channels",
    "Chromagenic",
    "Need",
    "Noise",
    "Samples",
    "Sensors",
    "Shortlist",
    "SpectralBayes",
    "checked_estimates",
    "describe",
    "extra_of",
    "highest",
    "joined_estimates",
    "least_squares",
    "log_chromaticity",
    "profile",
    "sensors_of",
    "spectral",
    "warn_if_neutral",
    "zeta",
]
