"""The convex programs that define gamut mapping, in cvxpy.

In each, `rows @ d <= offsets` says that the diagonal map `d` takes every point of the scene
inside the canonical gamut; `FeasibleSets.written_out` builds them.
"""

import functools
import threading
import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from spectralsim._base.types import Floats

Program = Callable[[Any, Any], cp.Problem]

_FEWEST_ROWS = 32


def largest_trace(rows: Any, offsets: Any) -> cp.Problem:
    """Forsyth's choice as a linear program (Finlayson and Xu 2003)."""
    d = cp.Variable(3)
    return cp.Problem(cp.Maximize(cp.sum(d)), [rows @ d <= offsets])


def largest_volume(rows: Any, offsets: Any) -> cp.Problem:
    """The map with the largest product, which makes the mapped gamut largest."""
    d = cp.Variable(3)
    return cp.Problem(cp.Maximize(cp.geo_mean(d)), [rows @ d <= offsets])


@functools.cache
def diagonal_offset(weight: float) -> Program:
    """The unknowns are the map, then the offset. No offset exceeds white."""

    def program(rows: Any, offsets: Any) -> cp.Problem:
        unknowns = cp.Variable(6)
        d, o = unknowns[:3], unknowns[3:]
        objective = cp.Maximize(cp.sum(d) - weight * cp.norm1(o))
        return cp.Problem(objective, [rows @ unknowns <= offsets, o <= 1, o >= -1, d <= 1e6])

    return program


def solve(program: Program, rows: Floats, offsets: Floats) -> Floats:
    """Build the program for these rows and solve it."""
    return _solved(program(rows, offsets), rows.shape[1])


def solve_prepared(program: Program, rows: Floats, offsets: Floats) -> Floats:
    """The same, through a problem with parameters, which cvxpy compiles only once."""
    size = max(_FEWEST_ROWS, 1 << (len(rows) - 1).bit_length())
    problem, row_values, offset_values = _prepared(
        program, size, rows.shape[1], threading.get_ident()
    )
    row_values.value = np.pad(rows, ((0, size - len(rows)), (0, 0)))
    offset_values.value = np.pad(offsets, (0, size - len(rows)), constant_values=1)
    return _solved(problem, rows.shape[1])


@functools.cache
def _prepared(
    program: Program, size: int, unknowns: int, thread: int
) -> tuple[cp.Problem, Any, Any]:
    """A problem holds its parameters' values, so each thread has its own."""
    rows, offsets = cp.Parameter((size, unknowns)), cp.Parameter(size)
    return program(rows, offsets), rows, offsets


def _solved(problem: cp.Problem, unknowns: int) -> Floats:
    """NaN if the solver fails or stops short, which the caller counts as a failure."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # A warm start would make a scene's answer depend on the scene before it.
            problem.solve(solver=cp.CLARABEL, warm_start=False)
    except cp.SolverError:
        return np.full(unknowns, np.nan)
    value = problem.variables()[0].value
    if value is None or problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return np.full(unknowns, np.nan)
    return np.array(value)
