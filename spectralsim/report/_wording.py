"""The words that figures and tables use for statistics, tests and swept keys."""

from collections.abc import Mapping, Sequence
from typing import Any

from spectralsim.scoring.internal import measure_named
from spectralsim.study.internal import level_text

STATISTIC_NAMES = {
    "rms": "RMS",
    "median": "Median",
    "mean": "Mean",
    "trimean": "Trimean",
    "best25": "Best 25%",
    "worst25": "Worst 25%",
    "p95": "95th percentile",
    "max": "Maximum",
}
TEST_NAMES = {"sign": "Sign test", "wilcoxon": "Wilcoxon", "ks": "K-S"}
_KEY_NAMES = {
    "surfaces": "Number of surfaces",
    "clip": "Clipping level (share of white)",
    "offset": "Largest offset (share of the scene's mean)",
    "read_noise": "Read noise (share of white)",
    "shot_noise": "Shot noise (share of white)",
    "specular": "Highlight strength (share of white)",
    "exposure_stops": "Unknown exposure (± stops)",
    "second_light": "Share of the second light",
}
BREAKDOWN_NAMES = {
    "light": "light",
    "light_family": "family of lights",
    "kelvin": "colour temperature",
    "surface_class": "main class of surface",
}
_KEY_NOUNS = {
    "surfaces": "surface count",
    "clip": "clipping",
    "clip_mode": "treatment of clipping",
    "specular": "highlights",
    "exposure_stops": "unknown exposure",
    "kind": "kind of scene",
    "surface_shares": "mix of surfaces",
    "light_shares": "mix of lights",
    "bits": "quantisation",
}
_TEMPLATES = {
    "surfaces": "{} surfaces",
    "camera": "{}",
    "holdout": "{} held out",
    "exposure_stops": "exposure within ±{} stops",
    "clip": "clipping at {}",
    "edges": "{} of edges",
    "bits": "{} bits",
    "kind": "{} scenes",
    "reflectances": "{} surfaces",
    "test_lights": "{} lights",
    "surface_shares": "surfaces {}",
    "light_shares": "lights {}",
}
_PHRASES = {
    ("surfaces", "1"): "1 surface",
    ("holdout", "true"): "held-out data",
    ("exposure_stops", "0"): "known exposure",
    ("edges", "all"): "all edges",
    ("kind", "surfaces"): "sets of surfaces",
    ("clip_mode", "drop"): "clipped samples dropped",
    ("clip_mode", "clamp"): "clipped samples clamped",
    ("surface_shares", "none"): "all surfaces alike",
    ("light_shares", "none"): "all lights alike",
    ("unequal_areas", "0"): "equal areas",
}
# The keys whose values training takes from the test, unless [train] says otherwise.
_FOLLOWED = ("camera", "reflectances", "kind")


def key_name(key: str) -> str:
    return _KEY_NAMES.get(key, sentence_case(key_noun(key)))


def error_name(measure: str, statistic: str = "") -> str:
    """
    >>> error_name("angular", "rms")
    'RMS angular error (degrees)'
    """
    own = measure_named(measure)
    title = f"{STATISTIC_NAMES.get(statistic, '')} {own.title}".strip()
    return f"{title[0].upper()}{title[1:]}{f' ({own.unit})' if own.unit else ''}"


def camera_warning(key: str, measure: str) -> str:
    """What follows a ranking of cameras by a measure that cannot rank them."""
    if key != "camera" or measure_named(measure).compares_cameras:
        return ""
    return " This error is in each camera's own RGB, which flatters some: compare them by delta-e."


def key_noun(key: str) -> str:
    """
    >>> key_noun("train_read_noise")
    'training read noise'
    """
    if key.startswith("train_"):
        return f"training {key_noun(key.removeprefix('train_'))}"
    return _KEY_NOUNS.get(key, key.replace("_", " "))


def level_name(key: str, level: Any) -> str:
    """A level, where its key is named already."""
    if level == "same" and key.startswith("train_"):
        return "as tested" if key.removeprefix("train_") in _FOLLOWED else "as usual"
    return in_words({key: level}) if isinstance(level, bool) else level_text(level)


def level_alone(key: str, level: Any) -> str:
    """A level that must make sense by itself, which a bare number or "none" does not."""
    is_name = isinstance(level, str) and level != "none" and not level[:1].isdecimal()
    return level_name(key, level) if is_name else in_words({key: level})


def in_words(levels: Mapping[str, Any]) -> str:
    """
    >>> in_words({"holdout": False, "exposure_stops": 0, "read_noise": 0.004, "surfaces": [2, 8]})
    'no holdout, known exposure, read noise 0.004, 2 or 8 surfaces'
    """
    return ", ".join(_phrase(key, level) for key, level in levels.items())


def _phrase(key: str, level: Any) -> str:
    levels = level if isinstance(level, list) else [level]
    text, noun = listed([level_text(each) for each in levels], 4, "or"), key_noun(key)
    if (key, text) in _PHRASES:
        return _PHRASES[key, text]
    if text == "same" and key.startswith("train_"):
        return f"{noun} {level_name(key, text)}"
    if text in ("none", "false", "0"):
        return f"no {noun}"
    return noun if text == "true" else _TEMPLATES.get(key, f"{noun} {{}}").format(text)


def listed(items: Sequence[str], most: int = 3, word: str = "and") -> str:
    """
    >>> listed(["a", "b"]), listed(list("abcde"))
    ('a and b', 'a, b, c and 2 more')
    """
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def decimals(value: float) -> int:
    """Two, but more for errors as small as those of tint."""
    return 4 if 5e-5 <= abs(value) < 0.05 else 2


def amount(value: float, measure: str | None = None) -> str:
    """With the unit of `measure`, if that is given."""
    return f"{value:.{decimals(value)}f} {measure_named(measure).unit if measure else ''}".strip()


def percent(share: float) -> str:
    """Never 0% or 100%, unless it is.

    >>> percent(0.0002), percent(0.031), percent(0.9999)
    ('under 0.1%', '3.1%', 'over 99%')
    """
    if 0 < share < 0.001 or 0.99 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99%"
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"
