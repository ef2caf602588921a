"""Gamut mapping: find the maps that take the scene into the canonical gamut, and choose one."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from spectralsim._base.types import Floats, Fraction, NonNegative
from spectralsim.estimators._derivatives import Sigma
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator, Need
from spectralsim.estimators._gamut import hulls
from spectralsim.estimators._gamut.feasible import FeasibleSets
from spectralsim.estimators._gamut.features import (
    Derivative,
    Feature,
    canonical_points,
    relit_corners,
    scene_points,
)
from spectralsim.estimators._gamut.polytope import Polytope
from spectralsim.estimators._gamut.selection import Selection, Solver, select
from spectralsim.estimators._samples import DARK
from spectralsim.scenes import Observation, Training

# A gamut is tried as it is, then enlarged, then with every facet moved out by this share of
# white, which always leaves a solution. The share is about the best on the training lights.
_STAGES = 3
_LAST_MARGIN = 0.05
# Chosen on Cube+, and on Mondrians and natural scenes for the Canon 600D.
_LEAST_DARK_MARGIN, _MOST_DARK_MARGIN, _MARGIN_PER_NOISE = 0.01, 0.1, 3.0


def dark_margin(observation: Observation) -> float:
    """How far to move facets out, so that those near black do not limit dark pixels' colours."""
    if observation.shape is None:
        return 0.0
    noise = np.hypot(observation.read_noise, observation.shot_noise * np.sqrt(DARK))
    return min(_LEAST_DARK_MARGIN + _MARGIN_PER_NOISE * float(noise), _MOST_DARK_MARGIN)


@dataclass(kw_only=True, eq=False)
class FeasibleSetMethod(Estimator):
    """What the family shares: the choice of a map, and what to do when there is none.

    Attributes:
        selection: the map of largest trace or volume, or the set's mean, its mean weighted by
            volume, or its median.
        plausible: allow only maps that undo a light within the hull of the training lights.
        empty: for an empty set, "relax" takes the least of two relaxations that fills it, and
            "white" returns the canonical light, as the papers do.
        solver: "cvxpy" solves the whole defining program for each scene.
    """

    requires = ("training",)

    selection: Selection = "trace"
    plausible: bool = False
    empty: Literal["relax", "white"] = "relax"
    solver: Solver = "compiled"

    def gamuts(self) -> list["SingleGamut"]:
        raise NotImplementedError

    def union(self, points: list[Floats], stage: int, margin: float = 0.0) -> list[FeasibleSets]:
        """The sets to choose from. By default there is one: the intersection over the gamuts."""
        facets = [gamut._facets(stage, margin) for gamut in self.gamuts()]
        return [FeasibleSets(points, facets, self._cone)]

    def choose(self, union: list[FeasibleSets], stage: int) -> Floats:
        return select(union, self.selection, self.solver)

    def learn(self, training: Training) -> None:
        super().learn(training)
        self._canonical = training.canonical
        self._cone = hulls.POSITIVE_MAPS
        if self.plausible:
            plausible = hulls.plausible_maps(training.canonical, training.lights)
            self._cone = np.hstack([self._cone, plausible])

    def estimate(self, observation: Observation) -> Estimates:
        points = [gamut.points(observation) for gamut in self.gamuts()]
        return self._estimates(points, dark_margin(observation))

    def _estimates(self, points: list[Floats], margin: float = 0.0) -> Estimates:
        has_points = np.any([each.any(axis=(1, 2)) for each in points], axis=0)
        maps = self.choose(self.union(points, 0, margin), 0)
        pending = has_points & ~maps.any(axis=1)
        status = np.where(has_points, Status.OK, Status.NO_DATA)
        status[pending] = Status.RELAXED if self.empty == "relax" else Status.EMPTY
        for stage in range(1, _STAGES):
            if self.empty == "relax" and pending.any():
                union = self.union([each[pending] for each in points], stage, margin)
                maps[pending] = self.choose(union, stage)
                pending &= ~maps.any(axis=1)
        maps[~maps.any(axis=1)] = 1
        return Estimates(self._canonical / maps, status)


@dataclass(kw_only=True, eq=False)
class SingleGamut(FeasibleSetMethod):
    """Gamut mapping on one feature.

    Attributes:
        sigma: the Gaussian scale, in pixels, at which an image's feature is taken.
        enlarge: add to the canonical gamut where the true map of each training light puts the
            training surfaces, which allows for the diagonal model's errors (Barnard 2000).
        margin: move every facet out by this share of white.
        dark: an image's colours leave out the pixels with a channel below this share of its
            peak, in training and in test.
    """

    sigma: Sigma = 0.0
    enlarge: bool = False
    margin: NonNegative = 0.0
    dark: Fraction = 0.0

    @property
    def _feature(self) -> Feature:
        return "f"

    @property
    def _tolerates_dark(self) -> bool:
        return False

    def gamuts(self) -> list["SingleGamut"]:
        return [self]

    def points(self, observation: Observation) -> Floats:
        dark = max(self.dark, DARK) if self._tolerates_dark else self.dark
        return scene_points(observation, self._feature, self.sigma, dark)

    def _facets(self, stage: int, margin: float) -> Floats:
        return hulls.moved_out(self.stages_[stage], margin if self._tolerates_dark else 0)

    def learn(self, training: Training) -> None:
        super().learn(training)
        self.vertices_ = canonical_points(training, self._feature, self.sigma, self.dark)
        own = wide = hulls.moved_out(hulls.facets_of(self.vertices_), self.margin)
        if self._feature == "f" or (self.enlarge and not training.images):
            mapped = relit_corners(training, self.dark)
            if self._feature != "f":
                mapped = [sign * hulls.differences(each) for each in mapped for sign in (1, -1)]
            enlarged = np.concatenate([self.vertices_, *mapped])
            wide = hulls.moved_out(hulls.facets_of(enlarged), self.margin)
        if self.enlarge:
            own = wide
        self.stages_ = [own, wide, hulls.moved_out(own, _LAST_MARGIN)]

    def exhibit(self, observation: Observation) -> dict[str, Floats]:
        points = self.points(observation)
        (sets,) = self.union([points], 0, dark_margin(observation))
        solid = next(Polytope.each(sets, sets.largest_trace()))
        return {
            "points": points[0] if self._feature == "f" else np.vstack([points[0], -points[0]]),
            "canonical_vertices": self.vertices_,
            "canonical": self._canonical,
            "feasible_faces": np.empty((0, 3, 3)) if solid is None else solid.surface(),
            "chosen_map": self.choose([sets], 0)[0],
        }


@dataclass(kw_only=True, eq=False)
class Gamut(SingleGamut):
    """Gamut mapping on colours.

    Attributes:
        tolerate_dark: keep an image's dark pixels from deciding its estimate. Those with a channel
            below 0.1 of its peak are left out, and the facets move out a little, more so with
            noise. "auto" does this unless `empty` is "white", which asks for the published method.
    """

    source = "Forsyth 1990; Hordley 2006, eq. 11"

    tolerate_dark: Literal["auto"] | bool = "auto"

    @property
    def _tolerates_dark(self) -> bool:
        return self.empty == "relax" if self.tolerate_dark == "auto" else self.tolerate_dark


@dataclass(kw_only=True, eq=False)
class EdgeGamut(SingleGamut):
    """Gamut mapping on edges: differences between surfaces, or derivatives of an image.

    Attributes:
        feature: which of an image's derivatives.
    """

    source = "Gijsenij 2010, sec. 4"

    feature: Derivative = "gradient"
    sigma: Sigma = 1.0
    dark: Fraction = field(default=0.0, init=False, repr=False)

    @property
    def needs(self) -> frozenset[Need]:
        return super().needs if self.feature == "gradient" else super().needs | {"image"}

    @property
    def _feature(self) -> Feature:
        return self.feature


@dataclass(kw_only=True, eq=False)
class Gamut2D(SingleGamut):
    """Gamut mapping on chromaticities alone, so that brightness and shading do not matter.

    The facets through black bound the gamut in (R/B, G/B). The feasible maps are averaged as
    directions in three dimensions. An image whose colours rule out none of the `plausible` lights
    gets the same estimate as any other such image, so it is marked as having no data.
    """

    source = "Finlayson 1996; Finlayson and Hordley 2000 (second-hand)"

    selection: Literal["mean", "median"] = "mean"
    plausible: bool = True
    dark: Fraction = DARK
    solver: Solver = field(default="compiled", init=False, repr=False)
    margin: NonNegative = field(default=0.0, init=False, repr=False)

    def learn(self, training: Training) -> None:
        super().learn(training)
        maps = training.canonical / np.maximum(training.lights, 1e-6)
        self._outermost_maps = hulls.extremes(maps)

    def estimate(self, observation: Observation) -> Estimates:
        points = self.points(observation)
        found = self._estimates([points])
        if self.plausible and observation.shape is not None:
            normals = hulls.through_black(self.stages_[0])[:3]
            allows_all = [
                ((own[:, None] * self._outermost_maps) @ normals <= 0).all() for own in points
            ]
            found.status[allows_all] = Status.NO_DATA
        return found

    def union(self, points: list[Floats], stage: int, margin: float = 0.0) -> list[FeasibleSets]:
        if stage == _STAGES - 1:
            return super().union(points, stage)
        unit_trace = np.hstack([self._cone, np.ones((4, 1))])
        facets = hulls.through_black(self.stages_[stage])
        return [FeasibleSets(points, [facets], unit_trace)]

    def choose(self, union: list[FeasibleSets], stage: int) -> Floats:
        return select(union, self.selection, self.solver, by_direction=stage < _STAGES - 1)
