"""What the other packages may use of `scoring`, besides its public names. Not for users."""

from spectralsim.scoring._errors import MEASURES, MeasureName
from spectralsim.scoring._patchwork import off_white, patchwork_cielab_error
from spectralsim.scoring._significance import (
    COMPARISON_COLUMNS,
    LEVEL,
    comparison_rows,
    ranking_rows,
)
from spectralsim.scoring._statistics import STATISTICS, ErrorSample, Statistic, statistic_of

__all__ = [
    "COMPARISON_COLUMNS",
    "LEVEL",
    "MEASURES",
    "STATISTICS",
    "ErrorSample",
    "MeasureName",
    "Statistic",
    "comparison_rows",
    "off_white",
    "patchwork_cielab_error",
    "ranking_rows",
    "statistic_of",
]
