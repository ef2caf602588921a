"""Saying which data a study ran on, from the study as its manifest holds it."""

from collections.abc import Mapping
from typing import Any

from spectralsim.data.internal import PRESETS


def describe_data(study: Mapping[str, Any]) -> str:
    names, train = _source_names(study), study.get("train", {})
    if "images" in names:
        source = "other photographs" if "train_images" in train else "rendered scenes"
        return f"{names['images']} photographs, {f'trained on {source}' if train else 'cross-validated'}"
    surfaces = (
        f"cubes {names['cubes']}" if "cubes" in names else f"{names['reflectances']} surfaces"
    )
    lights = f"{names['test_lights']} lights (trained on {names['train_lights']})"
    held_out = ", held out" if all(_levels(study["data"]["holdout"])) else ""
    return f"{surfaces}, {lights}, {names['camera']}{held_out}"


def claimed_name(study: Mapping[str, Any]) -> str:
    """The name that a claim's `data` is compared with."""
    names = _source_names(study)
    if "images" in names or "cubes" in names:
        return names.get("images") or names["cubes"]
    name = next((name for name, preset in PRESETS.items() if preset == names), describe_data(study))
    return name if study["scene"]["kind"] == "surfaces" else f"{name} Mondrians"


def _source_names(study: Mapping[str, Any]) -> dict[str, str]:
    names = {}
    for key, record in study["data"].items():
        if isinstance(_levels(record)[0], dict):
            labels = [level["label"] for level in _levels(record)]
            plural = key if key.endswith("s") else f"{key}s"
            names[key] = " / ".join(labels) if len(labels) <= 3 else f"{len(labels)} {plural}"
    return names


def _levels(record: Any) -> list[Any]:
    return record if isinstance(record, list) else [record]
