"""Estimators that come to a study already trained."""

import copy
import gc
import inspect
import re
from collections import deque
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.estimators import Estimator
from spectralsim.estimators.internal import Adapter, is_fitted

_MOST_OBJECTS_SEARCHED = 20_000


def trained(estimator: Estimator) -> Estimator:
    """The estimator, ready to predict without `fit`. A user's own is assumed to be trained."""
    if is_fitted(estimator):
        return estimator
    if not isinstance(estimator, Adapter) and type(estimator).__module__.startswith("spectralsim."):
        raise InputError(
            f"frozen = true, but this {type(estimator).__name__} has not been trained. Give a "
            'fitted object, or model = "FILE" from `spectralsim train` in place of the method.'
        )
    ready = copy.copy(estimator)
    ready._is_fitted = True
    return ready


def looks_fitted(estimator: Estimator) -> bool:
    """Whether it was fitted here, or holds state that a new one of its class would not."""
    if "training" not in estimator.needs:
        return False
    target = estimator.target if isinstance(estimator, Adapter) else estimator
    has_own_fit = getattr(type(target), "fit", Estimator.fit) is not Estimator.fit
    if is_fitted(estimator) or (has_own_fit and _has_learned(target)):
        return True
    return _holds_a_fitted_model(target) or any(map(looks_fitted, estimator.parts))


def _holds_a_fitted_model(target: Any) -> bool:
    """Whether a fitted scikit-learn model, or estimator, is anywhere among its attributes."""
    seen, waiting = set[int](), deque([target])
    while waiting and len(seen) < _MOST_OBJECTS_SEARCHED:
        value = waiting.popleft()
        if id(value) in seen or isinstance(value, type | ModuleType | FunctionType):
            continue
        seen.add(id(value))
        if isinstance(value, Estimator) and "training" in value.needs and is_fitted(value):
            return True
        if hasattr(type(value), "get_params") and _has_fitted_names(getattr(value, "__dict__", {})):
            return True
        # Unlike `vars`, this also reaches into containers, slots and bound methods.
        waiting += gc.get_referents(value)
    return False


def _has_fitted_names(state: dict[str, Any]) -> bool:
    """scikit-learn's convention: what `fit` learns has a name that ends in an underscore."""
    return any(re.fullmatch(r"[^_].*_", name) and _is_filled(state[name]) for name in state)


def _has_learned(target: Any) -> bool:
    state = getattr(target, "__dict__", {})
    try:
        names = inspect.signature(type(target)).parameters
        given = {key.lstrip("_"): value for key, value in state.items() if key.lstrip("_") in names}
        new = vars(type(target)(**given))
    except Exception:  # Its arguments were not kept, so no new one can be made.
        return _has_fitted_names(state)
    if any(not isinstance(state[name], str) for name in state.keys() - new.keys()):
        return True
    return any(_is_filled(state.get(name)) and not _is_filled(new[name]) for name in new)


def _is_filled(value: Any) -> bool:
    """A constructor may leave None, an empty list, or zeros or ones for `fit` to replace."""
    if hasattr(value, "shape") and hasattr(value, "any"):
        return bool(np.any(np.asarray((value != 0) & (value != 1))))
    if isinstance(value, list | tuple | dict | set | str):
        return len(value) > 0
    return not isinstance(value, int | float | None)
