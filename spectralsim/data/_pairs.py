"""A photograph with further captures of its scene, through a filter or with a flash."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming, warn
from spectralsim.data._alignment import aligned, find_motion
from spectralsim.data._image_options import ImageOptions
from spectralsim.data._images import LinearImage, read_linear

# Each capture is reduced as it is read, so only one is ever held at full size.
_LONGEST_SIDE = 1024
_SMALLEST_ALIGNED = 16
# Correlations of fine detail after aligning.
_UNRELATED, _DOUBTFUL = 0.3, 0.6
_LEAST_OVERLAP = 0.5


def read_captures(
    path: Path,
    further: Mapping[str, Path],
    options: ImageOptions,
    mask: str | Path | None,
    exposure_ratio: float | None = None,
) -> tuple[LinearImage, dict[str, LinearImage]]:
    """The photograph, and its "filtered" or "flash" captures on its pixels and at its exposure."""
    if not further:
        return read_linear(path, options, mask), {}
    options = replace(options, reduce_to=options.reduce_to or _LONGEST_SIDE)
    plain, others = read_linear(path, options, mask), {}
    for name, other_path in further.items():
        other, pair = read_linear(other_path, options, None), f"{path} and {other_path}"
        with naming(pair):
            _check_comparable(plain, other, pair)
            ratio = exposure_ratio or _exposure_ratio(plain, other, pair)
            others[name] = replace(other, image=other.image / np.float32(ratio))
    motions = {}
    for name, other in others.items():
        with naming(pair := f"{path} and {further[name]}"):
            motions[name] = _motion(plain, other, pair)
    captures = {name: (other.image, other.valid, motions[name]) for name, other in others.items()}
    image, images, valid = aligned(plain.image, plain.valid, captures)
    if not valid.any():
        raise InputError(f"{path}: No pixel is valid in all of its captures.")
    for name, other in others.items():
        others[name] = replace(other, image=images[name], valid=valid)
        _warn_of_brightness(name, image[valid], images[name][valid], f"{path} and {further[name]}")
    return replace(plain, image=image, valid=valid), others


def _check_comparable(plain: LinearImage, other: LinearImage, pair: str) -> None:
    if plain.full_size != other.full_size:
        sizes = " and ".join(f"{w} x {h}" for h, w in (plain.full_size, other.full_size))
        raise InputError(f"They differ in size: {sizes}. Save both without cropping or resizing.")
    if np.array_equal(plain.image[plain.valid], other.image[plain.valid]):
        raise InputError("They are the same picture. Give two captures of the scene.")
    if "display" in (plain.colour_encoding, other.colour_encoding):
        warn(
            f"{pair} include a finished picture. A camera's white balance and tone curve change "
            "how the two are related, so the estimate may be far off. Use raw files."
        )
    elif plain.camera and other.camera and plain.camera != other.camera:
        warn(f"{pair} are from different cameras, {plain.camera!r} and {other.camera!r}.")


def _exposure_ratio(plain: LinearImage, other: LinearImage, pair: str) -> float:
    """How much more the other was exposed, by the settings that both files state."""
    if unmatched := sorted(plain.exposure.keys() ^ other.exposure.keys()):
        warn(
            f"Only one of {pair} states its {' and '.join(unmatched)}, so that was taken to be the "
            "same in both. If it was not, set exposure_ratio."
        )
    shared = sorted(plain.exposure.keys() & other.exposure.keys())
    return math.prod(other.exposure[setting] / plain.exposure[setting] for setting in shared)


def _motion(plain: LinearImage, other: LinearImage, pair: str) -> np.ndarray:
    size = np.array(plain.valid.shape[::-1])
    if size.min() < _SMALLEST_ALIGNED:
        return np.eye(2, 3)
    motion, correlation = find_motion(plain.image, plain.valid, other.image, other.valid)
    overlap = np.prod((1 - np.abs(motion @ [*size / 2, 1] - size / 2) / size).clip(0))
    if correlation < _UNRELATED or overlap < _LEAST_OVERLAP:
        raise InputError(
            "They cannot be aligned: they show different views, or too little detail. Take both "
            "from the same place."
        )
    if correlation < _DOUBTFUL:
        warn(
            f"{pair} match poorly after aligning (correlation {correlation:.2f}), so the estimate "
            "may be far off. Things may have moved, or there is much noise."
        )
    return motion


def _warn_of_brightness(name: str, plain: np.ndarray, other: np.ndarray, pair: str) -> None:
    """A filter only takes light away, and a flash only adds it."""
    first, second = (pixels.mean(axis=0, dtype=float) for pixels in (plain, other))
    ratio = second.sum() / max(first.sum(), 1e-300)
    if np.allclose(second, first, rtol=0.01, atol=0):
        what = "filter" if name == "filtered" else "flash"
        warn(f"{pair} look identical, as if no {what} was used, so the estimate may be far off.")
    elif (ratio > 1) == (name == "filtered"):
        warn(
            f"{pair} may be swapped: the {name} one is {ratio:.2f} times as bright as the other. "
            "If it was exposed differently, set exposure_ratio."
        )
