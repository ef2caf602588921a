"""Histograms of rg chromaticity (Hordley 2006, eq. 9)."""

import numpy as np
from scipy import sparse

from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Floats


def chromaticity_counts(responses: Floats, bins: int) -> sparse.csr_array:
    """(scenes, bins * bins): how many of each scene's colours fall in each cell.

    Black has no chromaticity, so masked samples count for nothing.
    """
    r, g, b = np.moveaxis(chromaticity(np.maximum(responses, 0)), -1, 0)
    lit = r + g + b > 0
    row, column = (np.minimum((axis[lit] * bins).astype(np.int32), bins - 1) for axis in (r, g))
    starts = np.concatenate([[0], np.cumsum(lit.sum(axis=1))]).astype(np.int32)
    counts = sparse.csr_array(
        (np.ones(len(row)), row * bins + column, starts), shape=(len(responses), bins * bins)
    )
    counts.sum_duplicates()
    return counts


def occupied_cells(responses: Floats, bins: int) -> sparse.csr_array:
    """(scenes, bins * bins): one in each cell that holds any of the scene's colours."""
    cells = chromaticity_counts(responses, bins)
    cells.data[:] = 1
    return cells
