"""The grid that `density` works on, and reading many colours' values from its tables."""

from typing import Any

import numpy as np

from spectralsim._base.compiled import FINITE, compiled, subroutine
from spectralsim._base.types import Floats, Ints

SHAPE = (41, 41, 20)
# Each axis' centre, and the distance from it that takes up half of its cells.
_CENTRES = np.array([0.0, 0.0, -0.5], np.float32)
_HALVES = np.array([0.5, 0.5, 1.5], np.float32)
_SPANS = (np.array(SHAPE, np.float32) - 1) / 2
_AT_ONCE = 512


@subroutine(fastmath=FINITE)
def grid_place(value: float, axis: int) -> float:
    """A coordinate's position on the grid, which is always short of the last line."""
    away = value - _CENTRES[axis]
    return _SPANS[axis] * (np.float32(1) + away / (abs(away) + _HALVES[axis]))


def log_likelihoods(
    scenes: Floats, weights: Floats, tables: Floats, whites: Floats, gains: Floats
) -> Floats:
    """(scenes, lights, exposures): the weighted sum of log-densities over each scene's samples.

    `scenes` and the lights' `whites` are coordinates, and the exposures' `gains` are logs.
    """
    points = np.ascontiguousarray(scenes.reshape(-1, 3).T, np.float32)
    flat = tables.reshape(len(tables), -1)
    return _sums(points, np.ascontiguousarray(weights), flat, whites, gains).transpose(2, 0, 1)


@compiled(fastmath=FINITE)
def _sums(points: Floats, weights: Floats, tables: Floats, whites: Floats, gains: Floats) -> Floats:
    """It takes one light at a time, so that its table stays in the processor's cache."""
    (scenes, samples), step = weights.shape, max(1, _AT_ONCE // weights.shape[1])
    result = np.empty((len(tables), len(gains), scenes))
    # For each point: the cell below it, in two dimensions and in three; and how far into it it is.
    cells = np.empty((2, step * samples), np.int32)
    shares = np.empty((4, step * samples), np.float32)
    lines = np.empty(step * samples * SHAPE[2], np.float32)
    for light in range(len(tables)):
        for start in range(0, scenes, step):
            count = min(step, scenes - start)
            first, end = start * samples, (start + count) * samples
            _locate_chroma(points[0, first:end], points[1, first:end], whites[light], cells, shares)
            # Every exposure of a point lies on one line of the table, which is then made once.
            if len(gains) > 1:
                _blend_lines(tables[light], cells[0, : end - first], shares, lines)
            for exposure in range(len(gains)):
                shift = whites[light, 2] + gains[exposure]
                _locate_lightness(points[2, first:end], shift, cells, shares[2])
                if len(gains) > 1:
                    _look_along(lines, cells[1, : end - first], shares)
                else:
                    _look_up(tables[light], cells[1, : end - first], shares)
                _add_up(shares[3], weights[start : start + count], result[light, exposure, start:])
    return result


# The steps are loops of their own, so that each can use vector instructions.


@subroutine(fastmath=FINITE)
def _locate_chroma(
    first: Floats, second: Floats, white: Floats, cells: Ints, shares: Floats
) -> None:
    columns, across, down = cells[0], shares[0], shares[1]
    u, v = np.float32(white[0]), np.float32(white[1])
    for point in range(len(first)):
        x, y = grid_place(first[point] - u, 0), grid_place(second[point] - v, 1)
        i, j = np.floor(x), np.floor(y)
        columns[point] = np.int32((i * np.float32(SHAPE[1]) + j) * np.float32(SHAPE[2]))
        across[point], down[point] = x - i, y - j


@subroutine(fastmath=FINITE)
def _locate_lightness(values: Floats, shift: float, cells: Ints, shares: Floats) -> None:
    columns, found = cells[0], cells[1]
    for point in range(len(values)):
        z = grid_place(values[point] - np.float32(shift), 2)
        found[point], shares[point] = columns[point] + np.int32(z), z - np.floor(z)


@subroutine(fastmath=FINITE)
def _look_up(table: Floats, cells: Ints, shares: Floats) -> None:
    """Interpolates, into the last row of `shares`."""
    down, across = np.uint64(SHAPE[2]), np.uint64(SHAPE[1] * SHAPE[2])
    xs, ys, zs, values = shares[0], shares[1], shares[2], shares[3]
    for point in range(len(cells)):
        cell, x, y, z = np.uint64(np.uint32(cells[point])), xs[point], ys[point], zs[point]
        a, b = _between(table, cell, z), _between(table, cell + down, z)
        c, d = _between(table, cell + across, z), _between(table, cell + across + down, z)
        near, far = a + y * (b - a), c + y * (d - c)
        values[point] = near + x * (far - near)


@subroutine(fastmath=FINITE)
def _blend_lines(table: Floats, columns: Ints, shares: Floats, lines: Floats) -> None:
    """Interpolates in chromaticity alone, and turns `columns` into indices of `lines`."""
    down, across = np.uint64(SHAPE[2]), np.uint64(SHAPE[1] * SHAPE[2])
    for point in range(len(columns)):
        cell, x, y = np.uint64(columns[point]), shares[0, point], shares[1, point]
        columns[point] = point * SHAPE[2]
        for k in range(down):
            a, b = table[cell + k], table[cell + down + k]
            c, d = table[cell + across + k], table[cell + across + down + k]
            near, far = a + y * (b - a), c + y * (d - c)
            lines[np.uint64(point) * down + k] = near + x * (far - near)


@subroutine(fastmath=FINITE)
def _look_along(lines: Floats, cells: Ints, shares: Floats) -> None:
    zs, values = shares[2], shares[3]
    for point in range(len(cells)):
        values[point] = _between(lines, np.uint64(np.uint32(cells[point])), zs[point])


@subroutine(fastmath=FINITE)
def _between(table: Floats, cell: Any, share: float) -> float:
    return table[cell] + share * (table[cell + np.uint64(1)] - table[cell])


@subroutine(fastmath=FINITE)
def _add_up(values: Floats, weights: Floats, totals: Floats) -> None:
    samples = np.uint64(weights.shape[1])
    for scene in range(len(weights)):
        total, first = 0.0, np.uint64(scene) * samples
        for sample in range(samples):
            total += weights[scene, sample] * values[first + sample]
        totals[scene] = total
