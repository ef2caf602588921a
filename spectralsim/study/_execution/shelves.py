"""What a process keeps of its last few trainings, for the next estimators that learn from them."""

import threading

from spectralsim._base.sharing import Shelf
from spectralsim.scenes import Training

_MOST_KEPT = 3
_KEPT: dict[str, Shelf] = {}
_LOCK = threading.Lock()


def shelf_for(training: Training, name: str) -> Shelf:
    """Its subject is the first training that came with this name."""
    with _LOCK:
        shelf = _KEPT[name] = _KEPT.pop(name, Shelf(training, name))
        for oldest in list(_KEPT)[:-_MOST_KEPT]:
            del _KEPT[oldest]
    return shelf


def clear_shelves() -> None:
    with _LOCK:
        _KEPT.clear()
