"""The words that figures and tables use for statistics, tests and swept keys."""

from spectralsim.scoring.internal import measure_named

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
}


def key_name(key: str) -> str:
    return _KEY_NAMES.get(key, key.replace("_", " ").capitalize())


def error_name(measure: str, statistic: str = "") -> str:
    """
    >>> error_name("angular", "rms")
    'RMS angular error (degrees)'
    """
    own = measure_named(measure)
    title = f"{STATISTIC_NAMES.get(statistic, '')} {own.title}".strip()
    return f"{title[0].upper()}{title[1:]}{f' ({own.unit})' if own.unit else ''}"
