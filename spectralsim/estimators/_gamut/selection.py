"""Choosing one map from a feasible set, or from a union of them."""

from typing import Literal

import numpy as np

from spectralsim._base.colours import unit
from spectralsim._base.types import Floats
from spectralsim.estimators._gamut.feasible import FeasibleSets
from spectralsim.estimators._gamut.polytope import Polytope

Selection = Literal["trace", "volume", "mean", "weighted-mean", "median"]
Solver = Literal["compiled", "cvxpy"]

# An interior-point solver stops just short of zero, on points that are scaled to 1.
CVXPY_EMPTY_TRACE = 1e-5
_WEISZFELD_STEPS = 20


def select(
    union: list[FeasibleSets], selection: Selection, solver: Solver, *, by_direction: bool = False
) -> Floats:
    """(scenes, 3) maps; zero where every set is empty.

    `by_direction` weights each direction alike instead of by the set's reach along it.
    """
    largest = np.array([_largest_trace(sets, solver) for sets in union])
    maps = largest[largest.sum(axis=2).argmax(axis=0), np.arange(largest.shape[1])]
    if selection == "trace":
        return maps
    for scene in np.flatnonzero(maps.sum(axis=1) > 0).tolist():
        filled = [
            (sets, found[scene])
            for sets, found in zip(union, largest, strict=True)
            if found[scene].sum() > 0
        ]
        if selection == "volume":
            candidates = [_largest_volume(sets, scene, found, solver) for sets, found in filled]
            maps[scene] = max(candidates, key=np.prod)
        elif solids := [
            solid for sets, found in filled if (solid := Polytope.of(sets, scene, found))
        ]:
            maps[scene] = _average(solids, selection, by_direction)
    return maps


def _largest_trace(sets: FeasibleSets, solver: Solver) -> Floats:
    if solver == "compiled":
        return sets.largest_trace()
    from spectralsim.estimators._gamut import programs

    maps = np.zeros((len(sets), 3))
    for scene in filter(sets.size, range(len(sets))):
        found = programs.solve(programs.largest_trace, *sets.written_out(scene))
        if not found.sum() < CVXPY_EMPTY_TRACE:
            maps[scene] = found / sets.size(scene)
    return maps


def _largest_volume(sets: FeasibleSets, scene: int, largest: Floats, solver: Solver) -> Floats:
    from spectralsim.estimators._gamut import programs

    size = sets.size(scene)
    if solver == "cvxpy":
        return programs.solve(programs.largest_volume, *sets.written_out(scene)) / size
    solid = Polytope.of(sets, scene, largest)
    if solid is None:
        return largest
    return programs.solve_prepared(programs.largest_volume, solid.rows / size, solid.offsets) / size


def _average(solids: list[Polytope], selection: Selection, by_direction: bool) -> Floats:
    """Every weight below is a power of the scale, so sums over the faces integrate the solid."""
    points, weights = _outer_samples(solids)
    if by_direction:
        # Solid angle is volume over distance cubed.
        weights = weights / np.linalg.norm(points, axis=1) ** 3
        points = unit(points)
    if selection == "weighted-mean":
        weights = weights * points.prod(axis=1)
    mean = weights @ points / weights.sum()
    return _median_direction(unit(points), weights, unit(mean)) if selection == "median" else mean


def _outer_samples(solids: list[Polytope]) -> tuple[Floats, Floats]:
    """Along each direction the union reaches as far as its furthest set; ties go to the first."""
    found = []
    for place, solid in enumerate(solids):
        points, volumes = solid.samples()
        for other_place, other in enumerate(solids):
            if other_place != place:
                volumes = volumes * ~other.contains(points, 1e-7 * np.sign(other_place - place))
        found.append((points, volumes))
    return np.concatenate([p for p, _ in found]), np.concatenate([v for _, v in found])


def _median_direction(directions: Floats, weights: Floats, start: Floats) -> Floats:
    """The direction with the least mean angle to the others (Finlayson and Hordley 2000)."""
    median = start
    for _ in range(_WEISZFELD_STEPS):
        sines = np.sqrt(np.maximum(1 - (directions @ median) ** 2, 1e-10))
        median = unit((weights / sines) @ directions)
    return median
