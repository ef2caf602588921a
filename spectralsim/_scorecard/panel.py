"""The panel's cells, as studies."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spectralsim.data.internal import data_roots
from spectralsim.scenes.internal import CAPTURES, kind_named

PANEL_FILE = Path(__file__).with_name("panel.toml")

# `--quick` scores the first of each cell's scenes, so a full run can carry on from it.
_QUICK_SHARE, _QUICK_PHOTOGRAPHS = 0.25, 100
# The cubes that the shipped scores are for, under `hyperspectral/` in the data folder.
_CUBES = ("balloons_101_101_31.mat", "chart-and-stuffed-toy", "sponges", "testMSI_2.mat")


@dataclass(frozen=True)
class Cell:
    """One condition. `study` lacks only its estimators; `lacks` says why it cannot be run."""

    name: str
    study: dict[str, Any]
    lacks: str = ""

    @property
    def has_photographs(self) -> bool:
        return "images" in self.study["data"]

    def unmet(self, needs: frozenset[str], uses: frozenset[str]) -> str:
        """Why a method that has these needs and uses does not apply, or else ""."""
        scene = self.study["scene"]
        is_image = self.has_photographs or kind_named(scene.get("kind", "surfaces")).is_image
        if "image" in needs and not is_image:
            return "It needs images."
        if "surfaces" in needs and is_image:
            return "It needs sets of surfaces."
        if self.has_photographs and uses & CAPTURES.keys():
            return "Photographs have only one capture."
        return ""


@dataclass(frozen=True)
class Panel:
    """`name` is "published" or "develop"."""

    name: str
    version: int
    cells: list[Cell]

    @classmethod
    def read(
        cls, name: str, quick: bool, captures: Mapping[str, Any], cubes: Any = None
    ) -> "Panel":
        """`captures` are keys of [scene], such as `filter`, for every rendered cell."""
        table, cells = tomllib.loads(PANEL_FILE.read_text("utf-8")), []
        values = table[name] | {"cubes": cubes or _usual_cubes()}
        names = {key: str(source).rpartition("#")[2] for key, source in table[name].items()}
        for cell, own in table["cells"].items():
            middle, without = {} if own.get("alone") else table["middle"], own.get("without", ())
            study = {"title": own["title"].format_map(names), "seed": values["seed"]}
            for part in ("data", "scene", "train"):
                keys = middle.get(part, {}).items()
                kept = {k: v for k, v in keys if part == "train" or k not in without}
                study[part] = {k: _filled(v, values) for k, v in (kept | own.get(part, {})).items()}
            if scenes := own.get("scenes", middle.get("scenes")):
                study["scenes"] = round(scenes * _QUICK_SHARE) if quick else scenes
                study["scene"] |= captures
            elif quick:
                study["scenes"] = _QUICK_PHOTOGRAPHS
            lacks = study["data"].get("cubes", True) is None
            cells.append(Cell(cell, study, "No cubes were found. Name some with --cubes." * lacks))
        return cls(name, table["version"], cells)

    @property
    def shipped_file(self) -> Path:
        return PANEL_FILE.with_name(f"{self.name}-{self.version}.npz")


def _filled(value: Any, values: Mapping[str, Any]) -> Any:
    return values[value[1:-1]] if isinstance(value, str) and value.startswith("{") else value


def _usual_cubes() -> Any:
    for root in data_roots():
        paths = [root.resolve() / "hyperspectral" / name for name in _CUBES]
        if all(path.exists() for path in paths):
            return [[{"source": str(path), "wavelengths": [400, 700, 10]} for path in paths]]
    return None
