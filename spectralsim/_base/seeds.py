"""Random numbers that depend only on a seed, a purpose and a scene's index.

Nothing here keeps state, so a scene is the same in any batch, on any worker.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from spectralsim._base.types import Floats, Ints

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def derive(seed: int, *purpose: object) -> int:
    """A 63-bit seed of its own for each purpose."""
    text = "/".join(str(part) for part in (seed, *purpose))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8]) >> 1


def generator(seed: int, *purpose: object) -> np.random.Generator:
    return np.random.default_rng(derive(seed, *purpose))


def uniform(seed: int, purpose: str, scenes: Ints, *shape: int) -> Floats:
    """Uniform numbers in (0, 1), of shape (scenes, *shape): a SplitMix64 stream for each scene."""
    starts = _mix(np.uint64(derive(seed, purpose)) + scenes.astype(np.uint64) * _GOLDEN)
    steps = np.arange(1, int(np.prod(shape)) + 1, dtype=np.uint64) * _GOLDEN
    bits = _mix(starts[:, None] + steps)
    bits >>= np.uint64(12)
    # Signed integers become floats several times as fast.
    numbers = bits.view(np.int64) + 0.5
    numbers *= 2.0**-52
    return numbers.reshape(len(scenes), *shape)


def integers(seed: int, purpose: str, scenes: Ints, below: int, *shape: int) -> Ints:
    return (uniform(seed, purpose, scenes, *shape) * below).astype(np.int64)


def normal(seed: int, purpose: str, scenes: Ints, *shape: int) -> Floats:
    from scipy.special import ndtri

    return ndtri(uniform(seed, purpose, scenes, *shape))


def _mix(state: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """In place."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state ^= state >> np.uint64(shift)
        state *= np.uint64(factor)
    state ^= state >> np.uint64(31)
    return state
