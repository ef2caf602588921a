"""One value of a key under [data], [scene] or [train]: checking it, and loading what it names."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from annotated_types import Ge

from spectralsim._base.errors import InputError
from spectralsim._base.settings import checked, setting_names
from spectralsim.data import ImageOptions, load_cubes, load_photographs, load_spectra
from spectralsim.data.internal import families_of, load_each, resolve
from spectralsim.scenes import SceneSettings
from spectralsim.spectra import Kind, Spectra
from spectralsim.study._values.pieces import key_of


@dataclass(frozen=True)
class Splitting:
    """How training and test data are kept apart."""

    holdout: bool | str = False
    folds: Annotated[int, Ge(2)] | str | None = None
    group: str | None = None


SETS: dict[str, Kind] = {
    "reflectances": "reflectance",
    "train_lights": "light",
    "test_lights": "light",
    "extra_channels": "sensor",
    "ambient_sensor": "sensor",
}
# Keys that take one spectrum or camera, so that a wildcard sweeps them.
SINGLES: dict[str, Kind] = {"camera": "camera", "filter": "filter", "flash": "light"}
IMAGE_OPTIONS = setting_names(ImageOptions)
SCENE_KEYS = setting_names(SceneSettings)


@dataclass(frozen=True, eq=False)
class Level:
    """One value of a key.

    Attributes:
        value: as it is used.
        label: as tables show it.
        record: as the manifest holds it.
        essence: all of it that can decide a trial, as JSON can hold it.
    """

    value: Any
    label: Any
    record: Any
    essence: Any

    @classmethod
    def plain(cls, value: Any) -> "Level":
        label = value
        if isinstance(value, dict):
            label = ", ".join(f"{name} {share:.0%}" for name, share in value.items())
            return cls(value, label, label, value)
        return cls(value, label, value, value)


def load_levels(key: str, value: Any, table: Mapping[str, Any], base: Path) -> list[Level]:
    """One level, or one for each match of a wildcard. `table` has the key's neighbours."""
    if key in (*SETS, *SINGLES) and key in SCENE_KEYS and _is_none(value):
        return [Level.plain(None)]
    if key in SETS:
        return [_spectral(load_spectra(value, SETS[key], base=base))]
    if key in SINGLES:
        return [_spectral(each) for each in load_each(value, SINGLES[key], base)]
    if key == "cubes":
        return [_cubes(value, base)]
    if key == "images":
        return [_photographs(value, table, base)]
    owner = (
        SceneSettings if key in SCENE_KEYS else ImageOptions if key in IMAGE_OPTIONS else Splitting
    )
    return [Level.plain(checked(owner, key, value))]


def _is_none(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value == "none")


def _spectral(spectra: Spectra) -> Level:
    count = 1 if spectra.kind in ("camera", "sensor") else len(spectra)
    # Which spectra share a family decides a holdout and a scene's class; its name does not.
    families = families_of(spectra)
    numbers = {family: number for number, family in enumerate(dict.fromkeys(families))}
    essence = key_of(spectra.checksum(), [numbers[family] for family in families])
    return _source(spectra, spectra.label, count, spectra.checksum(), spectra.notes, essence)


def _cubes(source: Any, base: Path) -> Level:
    cubes = load_cubes(source, base=base)
    checksums = [cube.checksum() for cube in cubes]
    if len(set(checksums)) < len(cubes):
        raise InputError("A cube is there twice, so training would see test data. Remove one.")
    label = ", ".join(cube.name for cube in cubes) if len(cubes) <= 3 else f"{len(cubes)} cubes"
    notes = [f"{cube.name}: {note}" for cube in cubes for note in cube.notes]
    # A cube's name seeds the choice of its pixels for training.
    essence = key_of(checksums, [cube.name for cube in cubes])
    return _source(cubes, label, len(cubes), key_of(checksums), notes, essence)


def _photographs(folder: Any, table: Mapping[str, Any], base: Path) -> Level:
    if not isinstance(folder, str | Path):
        raise InputError("This should be the path of a folder.")
    options = ImageOptions(**{key: table[key] for key in IMAGE_OPTIONS if key in table})
    path = resolve(folder, base)
    photographs = load_photographs(path, options, checked(Splitting, "group", table.get("group")))
    checksum = key_of([(each.checksum(), each.group) for each in photographs])
    return _source(photographs, path.resolve().name, len(photographs), checksum, [], checksum)


def _source(value: Any, label: str, count: int, checksum: str, notes: Any, essence: str) -> Level:
    record = {"label": label, "count": count, "sha256": checksum, "notes": list(notes)}
    return Level(value, label, record, essence)
