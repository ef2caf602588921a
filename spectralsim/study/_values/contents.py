"""Which trials a study consists of, and the names that its tables give them."""

from dataclasses import dataclass, field
from functools import cached_property

from spectralsim.study._values.sweep import Label, Sweep
from spectralsim.study._values.trials import Series


@dataclass
class KeyedEstimator:
    """One of a study's estimators.

    Attributes:
        key: a checksum of all that decides its estimates.
        gives_radius: whether the trials need a column for it.
        key_after_run: for a user's code, its key once the run has filled its caches.
    """

    label: str
    key: str
    gives_radius: bool = False
    key_after_run: str = field(default="", compare=False)


@dataclass(frozen=True)
class LightList:
    """One source of test lights: each one's name, family and colour temperature."""

    names: list[str]
    families: list[str]
    kelvins: list[float]


@dataclass(frozen=True)
class Contents:
    """Everything that turns stored series into the rows of trials.parquet.

    Attributes:
        code_version: of the package that made the trials.
        levels: the sweep.
        conditions: each condition's key.
        measures: each measure's key, by its name.
        scenes, files: for each level of `images`, the number of scenes and their files' names.
            Rendered scenes have one number and no files.
        lights: for each level of `test_lights`.
        classes: for each level of `reflectances`, its classes of surfaces.
        has_second_light: whether any condition mixes one in.
        file_keys: a checksum for each of `files`. Folders of release 0.2.0 have none.
    """

    code_version: str
    estimators: list[KeyedEstimator]
    levels: dict[str, list[Label]]
    conditions: list[str]
    measures: dict[str, str]
    scenes: list[int]
    files: list[list[str]]
    lights: list[LightList]
    classes: list[list[str]]
    has_second_light: bool
    file_keys: list[list[str]] = field(default_factory=list)

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep(self.levels)

    @property
    def labels(self) -> list[str]:
        return [each.label for each in self.estimators]

    @property
    def keys(self) -> list[str]:
        return [each.key for each in self.estimators]

    @property
    def measure_keys(self) -> tuple[str, ...]:
        return tuple(self.measures.values())

    def scenes_in(self, condition: int) -> int:
        if len(self.scenes) == 1:
            return self.scenes[0]
        return self.scenes[self.sweep.places(condition)["images"]]

    def file_keys_in(self, condition: int) -> list[str]:
        return self.file_keys[self.sweep.places(condition).get("images", 0)]

    def series(self, estimator: int, condition: int) -> Series:
        return Series(self.estimators[estimator].key, self.conditions[condition])
