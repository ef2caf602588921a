"""What a process keeps of its last few trainings, for the next estimators that learn from them."""

import threading

from spectralsim._base.sharing import SharedCache
from spectralsim.scenes import Training

_MOST_KEPT = 3
_KEPT: dict[str, SharedCache] = {}
_LOCK = threading.Lock()


def cache_for_training(training: Training, name: str) -> SharedCache:
    """Its subject is the first training that came with this name."""
    with _LOCK:
        cache = _KEPT[name] = _KEPT.pop(name, SharedCache(training, name))
        for oldest in list(_KEPT)[:-_MOST_KEPT]:
            del _KEPT[oldest]
    return cache


def clear_training_cache() -> None:
    with _LOCK:
        _KEPT.clear()
