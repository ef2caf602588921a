"""Users' functions and classes as estimators."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.settings import check_call
from spectralsim._base.types import Floats
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import NEED_MESSAGES, Estimator, Need, declared_extras
from spectralsim.scenes import Observation, Training


@dataclass(kw_only=True, eq=False)
class Adapter(Estimator):
    """A user's code, `target`, with the `settings` that it was given."""

    target: Any
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def needs(self) -> frozenset[Need]:
        needs = _declared(getattr(self.target, "needs", getattr(self.target, "requires", ())))
        return needs | {"training"} if hasattr(self.target, "fit") else needs

    @property
    def uses(self) -> frozenset[Need]:
        accepts = getattr(self.target, "accepts", ())
        # An object may have an `accepts` of its own that means something else.
        return self.needs | _declared(accepts if isinstance(accepts, str | Collection) else ())

    @property
    def given_extras(self) -> frozenset[str]:
        return declared_extras(self.target)


def _declared(names: Any) -> frozenset[Need]:
    needs: frozenset[Any] = frozenset([names] if isinstance(names, str) else names)
    for need in needs - NEED_MESSAGES.keys():
        raise unknown("need", need, NEED_MESSAGES)
    return needs


class _Object(Adapter):
    """Anything with `predict(observation)`, and `fit(training)` if it learns."""

    def learn(self, training: Training) -> None:
        if hasattr(self.target, "fit"):
            self.target.fit(training)

    def estimate(self, observation: Observation) -> Floats | Estimates:
        return self.target.predict(observation)


class _Function(Adapter):
    """A function from an observation to its lights."""

    def estimate(self, observation: Observation) -> Floats | Estimates:
        return self.target(observation, **self.settings)


class _SceneFunction(Adapter):
    """A function from one scene's valid colours, (samples, 3), to its light."""

    def estimate(self, observation: Observation) -> Floats:
        scenes = zip(observation.responses, observation.valid, strict=True)
        return np.array([self.target(rgb[valid], **self.settings) for rgb, valid in scenes], float)


def per_scene(function: Any) -> Any:
    """Mark a function as taking one scene at a time instead of a batch.

    Args:
        function: from a scene's valid colours, (samples, 3), to its light.

    >>> median_world = per_scene(lambda colours: np.median(colours, axis=0))
    """
    function.per_scene = True
    return function


def adapt(target: Any, settings: dict[str, Any]) -> Estimator:
    if isinstance(target, type):
        check_call(target, settings)
        target = target(**settings)
    elif settings and hasattr(target, "predict"):
        raise InputError(
            f"{type(target).__name__} is already built, so it cannot take "
            f"{', '.join(settings)}. Name its class instead."
        )
    if isinstance(target, Estimator):
        return target
    if hasattr(target, "predict"):
        return _Object(target=target, settings=settings)
    if not callable(target):
        raise InputError(
            f"{target!r} is not an estimator. Give a method's name, a function, or an object "
            "with predict(observation)."
        )
    check_call(target, settings, None)
    kind = _SceneFunction if getattr(target, "per_scene", False) else _Function
    return kind(target=target, settings=settings)
