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


@compiled()
def _counted(responses: Floats, side: Any) -> tuple[Floats, Ints, Ints]:
    """The data, indices and indptr of a sparse matrix in CSR form."""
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
            row, column = min(int(r / total * side), bins - 1), min(int(g / total * side), bins - 1)
            cell = row * bins + column
            tally[cell] += 1
            if tally[cell] == 1:
                index, end = end, end + 1
                while index > start and cells[index - 1] > cell:
                    cells[index], index = cells[index - 1], index - 1
                cells[index] = cell
        for index in range(start, end):
            counts[index], tally[cells[index]] = tally[cells[index]], 0
        starts[scene + 1] = end
    return counts[:end], cells[:end], starts


@compiled()
def sums_of_rows(table: Floats, starts: Ints, cells: Ints, scenes: Ints) -> Floats:
    """`occupied[scenes] @ table`, given the `indptr` and the `indices` of the occupied cells."""
    sums = np.zeros((len(scenes), table.shape[1]), table.dtype)
    for index, scene in enumerate(scenes):
        for entry in range(starts[scene], starts[scene + 1]):
            cell = cells[entry]
            for column in range(table.shape[1]):
                sums[index, column] += table[cell, column]
    return sums
