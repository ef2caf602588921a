"""What the other packages may use of `estimators`, besides its public names. Not for users."""

from spectralsim.estimators._adapters import Adapter
from spectralsim.estimators._estimator import REMEDIES, Need, spectral, tidy
from spectralsim.estimators._pairs.chromagenic import Chromagenic, least_squares, warn_if_neutral
from spectralsim.estimators._physical.zeta import log_chromaticity, zeta
from spectralsim.estimators._registry import BUILT_IN, describe, profile
from spectralsim.estimators._samples import highest

__all__ = [
    "BUILT_IN",
    "REMEDIES",
    "Adapter",
    "Chromagenic",
    "Need",
    "describe",
    "highest",
    "least_squares",
    "log_chromaticity",
    "profile",
    "spectral",
    "tidy",
    "warn_if_neutral",
    "zeta",
]
