"""Saying which data a study ran on, from the study as its manifest holds it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from spectralsim.data.internal import PRESETS
from spectralsim.scenes.internal import kind_named
from spectralsim.study._values.sweep import Sweep, Where


@dataclass(frozen=True)
class DataUsed:
    """What a study ran on. `folders` has the manifest's record of each level of `images`."""

    name: str
    folders: Sequence[Mapping[str, Any]] = ()

    def under(self, sweep: Sweep, where: Where) -> Sequence[Mapping[str, Any]]:
        if "images" not in sweep.levels:
            return self.folders or [{"label": self.name}]
        chosen = sweep.levels_of("images", where)
        pairs = zip(sweep.levels["images"], self.folders, strict=True)
        return [folder for label, folder in pairs if label in chosen]


def describe_data(study: Mapping[str, Any]) -> str:
    names, train = _source_names(study), study.get("train", {})
    if "images" in names:
        source = "other photographs" if "train_images" in train else "rendered scenes"
        reduced = any(level.get("thumbnails") for level in _levels(study["data"]["images"]))
        training = f"trained on {source}" if train else "cross-validated"
        return f"{names['images']} {'thumbnails' if reduced else 'photographs'}, {training}"
    surfaces = (
        f"cubes {names['cubes']}" if "cubes" in names else f"{names['reflectances']} surfaces"
    )
    lights = f"{names['test_lights']} lights (trained on {names['train_lights']})"
    held_out = ", held out" if all(_levels(study["data"]["holdout"])) else ""
    changed = " and ".join(key.removeprefix("train_").replace("_", " ") for key in train)
    trained = f"; training has its own {changed}" if train else ""
    return f"{surfaces}, {lights}, {names['camera']}{held_out}{trained}"


def tested_data(study: Mapping[str, Any]) -> DataUsed:
    """What a claim's `data` is compared with."""
    names = _source_names(study)
    if "images" in names:
        return DataUsed(names["images"].removesuffix(" of"), _levels(study["data"]["images"]))
    if "cubes" in names:
        return DataUsed(names["cubes"])
    name = next((name for name, preset in PRESETS.items() if preset == names), describe_data(study))
    kinds = [kind_named(kind).label for kind in _levels(study["scene"]["kind"])]
    return DataUsed(name if kinds == ["surface sets"] else f"{name} {' and '.join(kinds)}")


def _source_names(study: Mapping[str, Any]) -> dict[str, str]:
    names = {}
    for key, record in study["data"].items():
        if isinstance(_levels(record)[0], dict):
            labels = [level["label"] for level in _levels(record)]
            plural = key if key.endswith("s") else f"{key}s"
            names[key] = " / ".join(labels) if len(labels) <= 3 else f"{len(labels)} {plural}"
            if key == "images" and len(labels) > 3:
                sets = {level.get("names", [""])[0] for level in record}
                whole = sets.pop() if len(sets) == 1 else ""
                names[key] = f"{len(labels)} folders of {whole}".strip()
    return names


def _levels(record: Any) -> list[Any]:
    return record if isinstance(record, list) else [record]
