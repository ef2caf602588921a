"""The keys under [data] and [scene]: checking each value, and loading what it names."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

from spectralsim._base.errors import InputError, naming, unknown
from spectralsim._base.settings import checked, setting_names
from spectralsim.data import ImageOptions, load_cubes, load_photographs, load_spectra
from spectralsim.data.internal import PRESETS, has_wildcard, load_each, resolve
from spectralsim.scenes import SceneSettings
from spectralsim.scenes.internal import APPEARANCE
from spectralsim.spectra import Kind, Spectra
from spectralsim.study._sweep import Label, Sweep, tidy_labels


@dataclass(frozen=True)
class _Splitting:
    """How training and test data are kept apart."""

    holdout: bool = False
    folds: Annotated[int, Ge(2)] = 3
    group: str | None = None


_SETS: dict[str, Kind] = {
    "reflectances": "reflectance",
    "train_lights": "light",
    "test_lights": "light",
    "extra_channels": "sensor",
    "ambient_sensor": "sensor",
}
_SINGLES: dict[str, Kind] = {"camera": "camera", "filter": "filter", "flash": "light"}
_IMAGE_OPTIONS = setting_names(ImageOptions)
_FOR_PHOTOGRAPHS = ["images", "folds", "group", *_IMAGE_OPTIONS]

SCENE_KEYS = setting_names(SceneSettings)
# The keys that decide what is trained on.
TRAINING_KEYS = ("images", "cubes", "reflectances", "train_lights", "camera", "holdout", "folds")
DATA_KEYS = [*TRAINING_KEYS, "test_lights", "group", *_IMAGE_OPTIONS]
# Keys that change the training come first, so that each training is done with in one stretch.
_ORDER = [*DATA_KEYS, *APPEARANCE, "filter", "flash"]


@dataclass(frozen=True, eq=False)
class Level:
    """One value of a key: as it is used, as tables show it, and as the manifest records it."""

    value: Any
    label: Any
    record: Any


class Keys:
    """Every key's levels. A key that is not swept has one."""

    def __init__(self, data: Mapping[str, Any], scene: Mapping[str, Any], base: Path) -> None:
        _check_names(data, scene)
        self._base, self._data = base, data
        defaults = {field.name: field.default for field in fields(_Splitting)}
        if "images" not in data:
            defaults |= PRESETS["sfu"]
            if "cubes" in data and "reflectances" not in data:
                del defaults["reflectances"]
        given = {**defaults, **data, **scene}
        leading = [key for key in _ORDER if key in given]
        order = leading + sorted(
            (key for key in given if key not in leading), key=lambda key: key == "surfaces"
        )

        self.levels: dict[str, list[Level]] = {}
        swept = {}
        # Cheap keys are checked first, so that a slip is reported before any data is read.
        for key in sorted(order, key=lambda key: key in (*_SETS, *_SINGLES, "images", "cubes")):
            values = _listed(given[key])
            with naming(f"[{'scene' if key in scene else 'data'}] {key}"):
                if values == []:
                    raise InputError("The list is empty. Give at least one value.")
                self.levels[key] = [lv for v in values or [given[key]] for lv in self._load(key, v)]
                if values is not None or (key in _SINGLES and has_wildcard(given[key], base)):
                    swept[key] = _labels(self.levels[key])
        self.sweep = Sweep({key: swept[key] for key in order if key in swept})

    def values(self, condition: int) -> dict[str, Any]:
        places = self.sweep.places(condition)
        return {key: levels[places.get(key, 0)].value for key, levels in self.levels.items()}

    def all_values(self, key: str, default: Any = None) -> list[Any]:
        return [level.value for level in self.levels[key]] if key in self.levels else [default]

    def records(self, keys: list[str]) -> dict[str, Any]:
        """The keys as a study file would give them, with each source's label and checksum."""
        found = {
            key: [lv.record for lv in levels] for key, levels in self.levels.items() if key in keys
        }
        return {key: each if key in self.sweep.levels else each[0] for key, each in found.items()}

    def conversions(self) -> list[str]:
        """What was converted in reading each file, once for all the spectra picked from it."""
        found: dict[tuple[str, str], list[str]] = {}
        for key, levels in self.levels.items():
            for level in levels:
                if isinstance(level.record, dict) and level.record["notes"]:
                    found.setdefault((key, "; ".join(level.record["notes"])), []).append(
                        level.label
                    )
        return [
            f"{key} {first}{f' and {len(rest)} more' if rest else ''}: {notes}."
            for (key, notes), (first, *rest) in found.items()
        ]

    def _load(self, key: str, value: Any) -> list[Level]:
        if key in ("filter", "flash") and (
            value is None or (isinstance(value, str) and value == "none")
        ):
            return [Level(None, None, None)]
        if key in _SETS:
            return [_spectral(load_spectra(value, _SETS[key], base=self._base))]
        if key in _SINGLES:
            return [_spectral(each) for each in load_each(value, _SINGLES[key], self._base)]
        if key == "cubes":
            return [self._cubes(value)]
        if key == "images":
            return [self._photographs(value)]
        owner = (
            SceneSettings
            if key in SCENE_KEYS
            else ImageOptions
            if key in _IMAGE_OPTIONS
            else _Splitting
        )
        value = checked(owner, key, value)
        return [Level(value, value, value)]

    def _cubes(self, source: Any) -> Level:
        cubes = load_cubes(source, base=self._base)
        checksums = [cube.checksum() for cube in cubes]
        if len(set(checksums)) < len(cubes):
            raise InputError("A cube is there twice, so training would see test data. Remove one.")
        label = ", ".join(cube.name for cube in cubes) if len(cubes) <= 3 else f"{len(cubes)} cubes"
        notes = [f"{cube.name}: {note}" for cube in cubes for note in cube.notes]
        return _source_level(cubes, label, "".join(checksums).encode(), len(cubes), notes)

    def _photographs(self, folder: Any) -> Level:
        if not isinstance(folder, str | Path):
            raise InputError("This should be the path of a folder.")
        options = ImageOptions(
            **{key: self._data[key] for key in _IMAGE_OPTIONS if key in self._data}
        )
        path = resolve(folder, self._base)
        photographs = load_photographs(path, options, self.levels["group"][0].value)
        digest = hashlib.sha256()
        for each in photographs:
            for array in (each.image, each.valid, each.light):
                digest.update(np.ascontiguousarray(array).data)
            digest.update(each.group.encode())
        return _source_level(
            photographs, path.resolve().name, digest.digest(), len(photographs), []
        )


def _check_names(data: Mapping[str, Any], scene: Mapping[str, Any]) -> None:
    for title, table, known, other, others in (
        ("data", data, DATA_KEYS, "scene", SCENE_KEYS),
        ("scene", scene, SCENE_KEYS, "data", DATA_KEYS),
    ):
        for key in table:
            if key in others:
                raise InputError(f"{key} is under [{title}], but belongs under [{other}].")
            if key not in known:
                raise unknown(f"[{title}] key", key, known)
    for key in ["group", *_IMAGE_OPTIONS]:
        if key in data and ("images" not in data or isinstance(data[key], list)):
            raise InputError(f"{key} takes one value, and applies to photographs: [data] images.")
    if "images" in data:
        for key in [*scene, *(key for key in data if key not in _FOR_PHOTOGRAPHS)]:
            raise InputError(
                f"{key} concerns rendered scenes, but this study has images. Remove it."
            )


def _listed(value: Any) -> list[Any] | None:
    """The levels of a swept key; None for a single value."""
    is_vector = isinstance(value, np.ndarray) and value.ndim == 1
    is_numbers = isinstance(value, tuple) and all(isinstance(v, int | float | str) for v in value)
    return list(value) if isinstance(value, list | range) or is_vector or is_numbers else None


def _spectral(spectra: Spectra) -> Level:
    count = 1 if spectra.kind == "camera" else len(spectra)
    record = {"label": spectra.label, "count": count, "sha256": spectra.checksum()}
    return Level(spectra, spectra.label, record | {"notes": list(spectra.notes)})


def _source_level(value: Any, label: str, content: bytes, count: int, notes: list[str]) -> Level:
    checksum = hashlib.sha256(content).hexdigest()
    return Level(value, label, {"label": label, "count": count, "sha256": checksum, "notes": notes})


def _labels(levels: list[Level]) -> list[Label]:
    """Different files of one name are numbered; the same value twice is a mistake."""
    seen: dict[Label, list[str]] = {}
    labels: list[Label] = []
    for level, label in zip(levels, tidy_labels(level.label for level in levels), strict=True):
        alike = seen.setdefault(label, [])
        if repr(level.record) in alike:
            raise InputError(f"{label} is listed twice. Remove one.")
        alike.append(repr(level.record))
        labels.append(label if len(alike) == 1 else f"{label} ({len(alike)})")
    return labels
