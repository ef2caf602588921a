"""Whether every condition of a study can be run, without visiting them all."""

from collections.abc import Iterator
from itertools import product

from spectralsim._base.errors import InputError
from spectralsim.estimators.internal import REMEDIES, Need, warn_if_neutral
from spectralsim.scenes.internal import check_cubes_fit, check_enough_surfaces, sample_reflectances
from spectralsim.spectra.internal import check_coverage
from spectralsim.study._entries import Entry
from spectralsim.study._keys import Keys
from spectralsim.study._supply import Supply

_NOTHING_TO_TRAIN_ON = (
    "training data of its own. Give at least two cubes, photographs or groups, in one folder or "
    "pattern: a list is a sweep"
)


def check_feasible(keys: Keys, entries: list[Entry], supply: Supply) -> None:
    supplied = _supplied(keys)
    for entry in entries:
        for need in sorted(entry.needs - supplied):
            remedy = _NOTHING_TO_TRAIN_ON if need == "training" else REMEDIES[need]
            raise InputError(f"The estimator {entry.label!r} needs {remedy}.")
    if supply.has_photographs:
        return
    kinds = keys.all_values("kind", "surfaces")
    if ("cube" in kinds) != ("cubes" in keys.levels):
        raise InputError('kind = "cube" under [scene] and cubes under [data] go together.')
    if kinds != ["cube"] and "reflectances" not in keys.levels:
        raise InputError("Scenes that are not cubes need reflectances under [data].")
    _check_coverage(keys)
    for condition in _varying(keys, "kind", "surfaces", "height", "width", "local_offset"):
        supply.settings(condition)
    for condition in _varying(
        keys, "reflectances", "train_lights", "test_lights", "holdout", "cubes", "kind"
    ):
        _check_world(keys, supply, condition)
    for condition in _varying(keys, "camera"):
        supply.test_world(supply.chunk_of(condition, 0))
    world = supply.test_world(supply.chunk_of(0, 0))
    for each in filter(None, keys.all_values("filter")):
        assert world is not None
        warn_if_neutral(world, each)


def _supplied(keys: Keys) -> set[Need]:
    """What every condition offers an estimator."""
    if "images" in keys.levels:
        folders = keys.all_values("images")
        can_split = all(len({each.group or each.name for each in folder}) > 1 for folder in folders)
        return {"image", "training"} if can_split else {"image"}
    kinds = set(keys.all_values("kind", "surfaces"))
    offered: dict[Need, bool] = {
        "spectra": True,
        "training": all(cubes is None or len(cubes) > 1 for cubes in keys.all_values("cubes")),
        "image": "surfaces" not in kinds,
        "surfaces": kinds == {"surfaces"},
        "filtered": all(keys.all_values("filter")),
        "flash": all(keys.all_values("flash")),
    }
    return {need for need, is_offered in offered.items() if is_offered}


def _varying(keys: Keys, *names: str) -> Iterator[int]:
    """A condition for each combination of these keys' levels."""
    swept = [name for name in names if name in keys.sweep.levels]
    for places in product(*(range(len(keys.sweep.levels[name])) for name in swept)):
        yield keys.sweep.condition(dict(zip(swept, places, strict=True)))


def _check_coverage(keys: Keys) -> None:
    names = ("reflectances", "train_lights", "test_lights", "filter", "flash")
    sets = [each for name in names for each in keys.all_values(name) if each is not None]
    sets += [
        sample_reflectances(c, 1, 0) for cubes in keys.all_values("cubes") for c in cubes or []
    ]
    by_range = {(each.wavelengths[0], each.wavelengths[-1]): each for each in sets}
    for spectra, camera in product(by_range.values(), keys.all_values("camera")):
        check_coverage(spectra, camera)


def _check_world(keys: Keys, supply: Supply, condition: int) -> None:
    settings = supply.settings(condition)
    if settings.kind == "cube":
        shape = (
            max(keys.all_values("height", settings.height)),
            max(keys.all_values("width", settings.width)),
        )
        check_cubes_fit(supply.values(condition)["cubes"], shape)
        if "surfaces" in keys.levels and keys.all_values("kind") == ["cube"]:
            raise InputError("A cube has the surfaces that it has. Remove surfaces from [scene].")
    world = supply.test_world(supply.chunk_of(condition, 0))
    if settings.kind != "cube" and world is not None:
        check_enough_surfaces(world, max(keys.all_values("surfaces", settings.surfaces)))
