"""Images that a user's own function or class lays out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._kinds.base import Layout, blurred
from spectralsim.scenes._kinds.mondrian import Mondrian, Patchworks
from spectralsim.scenes._surfaces import integrate
from spectralsim.scenes._world import World


@dataclass(frozen=True, eq=False)
class OwnKind(Mondrian):
    """The user's code gives each pixel's surface, or else how much of each surface it shows."""

    label = "images of your own kind"

    kind: Any = None

    def check(self, settings: Any) -> None:
        if self.unequal_areas is not None:
            raise InputError(f"{self.kind!r} decides the surfaces' areas. Remove unequal_areas.")

    def draw(self, world: World, batch: Batch, specular: float) -> Layout:
        drawn = [self._layout(random) for random in batch.generators("own kind")]
        surfaces = self.draw_surfaces(world, batch)
        highlights = specular * self.scattered_highlights(batch) if specular else None
        if all(each.ndim == 2 for each in drawn):
            patches, body = np.array(drawn, np.int32), self.body(batch)
            return Patchworks(world, surfaces, patches, body, highlights, self.blur)
        if any(each.ndim == 2 for each in drawn):
            raise InputError(f"{self.kind!r} should return arrays of one shape for all scenes.")
        return _Mixtures(world, surfaces, np.array(drawn, float), highlights, self.blur)

    def _layout(self, random: np.random.Generator) -> Any:
        found = np.asarray(self.kind(random, self.surfaces, *self.shape))
        if found.dtype.kind in "biuf" and np.isfinite(found).all() and (found >= 0).all():
            if found.shape == (*self.shape, self.surfaces):
                return found
            if found.shape == self.shape and found.max() < self.surfaces and not (found % 1).any():
                return found
        raise InputError(
            f"{self.kind!r} should return an array of shape {self.shape} that numbers each pixel's "
            f"surface from 0 to {self.surfaces - 1}, or one of shape "
            f"{(*self.shape, self.surfaces)} with amounts of at least 0. It returned shape "
            f"{found.shape}, with values from {min(found.flat, default=None)} to "
            f"{max(found.flat, default=None)}."
        )


@dataclass(frozen=True, eq=False)
class _Mixtures:
    """`amounts` is (scenes, height, width, surfaces), and includes any shading."""

    world: World
    surfaces: Ints
    amounts: Floats
    highlights: Floats | None
    blur: float

    def render(self, weights: Floats, lights: Ints) -> Floats:
        colours = integrate(self.world.reflectances, self.surfaces, weights, lights)
        images = self.amounts @ colours[:, None]
        if self.highlights is not None:
            images += self.highlights[..., None] * weights.sum(axis=2)[lights, None, None]
        return blurred(images, self.blur)
