"""Pooling two pictures over regions, since the camera and the scene move between them."""

from dataclasses import replace
from typing import Any

import numpy as np

from spectralsim._base.types import Bools, Floats
from spectralsim.scenes import Observation

# The side of the window in pixels, and the share of it that must be valid in every capture.
_WINDOW, _MIN_VALID = 5, 0.5
# A region has moved if it is this many times as far from the pictures' linear fit as is usual.
_MOVED, _ROUNDS = 3.0, 3
_MAX_FITTED = 4096


def pooled(observation: Observation, captures: list[str]) -> Observation:
    """Local means of the images, in which the `captures` are not valid where something moved."""
    from scipy.ndimage import uniform_filter

    parts = [observation, *(getattr(observation, name) for name in captures)]
    valid = np.all([part.image_valid for part in parts], axis=0)
    shares = uniform_filter(valid.astype(np.float32), _WINDOW, axes=(1, 2)).reshape(len(valid), -1)
    is_whole = (shares >= _MIN_VALID) & valid.reshape(shares.shape)

    def means(part: Observation) -> Floats:
        sums = uniform_filter(part.images * valid[..., None], _WINDOW, axes=(1, 2))
        found = sums.reshape(part.responses.shape) / np.maximum(shares, _MIN_VALID)[..., None]
        return np.where(is_whole[..., None], found, part.responses)

    colours, *others = map(means, parts)
    for first, second, whole in zip(colours, np.dstack(others), is_whole, strict=True):
        if whole.any():
            whole[whole] = _still(first[whole].astype(float), second[whole].astype(float))
    later: dict[str, Any] = {
        name: replace(part, responses=each, valid=is_whole)
        for name, part, each in zip(captures, parts[1:], others, strict=True)
    }
    return replace(observation, responses=colours, **later)


def _still(colours: Floats, others: Floats) -> Bools:
    """Which pixels follow the one linear map from RGB that fits most of them."""
    lengths = np.linalg.norm(colours, axis=1, keepdims=True)
    scale = 1 / (lengths + lengths.mean() + 1e-30)
    colours, others, still = colours * scale, others * scale, np.ones(len(colours), bool)
    for _ in range(_ROUNDS):
        rows = np.flatnonzero(still)[:: 1 + len(still) // _MAX_FITTED]
        fit = np.linalg.lstsq(colours[rows], others[rows], rcond=None)[0]
        errors = np.linalg.norm(others - colours @ fit, axis=1)
        still = errors <= _MOVED * np.median(errors)
    return still
