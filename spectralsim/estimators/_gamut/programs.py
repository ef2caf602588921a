"""The convex programs that define gamut mapping, in cvxpy.

In each, `rows @ d <= offsets` says that the diagonal map `d` takes every point of the scene
inside the canonical gamut; `FeasibleSets.written_out` builds them.
"""

import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from spectralsim._base.types import Floats
from spectralsim.estimators._gamut.offset_simplex import LARGEST_MAP

Program = Callable[[Any, Any], cp.Problem]


def largest_trace(rows: Any, offsets: Any) -> cp.Problem:
    """Forsyth's choice as a linear program (Finlayson and Xu 2003)."""
    d = cp.Variable(3)
    return cp.Problem(cp.Maximize(cp.sum(d)), [rows @ d <= offsets])


def largest_volume(rows: Any, offsets: Any) -> cp.Problem:
    """The map with the largest product, which makes the mapped gamut largest."""
    d = cp.Variable(3)
    return cp.Problem(cp.Maximize(cp.geo_mean(d)), [rows @ d <= offsets])


def diagonal_offset(weight: float) -> Program:
    """The unknowns are the map, then the offset. No offset exceeds white."""

    def program(rows: Any, offsets: Any) -> cp.Problem:
        unknowns = cp.Variable(6)
        d, o = unknowns[:3], unknowns[3:]
        objective = cp.Maximize(cp.sum(d) - weight * cp.norm1(o))
        return cp.Problem(
            objective, [rows @ unknowns <= offsets, o <= 1, o >= -1, d <= LARGEST_MAP]
        )

    return program


def solve(program: Program, rows: Floats, offsets: Floats) -> Floats:
    """NaN if the solver fails or stops short, which the caller counts as a failure."""
    problem, unknowns = program(rows, offsets), rows.shape[1]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem.solve(solver=cp.CLARABEL)
    except cp.SolverError:
        return np.full(unknowns, np.nan)
    value = problem.variables()[0].value
    if value is None or problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return np.full(unknowns, np.nan)
    return np.array(value)
