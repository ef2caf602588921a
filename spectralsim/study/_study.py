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
from spectralsim.scoring._errors import MeasureName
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
    estimators: Any = None
    figures: list[dict[str, Any]] = field(default_factory=list)
    claims: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        check_fields(self)


class Study:
    """What `load_study` returns and `run_study` runs."""

    def __init__(
        self, table: Mapping[str, Any], *, base: Path, name: str, origin: dict[str, Any]
    ) -> None:
        top = build(_Top, table)
        self.name, self.title, self.seed = name, top.title or name, top.seed
        self._description, self._origin = top.description, origin
        self._entries = read_entries(top.estimators, base)
        self._figures = _each("figure", top.figures, lambda table: build(FigureSpec, table))
        self._claims = _each("claim", top.claims, lambda table: build(Claim, table))
        asked = [each.measure for each in (*self._figures, *self._claims)]
        self._measures = list(dict.fromkeys(["angular", *top.measures, *asked]))

        self._keys = Keys(top.data, top.scene, base)
        self._sweep = self._keys.sweep
        scenes = top.scenes or (None if "images" in top.data else _DEFAULT_SCENES)
        self._supply = Supply(self._keys, self.seed, scenes)
        check_feasible(self._keys, self._entries, self._supply)
        self._check_figures_and_claims()

    @property
    def labels(self) -> list[str]:
        """The estimators' labels."""
        return [entry.label for entry in self._entries]

    @property
    def conditions(self) -> int:
        return self._sweep.conditions

    @property
    def trials(self) -> int:
        """Scenes times estimators, over all conditions."""
        return self._supply.total_scenes * len(self._entries)

    @cached_property
    def _outside(self) -> dict[str, list[Floats]]:
        """Read only for a run: a study names them before its scenes have been exported."""
        return {
            entry.label: read_outside_estimates(entry.estimates, self._sweep, self._supply)
            for entry in self._entries
            if entry.estimates is not None
        }

    @cached_property
    def _resolved(self) -> dict[str, Any]:
        """The study with every default filled in, as the manifest holds it."""
        return {
            "title": self.title,
            "description": self._description,
            "seed": self.seed,
            "scenes": self._supply.scenes,
            "measures": self._measures,
            "data": self._keys.records(DATA_KEYS),
            "scene": self._supply.scene_defaults | self._keys.records(SCENE_KEYS),
            "estimators": [{"label": entry.label, **entry.record()} for entry in self._entries],
            "figures": [asdict(figure) for figure in self._figures],
            "claims": [asdict(claim) for claim in self._claims],
        }

    @cached_property
    def _fingerprint(self) -> str:
        """Equal for studies that give the same trials, whatever they say or draw."""
        decisive = ("seed", "scenes", "measures", "data", "scene", "estimators")
        parts = [{key: self._resolved[key] for key in decisive}, list(self._sweep.levels)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    def _check_figures_and_claims(self) -> None:
        methods = {
            entry.label: entry.estimator and entry.record()["method"] for entry in self._entries
        }
        scenes = self._supply.scenes_in(0)
        _each("figure", self._figures, lambda f: f.check_against(self._sweep, methods, scenes))
        _each("claim", self._claims, lambda claim: claim.check_against(self._sweep, methods))
        names = [figure.name.casefold() for figure in self._figures]
        if len(set(names)) < len(names):
            raise InputError("Two figures have the same name. Rename one.")


def _each(what: str, items: list[Any], action: Callable[[Any], T]) -> list[T]:
    done = []
    for number, item in enumerate(items, 1):
        with naming(f"{what} {number}"):
            done.append(action(item))
    return done
