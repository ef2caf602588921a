"""An observation as the model takes it: a few independent surfaces for each scene."""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.colours import largest_channel, unit
from spectralsim._base.compiled import compiled
from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.estimators._samples import highest, thinned
from spectralsim.scenes import Observation

# In units of white. Nothing larger can be explained, and its square would swamp single precision.
BRIGHTEST = 100.0
_PIXELS, _GROUPS = 2048, 64
# Pixels are one surface if their directions differ by less than this many radians, plus noise,
# and their brightness by less than this factor.
_SAME_ANGLE, _SAME_BRIGHTNESS = 0.04, 2.5
# Texture acts as noise of this share of the image's mean. Without it, a clean image's shadows
# would split into many groups, and outvote its lit surfaces.
_TEXTURE = 0.07
# Pixels on edges mix two surfaces, so only this share is used, and no group smaller than that.
_FLATTEST = 0.7
_SMALLEST_GROUP = 0.004


@dataclass(frozen=True, eq=False)
class Samples:
    """Every scene's samples, concatenated.

    Attributes:
        counts: (scenes,), at least one.
        colours: (3, samples).
        others: (channels, samples): the captures that see each sample.
        complete: (samples,), one where those captures are all valid, and otherwise zero.
        areas: (samples,), each one's share of its scene.
        rest: (3, scenes), the scene's mean colour less the mean of its samples by area.
        ambient: (channels, scenes).
    """

    counts: Ints
    colours: Floats
    others: Floats
    complete: Floats
    areas: Floats
    rest: Floats
    ambient: Floats

    @classmethod
    def of(cls, observation: Observation, captures: list[str]) -> "Samples":
        parts = [getattr(observation, name) for name in captures if name != "ambient"]
        usable = observation.valid & (largest_channel(np.abs(observation.responses)) > 0)
        complete = np.all([usable, *(part.valid for part in parts)], axis=0)
        values = np.dstack([observation.responses, *(part.responses for part in parts), complete])
        areas = usable.astype(float)
        mean = observation.responses.sum(axis=1, dtype=float) / usable.sum(axis=1, keepdims=True)
        if observation.shape is not None:
            # Where they can be, groups are made of pixels that every capture has.
            chosen = np.where(complete.any(axis=1, keepdims=True), complete, usable)
            inside = highest(-_edge_strength(observation.images), chosen, _FLATTEST)
            values, areas = _grouped(*thinned(values, inside, _PIXELS), observation.read_noise)
        areas /= areas.sum(axis=1, keepdims=True)
        rest = (mean - np.einsum("sn,snc->sc", areas, values[..., :3])).T
        kept = areas > 0
        rows = np.ascontiguousarray(values[kept].T, np.float64)
        ambient: Floats = np.empty((0, len(kept)))
        if "ambient" in captures and observation.ambient is not None:
            ambient = observation.ambient.responses[:, 0].T
        complete = np.floor(rows[-1])
        return cls(kept.sum(axis=1), rows[:3], rows[3:-1], complete, areas[kept], rest, ambient)

    @property
    def peaks(self) -> Floats:
        """(scenes,): the largest value in each."""
        return np.maximum.reduceat(np.abs(self.colours).max(axis=0), starts_of(self.counts))

    def rows_of(self, scenes: Ints) -> Ints:
        """The samples of those scenes, concatenated."""
        counts = self.counts[scenes]
        shifts = starts_of(self.counts)[scenes] - starts_of(counts)
        return np.arange(counts.sum()) + np.repeat(shifts, counts)

    def take(self, scenes: Ints) -> "Samples":
        rows = self.rows_of(scenes)
        return Samples(
            self.counts[scenes],
            self.colours[:, rows],
            self.others[:, rows],
            self.complete[rows],
            self.areas[rows],
            self.rest[:, scenes],
            self.ambient[:, scenes],
        )

    def scaled(self, gains: Floats) -> "Samples":
        """Each scene multiplied by its gain."""
        each = np.repeat(gains, self.counts)
        scaled = self.colours * each, self.others * each, self.rest * gains, self.ambient * gains
        colours, others, rest, ambient = (v.clip(-BRIGHTEST, BRIGHTEST) for v in scaled)
        return replace(self, colours=colours, others=others, rest=rest, ambient=ambient)


def starts_of(counts: Ints) -> Ints:
    return np.cumsum(counts) - counts


def _edge_strength(images: Floats) -> Floats:
    """(scenes, pixels): how much the colour, and not its brightness, changes at each pixel."""
    padded = np.pad(images, ((0, 0), (1, 1), (1, 1), (0, 0)), mode="edge")
    across = padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2]
    down = padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1]
    changes = sum(np.square(np.cross(unit(images), each)).sum(axis=3) for each in (across, down))
    return np.reshape(changes, (len(images), -1))


def _grouped(pixels: Floats, filled: Bools, noise: float) -> tuple[Floats, Floats]:
    """The means and sizes of each image's largest groups of like pixels.

    Repeats of one surface are not more evidence, and a mean obeys the same linear model.
    """
    sizes = np.zeros((len(pixels), _GROUPS))
    means = np.zeros((*sizes.shape, pixels.shape[2]))
    for scene, (image, present) in enumerate(zip(pixels, filled, strict=True)):
        image = image[present]
        colours = np.ascontiguousarray(image[:, :3])
        labels = _leader_clusters(colours, np.hypot(noise, _TEXTURE * np.abs(colours).mean()))
        counts = np.bincount(labels)
        largest = np.argsort(-counts, kind="stable")[:_GROUPS]
        largest = largest[counts[largest] >= min(_SMALLEST_GROUP * len(image), counts.max())]
        sizes[scene, : len(largest)] = counts[largest]
        means[scene, : len(largest)] = (labels == largest[:, None]) @ image / counts[largest, None]
    return means, sizes


@compiled()
def _leader_clusters(pixels: Floats, noise: float) -> Ints:
    """Each pixel joins the nearest group whose mean so far is like it, or starts one."""
    labels, sums = np.empty(len(pixels), np.int64), np.zeros_like(pixels)
    sizes, directions, lengths = np.zeros(len(pixels)), np.zeros_like(pixels), np.zeros(len(pixels))
    groups = 0
    for place in range(len(pixels)):
        r, g, b = pixels[place]
        length = np.sqrt(r * r + g * g + b * b)
        best, closest = groups, 1 - (_SAME_ANGLE + 3 * noise / length) ** 2 / 2
        for group in range(groups):
            cosine = r * directions[group, 0] + g * directions[group, 1] + b * directions[group, 2]
            alike = length / _SAME_BRIGHTNESS < lengths[group] < length * _SAME_BRIGHTNESS
            if alike and cosine > closest * length:
                best, closest = group, cosine / length
        labels[place], groups = best, max(groups, best + 1)
        sizes[best] += 1
        total = 1e-300
        for channel in range(3):
            sums[best, channel] += pixels[place, channel]
            total += sums[best, channel] ** 2
        for channel in range(3):
            directions[best, channel] = sums[best, channel] / np.sqrt(total)
        lengths[best] = np.sqrt(total) / sizes[best]
    return labels
