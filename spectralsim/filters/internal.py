"""What the other packages may use of `filters`, besides its public names. Not for users."""

from spectralsim.filters._answer import losses
from spectralsim.filters._brief import Brief
from spectralsim.filters._design import StageProgress, data_line, noun_of
from spectralsim.filters._gains import DESIGNED, FREE, STACK, STOCK
from spectralsim.filters._order import order_of
from spectralsim.filters._stored import curve_file, read_design, store_design

__all__ = [
    "DESIGNED",
    "FREE",
    "STACK",
    "STOCK",
    "Brief",
    "StageProgress",
    "curve_file",
    "data_line",
    "losses",
    "noun_of",
    "order_of",
    "read_design",
    "store_design",
]
