"""Estimators that come to a study already trained."""

import copy
import dis
from typing import Any

from spectralsim._base.errors import InputError
from spectralsim.estimators import Estimator
from spectralsim.estimators.internal import Adapter


def trained(estimator: Estimator) -> Estimator:
    """The estimator, ready to predict without `fit`. A user's own is taken at its word."""
    if "training" not in estimator.needs or hasattr(estimator, "_fitted"):
        return estimator
    if not isinstance(estimator, Adapter) and type(estimator).__module__.startswith("spectralsim."):
        raise InputError(
            f"frozen = true, but this {type(estimator).__name__} has not been trained. Give a "
            'fitted object, or model = "FILE" from `spectralsim train` in place of the method.'
        )
    ready = copy.copy(estimator)
    ready._fitted = True
    return ready


def looks_fitted(estimator: Estimator) -> bool:
    """Whether it was fitted here, or holds anything that only its `fit` would have put there."""
    if "training" not in estimator.needs:
        return False
    target = estimator.target if isinstance(estimator, Adapter) else estimator
    state, fit = getattr(target, "__dict__", {}), getattr(type(target), "fit", None)
    learnt = _assigned(fit) | {name for name in state if name[-1] == "_" and name[0] != "_"}
    initial = _assigned(type(target).__init__)
    return any(
        name in state and (name not in initial or _is_filled(state[name])) for name in learnt
    ) or any(map(looks_fitted, estimator.parts))


def _assigned(method: Any) -> set[str]:
    code = getattr(method, "__code__", None)
    steps = dis.get_instructions(code) if code else ()
    return {step.argval for step in steps if step.opname == "STORE_ATTR"}


def _is_filled(value: Any) -> bool:
    """A constructor may leave None, an empty list, or zeros or ones for `fit` to replace."""
    if hasattr(value, "shape") and hasattr(value, "any"):
        return bool(((value != 0) & (value != 1)).any())
    return bool(value) and not isinstance(value, int | float)
