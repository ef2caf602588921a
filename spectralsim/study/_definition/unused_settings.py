"""Settings that a study gives, but that do nothing on sets of surfaces."""

from collections.abc import Iterable

from spectralsim._base.errors import warn
from spectralsim.estimators import Estimator
from spectralsim.study._definition.entries import Entry

_MOST_NAMED = 3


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
