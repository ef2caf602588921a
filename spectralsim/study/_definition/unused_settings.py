"""Settings that a study gives, but that do nothing in it."""

from collections.abc import Iterable

from spectralsim._base.errors import warn
from spectralsim.estimators import Estimator
from spectralsim.scenes.internal import KEYS
from spectralsim.study._definition.entries import Entry
from spectralsim.study._definition.keys import Keys

_MOST_NAMED = 3


def warn_of_unused_keys(keys: Keys) -> None:
    for name, key in KEYS.items():
        is_set = any(each != key.default for each in keys.all_values(name, key.default))
        if key.needs and is_set and not any(any(keys.all_values(other)) for other in key.needs):
            warn(f"{name} does nothing without {' or '.join(key.needs)}. Add that, or remove it.")


def warn_of_unused_settings(entries: Iterable[Entry]) -> None:
    """For a study that has no images."""
    labels = [repr(each.label) for each in entries if each.estimator and _blurs(each.estimator)]
    if labels:
        more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
        warn(
            f"sigma is a blur in pixels, so it does nothing on sets of surfaces. It is set for "
            f'{", ".join(labels[:_MOST_NAMED])}{more}. Set kind = "mondrian" under [scene], or '
            "remove it."
        )


def _blurs(estimator: Estimator) -> bool:
    """Whether it, or a part of it, is a built-in method with a sigma other than its default."""
    cls = type(estimator)
    is_set = getattr(estimator, "sigma", None) != getattr(cls, "sigma", None)
    return (is_set and cls.__module__.startswith("spectralsim.")) or any(
        map(_blurs, estimator.parts)
    )
