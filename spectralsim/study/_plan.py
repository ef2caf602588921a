"""A study: checked whole, with its data loaded, before any work starts."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from spectralsim._base.errors import InputError, naming
from spectralsim._base.settings import build, check_fields
from spectralsim._base.types import Count, Floats
from spectralsim.scoring.internal import MeasureName
from spectralsim.study._claims import Claim
from spectralsim.study._entries import read_entries
from spectralsim.study._feasibility import check_feasible
from spectralsim.study._figures import FigureSpec
from spectralsim.study._keys import DATA_KEYS, SCENE_KEYS, Keys
from spectralsim.study._outside import read_outside_estimates
from spectralsim.study._supply import Supply

T = TypeVar("T")

_DEFAULT_SCENES = 1000


@dataclass(frozen=True, kw_only=True)
class _Top:
    """The keys at the top of a study file."""

    title: str = ""
    description: str = ""
    seed: int = 0
    scenes: Count | None = None
    measures: list[MeasureName] = field(default_factory=list)
    data: Any = field(default_factory=dict)
    scene: Any = field(default_factory=dict)
    estimators: Any = ()
    figures: list[dict[str, Any]] = field(default_factory=list)
    claims: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        check_fields(self)


class Plan:
    """Everything that the runner needs to know of a study."""

    def __init__(
        self, table: Mapping[str, Any], *, base: Path, name: str, origin: dict[str, Any]
    ) -> None:
        top = build(_Top, table)
        self.name, self.title, self.seed = name, top.title or name, top.seed
        self.description, self.origin = top.description, origin
        self.entries = read_entries(top.estimators, base)
        self.figures = _each("figure", top.figures, lambda table: build(FigureSpec, table))
        self.claims = _each("claim", top.claims, lambda table: build(Claim, table))
        asked = [each.measure for each in self.figures] + [each.measure for each in self.claims]
        self.measures = list(dict.fromkeys(["angular", *top.measures, *asked]))

        self.keys = Keys(top.data, top.scene, base)
        self.sweep = self.keys.sweep
        scenes = top.scenes or (None if "images" in top.data else _DEFAULT_SCENES)
        self.supply = Supply(self.keys, self.seed, scenes)
        check_feasible(self.keys, self.entries, self.supply)
        self._check_figures_and_claims()

    @property
    def labels(self) -> list[str]:
        """The estimators' labels."""
        return [entry.label for entry in self.entries]

    @property
    def conditions(self) -> int:
        return self.sweep.conditions

    @property
    def trials(self) -> int:
        """Scenes times estimators, over all conditions."""
        return self.supply.total_scenes * len(self.entries)

    def check_has_estimators(self) -> None:
        """A study that only supplies scenes or training data needs none; one that runs does."""
        if not self.entries:
            raise InputError(
                'There are no estimators. Add [[estimators]] with method = "grey-world".'
            )

    @cached_property
    def outside(self) -> dict[str, list[Floats]]:
        """Read only for a run: a study names them before its scenes have been exported."""
        return {
            entry.label: read_outside_estimates(entry.estimates, self.sweep, self.supply)
            for entry in self.entries
            if entry.estimates is not None
        }

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """The study with every default filled in, as the manifest holds it."""
        return {
            "title": self.title,
            "description": self.description,
            "seed": self.seed,
            "scenes": self.supply.scenes,
            "measures": self.measures,
            "data": self.keys.records(DATA_KEYS),
            "scene": self.supply.scene_defaults | self.keys.records(SCENE_KEYS),
            "estimators": [{"label": entry.label, **entry.record()} for entry in self.entries],
            "figures": [asdict(figure) for figure in self.figures],
            "claims": [asdict(claim) for claim in self.claims],
        }

    @cached_property
    def fingerprint(self) -> str:
        """Equal for studies that give the same trials, whatever they say or draw."""
        decisive = ("seed", "scenes", "measures", "data", "scene", "estimators")
        parts = [{key: self.resolved[key] for key in decisive}, list(self.sweep.levels)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    def _check_figures_and_claims(self) -> None:
        methods = {
            entry.label: entry.estimator and entry.record()["method"] for entry in self.entries
        }
        scenes = self.supply.scenes_in(0)
        _each("figure", self.figures, lambda f: f.check_against(self.sweep, methods, scenes))
        _each("claim", self.claims, lambda claim: claim.check_against(self.sweep, methods))
        names = [figure.name.casefold() for figure in self.figures]
        if len(set(names)) < len(names):
            raise InputError("Two figures have the same name. Rename one.")


def _each(what: str, items: list[Any], action: Callable[[Any], T]) -> list[T]:
    done = []
    for number, item in enumerate(items, 1):
        with naming(f"{what} {number}"):
            done.append(action(item))
    return done
