"""Gamut-constrained illuminant estimation: which light's own gamut does the scene fit best?"""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Fraction, Ints
from spectralsim.estimators._candidates import select_light
from spectralsim.estimators._derivatives import Sigma
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._gamut import hulls
from spectralsim.estimators._gamut.features import scene_points
from spectralsim.estimators._samples import DARK, without_dark
from spectralsim.scenes import Observation, Training

# Stretching a gamut this far from black makes it a cone, for colours that are scaled to 1.
_CONE_LENGTH = 1e3


class Gamuts:
    """The hull of each light's colours, or with `cones` its chromaticities at any brightness."""

    def __init__(self, by_light: list[Floats], cones: bool) -> None:
        faces, planes = [], []
        for corners in by_light:
            if cones:
                lit = corners[corners.sum(axis=1) > 0]
                corners = _CONE_LENGTH * lit / lit.sum(axis=1, keepdims=True)
            hull = hulls.hull_of(np.vstack([corners, np.zeros(3)]))
            faces.append(hull.points[hull.simplices])
            planes.append(hull.equations)
        self._cones = cones
        self._starts = np.cumsum([0, *map(len, faces)])
        self._faces, self._planes = np.concatenate(faces), np.concatenate(planes)

    def misfits(self, points: Floats) -> Floats:
        """(scenes, lights): the summed squared distance from the scene's points to each gamut."""
        if self._cones:
            sizes = np.abs(points).max(axis=(1, 2), keepdims=True)
            points = points / np.where(sizes > 0, sizes, 1)
        return _misfits(np.ascontiguousarray(points), self._faces, self._planes, self._starts)


class LightGamuts:
    """The lights' gamuts as hulls, for a known exposure, and as cones, for an unknown one."""

    def __init__(self, training: Training, dark: float = 0.0) -> None:
        self._dark = dark
        by_light = without_dark(training.responses, dark * training.images)
        corners = list(map(hulls.extremes, by_light))
        self._by_exposure = {known: Gamuts(corners, cones=not known) for known in (True, False)}

    def misfits(self, observation: Observation, sigma: float = 0.0) -> Floats:
        points = scene_points(observation, "f", sigma, self._dark)
        return self._by_exposure[observation.known_exposure].misfits(points)


@dataclass(kw_only=True, eq=False)
class GamutConstrained(Estimator):
    """The training light whose gamut is nearest the scene's colours. Ties are averaged.

    It needs no diagonal model. Where the exposure is unknown, each gamut is the cone of its
    chromaticities. An image is represented by the corners of its hull.

    Attributes:
        sigma, dark: as for `Gamut`.
    """

    source = "Finlayson, Hordley and Tastl 2006 (second-hand)"
    requires = ("training",)

    sigma: Sigma = 0.0
    dark: Fraction = DARK

    def learn(self, training: Training) -> None:
        self._lights, self._gamuts = training.lights, LightGamuts(training, self.dark)

    def estimate(self, observation: Observation) -> Floats:
        misfits = self._gamuts.misfits(observation, self.sigma)
        return select_light(-misfits, self._lights, "most-likely")


@compiled()
def _misfits(points: Floats, faces: Floats, planes: Floats, starts: Ints) -> Floats:
    misfits = np.zeros((len(points), len(starts) - 1))
    for scene in range(len(points)):
        for light in range(len(starts) - 1):
            for point in points[scene]:
                nearest = np.inf
                for face in range(starts[light], starts[light + 1]):
                    x, y, z = planes[face, 0], planes[face, 1], planes[face, 2]
                    height = x * point[0] + y * point[1] + z * point[2] + planes[face, 3]
                    # The nearest point of the hull is on a face that the colour is outside of.
                    if height > 1e-10 and height**2 < nearest:
                        nearest = min(nearest, _squared_distance(point, faces[face], height))
                if nearest < np.inf:
                    misfits[scene, light] += nearest
    return misfits


@compiled()
def _squared_distance(point: Floats, corners: Floats, height: float) -> float:
    """From a point to a triangle: to its plane if the point is over it, or else to a side."""
    to_sides, is_over = np.inf, True
    for first in range(3):
        second, third = (first + 1) % 3, (first + 2) % 3
        side_side = side_point = side_far = point_far = 0.0
        for axis in range(3):
            side = corners[second, axis] - corners[first, axis]
            far = corners[third, axis] - corners[first, axis]
            away = point[axis] - corners[first, axis]
            side_side += side * side
            side_point += side * away
            side_far += side * far
            point_far += away * far
        along = min(max(side_point / side_side, 0.0), 1.0)
        distance = 0.0
        for axis in range(3):
            foot = (1 - along) * corners[first, axis] + along * corners[second, axis]
            distance += (point[axis] - foot) ** 2
        to_sides = min(to_sides, distance)
        is_over &= point_far * side_side >= side_point * side_far
    return height**2 if is_over else to_sides
