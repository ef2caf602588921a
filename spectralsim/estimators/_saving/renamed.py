"""The old names of classes and attributes, so that released models keep loading."""

from typing import Any

from spectralsim.estimators._spectral import renamed as spectral

#: From an old "module:Class", or an old module, to today's.
CLASSES: dict[str, str] = {**spectral.CLASSES}
#: For today's "module:Class" and its subclasses, from each old attribute to today's.
ATTRIBUTES: dict[str, dict[str, str]] = {
    **spectral.ATTRIBUTES,
    "spectralsim.estimators._estimator:Estimator": {"_fitted": "_is_fitted"},
    "spectralsim.estimators._learned.fourier.ffcc:FFCC": {"_spreads_a_radius": "_radius_scale"},
    "spectralsim.estimators._learned.heavy_tailed:LightPrior": {"trust": "gain"},
}
#: Likewise, settings that older models lack, with the values that give their old answers.
ADDED: dict[str, dict[str, Any]] = {
    "spectralsim.estimators._gamut.mapping:Gamut": {"tolerate_dark": False},
    "spectralsim.estimators._gamut.offset:OffsetGamut": {"tolerate_dark": False},
}


def current_location(location: str) -> str:
    module, _, name = location.partition(":")
    return CLASSES.get(location, f"{CLASSES.get(module, module)}:{name}")


def current_state(cls: type, state: dict[str, Any]) -> dict[str, Any]:
    for base in cls.__mro__:
        location = f"{base.__module__}:{base.__qualname__}"
        names = ATTRIBUTES.get(location, {})
        state = ADDED.get(location, {}) | {names.get(name, name): state[name] for name in state}
    return state
