"""Images that are patchworks of a set number of surfaces."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._fields import highlight, smooth_field
from spectralsim.scenes._settings import SceneSettings
from spectralsim.scenes._surfaces import draw_surfaces, integrate
from spectralsim.scenes._world import World

_SHADING_CYCLES = 2.0
_GLOSSY_SHARE = 0.5
# A highlight's standard deviation, as a fraction of its patch's sides.
_HIGHLIGHT_WIDTH = 0.15


@dataclass(frozen=True, eq=False)
class Mondrians:
    """Each pixel is `body` times its patch's colour plus `highlights` times the light's."""

    world: World
    surfaces: Ints
    patches: Ints
    body: Floats
    highlights: Floats | None
    blur: float

    @classmethod
    def draw(cls, world: World, settings: SceneSettings, seed: int, scenes: Ints) -> "Mondrians":
        count, shape = settings.surfaces, (settings.height, settings.width)
        cuts = seeds.uniform(seed, "cuts", scenes, count, 2)
        if settings.unequal_areas is None:
            patches, boxes = _cut(cuts, *shape)
        else:
            patches, boxes = _cut_to_size(np.argsort(cuts[..., 0]), settings.areas, *shape)
        shadow = (1 + smooth_field(seed, "shading", scenes, shape, _SHADING_CYCLES)) / 2
        body = 1 - settings.shading * shadow
        if settings.texture:
            body *= 1 - settings.texture * seeds.uniform(seed, "texture", scenes, *shape)
        highlights = None
        if settings.specular:
            highlights = settings.specular * _highlights(seed, scenes, patches, boxes)
        surfaces = draw_surfaces(world, settings, seed, scenes)
        return cls(world, surfaces, patches, body, highlights, settings.blur)

    def render(self, weights: Floats, lights: Ints) -> Floats:
        # Only the surfaces are integrated, so no scene ever has a spectrum for each pixel.
        colours = integrate(self.world.reflectances, self.surfaces, weights, lights)
        highlights = np.zeros_like(self.body) if self.highlights is None else self.highlights
        images = _paint(colours, self.patches, self.body, highlights, weights.sum(axis=2)[lights])
        if self.blur:
            from scipy.ndimage import gaussian_filter

            images = gaussian_filter(images, self.blur, mode="nearest", axes=(1, 2))
        return images.reshape(len(images), -1, 3)


@compiled()
def _paint(colours: Floats, patches: Ints, body: Floats, gloss: Floats, whites: Floats) -> Floats:
    images = np.empty((*patches.shape, 3))
    for scene, row, column in np.ndindex(patches.shape):
        patch, matte, shine = (
            patches[scene, row, column],
            body[scene, row, column],
            gloss[scene, row, column],
        )
        for channel in range(3):
            images[scene, row, column, channel] = (
                matte * colours[scene, patch, channel] + shine * whites[scene, channel]
            )
    return images


def _highlights(seed: int, scenes: Ints, patches: Ints, boxes: Floats) -> Floats:
    """One lobe inside each glossy patch. The first patch is always glossy."""
    draws = seeds.uniform(seed, "highlights", scenes, boxes.shape[1], 4)
    corners, sides = boxes[..., :2], boxes[..., 2:]
    centres = corners + (0.25 + 0.5 * draws[..., :2]) * sides - 0.5
    glossy = draws[..., 2] < _GLOSSY_SHARE
    glossy[:, 0] = True
    peaks = np.where(glossy, 0.5 + 0.5 * draws[..., 3], 0)
    # A lobe is the product of its two profiles, so no pixel needs an exponential of its own.
    down, across = (
        highlight(
            (np.arange(side) - centres[..., [axis]]) / (_HIGHLIGHT_WIDTH * sides[..., [axis]]), 0
        )
        for axis, side in enumerate(patches.shape[1:])
    )
    return _lobes(peaks[..., None] * down, across, patches)


@compiled()
def _lobes(down: Floats, across: Floats, patches: Ints) -> Floats:
    lobes = np.empty(patches.shape)
    for scene, row, column in np.ndindex(patches.shape):
        patch = patches[scene, row, column]
        lobes[scene, row, column] = down[scene, patch, row] * across[scene, patch, column]
    return lobes


@compiled()
def _cut(uniforms: Floats, height: int, width: int) -> tuple[Ints, Floats]:
    """Cut large rectangles in two until there is one a surface, so that none is hidden.

    Returns each pixel's patch, and each patch's top, left, height and width.
    """
    scenes, count, _ = uniforms.shape
    patches = np.zeros((scenes, height, width), np.int32)
    boxes = np.zeros((scenes, count, 4), np.int64)
    for scene in range(scenes):
        box = boxes[scene]
        box[0, 2], box[0, 3] = height, width
        for new in range(1, count):
            # Jitter keeps the patches from all coming out the same size.
            old = np.argmax((box[:new, 2] * box[:new, 3] - 1) * (1 + uniforms[scene, :new, 0]))
            axis = 0 if box[old, 2] > box[old, 3] else 1
            side = box[old, 2 + axis]
            kept = min(max(round(side * (0.3 + 0.4 * uniforms[scene, new, 1])), 1), side - 1)
            box[new] = box[old]
            box[old, 2 + axis] = kept
            box[new, axis] += kept
            box[new, 2 + axis] = side - kept
            top, left, rows, columns = box[new]
            patches[scene, top : top + rows, left : left + columns] = new
    return patches, boxes.astype(np.float64)


def _cut_to_size(orders: Ints, areas: Floats, height: int, width: int) -> tuple[Ints, Floats]:
    """As `_cut`, with each patch near its share of the image. `orders` shuffles their places."""
    patches = np.zeros((len(orders), height, width), np.int32)
    boxes = np.zeros((*orders.shape, 4))
    # Four pixels each leave room for the cuts' rounding.
    pixels = 4 + areas * (height * width - 4 * len(areas))
    for scene, order in enumerate(orders):
        waiting = [(order, [0, 0, height, width])]
        while waiting:
            group, box = waiting.pop()
            if len(group) == 1:
                boxes[scene, group[0]] = top, left, rows, columns = box
                patches[scene, top : top + rows, left : left + columns] = group[0]
                continue
            axis = 0 if box[2] > box[3] else 1
            side, across = box[2 + axis], box[3 - axis]
            before = np.cumsum(pixels[group])[:-1] / pixels[group].sum()
            split = int(np.abs(before - 0.5).argmin()) + 1
            kept = min(max(round(side * before[split - 1]), 1), side - 1)
            split = min(max(split, len(group) - (side - kept) * across), kept * across)
            first, second = list(box), list(box)
            first[2 + axis], second[2 + axis], second[axis] = kept, side - kept, box[axis] + kept
            waiting += [(group[:split], first), (group[split:], second)]
    return patches, boxes
