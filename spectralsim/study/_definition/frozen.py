"""Estimators that come to a study already trained."""

import copy
import inspect
import re
from typing import Any

from spectralsim._base.errors import InputError
from spectralsim.estimators import Estimator
from spectralsim.estimators.internal import Adapter, is_fitted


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
    return any(map(looks_fitted, estimator.parts))


def _has_learned(target: Any) -> bool:
    state = getattr(target, "__dict__", {})
    try:
        names = inspect.signature(type(target)).parameters
        given = {key.lstrip("_"): value for key, value in state.items() if key.lstrip("_") in names}
        new = vars(type(target)(**given))
    except Exception:  # Its arguments were not kept, which leaves scikit-learn's convention.
        return any(re.fullmatch(r"[^_].*_", name) and _is_filled(state[name]) for name in state)
    if any(not isinstance(state[name], str) for name in state.keys() - new.keys()):
        return True
    return any(_is_filled(state.get(name)) and not _is_filled(new[name]) for name in new)


def _is_filled(value: Any) -> bool:
    """A constructor may leave None, an empty list, or zeros or ones for `fit` to replace."""
    if hasattr(value, "shape") and hasattr(value, "any"):
        return bool(((value != 0) & (value != 1)).any())
    return bool(value) and not isinstance(value, int | float)
