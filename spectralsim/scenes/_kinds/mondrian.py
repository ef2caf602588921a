"""Images that are patchworks of a set number of surfaces."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._kinds.base import Layout, PaintedKind, blurred
from spectralsim.scenes._surfaces import integrate
from spectralsim.scenes._world import World

_SHADING_CYCLES = 2.0
_GLOSSY_SHARE = 0.5
# A highlight's standard deviation, as a fraction of its patch's sides.
_HIGHLIGHT_WIDTH = 0.15


@dataclass(frozen=True, eq=False)
class Mondrian(PaintedKind):
    label = "Mondrians"
    shown_keys = ("kind", "surfaces", "height", "width", "shading", "texture", "blur", "specular")

    def draw(self, world: World, batch: Batch, specular: float) -> Layout:
        cuts = batch.uniform("cuts", self.surfaces, 2)
        if self.unequal_areas is None:
            patches, boxes = _cut(cuts, *self.shape)
        else:
            patches, boxes = _cut_to_size(np.argsort(cuts[..., 0]), self.areas, *self.shape)
        highlights = specular * _highlights(batch, patches, boxes) if specular else None
        surfaces = self.draw_surfaces(world, batch)
        return Patchworks(world, surfaces, patches, self.body(batch), highlights, self.blur)

    def body(self, batch: Batch) -> Floats:
        """(scenes, height, width): the share of the light that shading and texture leave."""
        shadow = (1 + batch.smooth_field("shading", self.shape, _SHADING_CYCLES)) / 2
        body = 1 - self.shading * shadow
        if self.texture:
            body *= 1 - self.texture * batch.uniform("texture", *self.shape)
        return body


@dataclass(frozen=True, eq=False)
class Patchworks:
    """Each pixel is `body` times its patch's colour plus `highlights` times the light's."""

    world: World
    surfaces: Ints
    patches: Ints
    body: Floats
    highlights: Floats | None
    blur: float

    def render(self, weights: Floats, lights: Ints) -> Floats:
        # Only the surfaces are integrated, so no scene ever has a spectrum for each pixel.
        colours = integrate(self.world.reflectances, self.surfaces, weights, lights)
        highlights = np.zeros_like(self.body) if self.highlights is None else self.highlights
        images = _paint(colours, self.patches, self.body, highlights, weights.sum(axis=2)[lights])
        return blurred(images, self.blur)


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


def _highlights(batch: Batch, patches: Ints, boxes: Floats) -> Floats:
    """One lobe inside each glossy patch. The first patch is always glossy."""
    draws = batch.uniform("highlights", boxes.shape[1], 4)
    corners, sides = boxes[..., :2], boxes[..., 2:]
    centres = corners + (0.25 + 0.5 * draws[..., :2]) * sides - 0.5
    glossy = draws[..., 2] < _GLOSSY_SHARE
    glossy[:, 0] = True
    peaks = np.where(glossy, 0.5 + 0.5 * draws[..., 3], 0)
    widths = _HIGHLIGHT_WIDTH * sides
    # A lobe is the product of its two profiles, so no pixel needs an exponential of its own.
    down, across = (
        np.exp(-0.5 * ((np.arange(side) - centres[..., [axis]]) / widths[..., [axis]]) ** 2)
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
