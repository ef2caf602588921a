"""Choosing one map from a feasible set, or from a union of them."""

from itertools import permutations
from typing import Literal

import numpy as np

from spectralsim._base.compiled import FINITE, compiled
from spectralsim._base.types import Floats
from spectralsim.estimators._gamut.feasible import FeasibleSets
from spectralsim.estimators._gamut.polytope import Polytope, largest_product

Selection = Literal["trace", "volume", "mean", "weighted-mean", "median"]
Solver = Literal["compiled", "cvxpy"]

# An interior-point solver never returns exactly zero, so a trace below this means an empty set.
CVXPY_EMPTY_TRACE = 1e-5
_WEISZFELD_STEPS = 10
# A sample stands for a patch. Without this share of its solid angle added to its squared distance,
# the median would cling to the nearest sample.
_SOFTENING = 0.3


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
    if selection == "volume":
        found = np.array(
            [_largest_volume(*each, solver) for each in zip(union, largest, strict=True)]
        )
        return found[found.prod(axis=2).argmax(axis=0), np.arange(len(maps))]
    for scene, solids in enumerate(zip(*map(Polytope.each, union, largest), strict=True)):
        if filled := [solid for solid in solids if solid]:
            maps[scene] = _average(filled, selection, by_direction)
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


def _largest_volume(sets: FeasibleSets, largest: Floats, solver: Solver) -> Floats:
    maps = largest.copy()
    if solver == "compiled":
        for scene, solid in enumerate(Polytope.each(sets, largest)):
            if solid is not None:
                maps[scene] = largest_product(solid.faces)
        return maps
    from spectralsim.estimators._gamut import programs

    for scene in np.flatnonzero(largest.sum(axis=1) > 0).tolist():
        found = programs.solve(programs.largest_volume, *sets.written_out(scene))
        maps[scene] = found / sets.size(scene)
    return maps


def _average(solids: list[Polytope], selection: Selection, by_direction: bool) -> tuple[float, ...]:
    """Each weight is homogeneous in the map, so integrals over a solid are sums over its faces."""
    # The centres of one solid's faces give its plain mean exactly.
    is_linear = selection == "mean" and not by_direction
    points, volumes = (
        _outer_samples(solids) if len(solids) > 1 else solids[0].samples(only_centres=is_linear)
    )
    steps = _WEISZFELD_STEPS * (selection == "median")
    return _centre(points, volumes, by_direction, selection == "weighted-mean", steps)


def _outer_samples(solids: list[Polytope]) -> tuple[Floats, Floats]:
    """Along each direction the union reaches as far as its furthest set; ties go to the first."""
    found = [solid.samples() for solid in solids]
    for index, other in permutations(range(len(solids)), 2):
        solids[other].leave_out(*found[index], 1e-7 if other > index else -1e-7)
    return np.hstack([points for points, _ in found]), np.hstack([volumes for _, volumes in found])


@compiled(fastmath=FINITE)
def _centre(
    points: Floats, volumes: Floats, by_direction: bool, by_product: bool, steps: int
) -> tuple[float, float, float]:
    """The mean, then `steps` towards the direction with the least mean angle to the others.

    That is the median of Finlayson and Hordley (2000). The samples are overwritten.
    """
    reds, greens, blues = points[0], points[1], points[2]
    r, g, b, total, softening = 0.0, 0.0, 0.0, 0.0, np.empty(len(volumes))
    for sample in range(len(volumes)):
        x, y, z = reds[sample], greens[sample], blues[sample]
        shrink = 1 / np.sqrt(x * x + y * y + z * z)
        reds[sample], greens[sample], blues[sample] = x * shrink, y * shrink, z * shrink
        # Solid angle is three times volume over distance cubed.
        softening[sample] = 1e-10 + _SOFTENING * 3 * volumes[sample] * shrink * shrink * shrink
        scale = shrink if by_direction else 1.0
        x, y, z = x * scale, y * scale, z * scale
        weight = volumes[sample] * scale * scale * scale * (x * y * z if by_product else 1.0)
        volumes[sample] = weight
        r, g, b, total = r + weight * x, g + weight * y, b + weight * z, total + weight
    for _ in range(steps):
        length = np.sqrt(r * r + g * g + b * b)
        x, y, z, r, g, b = r / length, g / length, b / length, 0.0, 0.0, 0.0
        for sample in range(len(volumes)):
            cosine = x * reds[sample] + y * greens[sample] + z * blues[sample]
            weight = volumes[sample] / np.sqrt(1 - cosine * cosine + softening[sample])
            r += weight * reds[sample]
            g += weight * greens[sample]
            b += weight * blues[sample]
    return r / total, g / total, b / total
