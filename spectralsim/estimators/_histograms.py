"""Histograms of rg chromaticity (Hordley 2006, eq. 9)."""

from typing import Any

import numpy as np
from scipy import sparse

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints


def chromaticity_counts(responses: Floats, bins: int) -> sparse.csr_array:
    """(scenes, bins * bins): how many of each scene's colours fall in each cell.

    Black has no chromaticity, so masked samples count for nothing.
    """
    side = responses.dtype.type(bins)
    found = _counted(np.ascontiguousarray(responses), side)
    return sparse.csr_array(found, shape=(len(responses), bins * bins))


def occupied_cells(responses: Floats, bins: int) -> sparse.csr_array:
    """(scenes, bins * bins): one in each cell that holds any of the scene's colours."""
    cells = chromaticity_counts(responses, bins)
    cells.data[:] = 1
    return cells


@compiled()
def _counted(responses: Floats, side: Any) -> tuple[Floats, Ints, Ints]:
    """Counts, their cells in rising order, and where each scene's start."""
    bins, black = int(side), side - side
    most = len(responses) * min(responses.shape[1], bins * bins)
    counts, cells = np.empty(most), np.empty(most, np.int32)
    starts, tally, end = np.zeros(len(responses) + 1, np.int32), np.zeros(bins * bins), 0
    for scene in range(len(responses)):
        start = end
        for sample in range(responses.shape[1]):
            r, g = max(responses[scene, sample, 0], black), max(responses[scene, sample, 1], black)
            total = r + g + max(responses[scene, sample, 2], black)
            if not 0 < total < np.inf:
                continue
            cell = min(int(r / total * side), bins - 1) * bins + min(
                int(g / total * side), bins - 1
            )
            tally[cell] += 1
            if tally[cell] == 1:
                place, end = end, end + 1
                while place > start and cells[place - 1] > cell:
                    cells[place], place = cells[place - 1], place - 1
                cells[place] = cell
        for place in range(start, end):
            counts[place], tally[cells[place]] = tally[cells[place]], 0
        starts[scene + 1] = end
    return counts[:end], cells[:end], starts


@compiled()
def sums_of_rows(table: Floats, starts: Ints, cells: Ints, scenes: Ints) -> Floats:
    """`occupied[scenes] @ table`, given the `indptr` and the `indices` of the occupied cells."""
    sums = np.zeros((len(scenes), table.shape[1]), table.dtype)
    for place, scene in enumerate(scenes):
        for entry in range(starts[scene], starts[scene + 1]):
            cell = cells[entry]
            for column in range(table.shape[1]):
                sums[place, column] += table[cell, column]
    return sums
