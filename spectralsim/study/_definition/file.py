"""Study files: finding them, reading them, and what the command line may override."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spectralsim._base.errors import InputError, naming, unknown, warn
from spectralsim._base.files import shipped
from spectralsim._base.texts import decode, read_bytes, split_lines
from spectralsim.data import load_spectra
from spectralsim.data.internal import PRESETS
from spectralsim.study._definition.plan import Plan
from spectralsim.study._values.format import FORMAT, check_format

_MOST_BYTES = 2**22
_LAMPS = {"sfu": "tm30-lamps", "builtin": "builtin-lamps"}
_TRAINED_ON = ("reflectances", "train_lights")


def bundled_studies() -> dict[str, Path]:
    """The studies that ship with the package, by name."""
    return {
        path.stem: path for path in sorted(shipped("studies").glob("*.toml"), key=lambda p: p.stem)
    }


def read_plan(
    study: str | Path | Mapping[str, Any],
    *,
    data: str | None = None,
    images: str | Path | None = None,
    scenes: int | None = None,
    seed: int | None = None,
) -> Plan:
    path = None if isinstance(study, Mapping) else _locate(study)
    with naming(study if path else "The study"):
        text = _read_text(path) if path else None
        table = dict(study) if isinstance(study, Mapping) else parse(text or "")
        check_format(table.pop("format", FORMAT), "study file")
        for key in ("data", "scene", "train"):
            if not isinstance(table.get(key, {}), Mapping):
                raise InputError(f"{key} must be a table. Write it under [{key}].")
        if data is not None:
            if data not in PRESETS:
                raise unknown("data", data, PRESETS)
            table = _on_preset(table, data)
        if images is not None:
            table = _on_photographs(table, Path(images).resolve())
        table |= {
            key: value for key, value in (("scenes", scenes), ("seed", seed)) if value is not None
        }
        overrides = {"data": data, "images": images, "scenes": scenes, "seed": seed}
        return Plan(
            table,
            base=path.parent.resolve() if path else Path.cwd(),
            name=path.stem if path else "study",
            origin={"study": str(study) if path else None, **overrides, "text": text},
        )


def parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = (
            " Write a Windows path with / or in single quotes."
            if "\\" in str(error) or "hex" in str(error)
            else ""
        )
        raise InputError(f"This is not valid TOML: {error}.{hint}") from None


def _read_text(path: Path) -> str:
    notes: list[str] = []
    text = decode(read_bytes(path, _MOST_BYTES), notes=notes)
    if any("cp1252" in note for note in notes):
        warn(
            f"{path} is not UTF-8, and was read as cp1252. If its text looks "
            "wrong, save it as UTF-8."
        )
    return "\n".join(split_lines(text))


def _locate(study: str | Path) -> Path:
    path, bundled = Path(study).expanduser(), bundled_studies()
    if path.is_file():
        return path
    if str(study) in bundled:
        return bundled[str(study)]
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"There is no study file at {path}.")
    raise unknown("study", str(study), bundled)


def _on_preset(table: dict[str, Any], name: str) -> dict[str, Any]:
    """The study on other spectra. One about lamps stays about lamps."""
    data, train, preset = table.get("data", {}), table.get("train", {}), PRESETS[name]
    if "images" in data and "camera" in train:
        sources = {key: value for key, value in preset.items() if key in _TRAINED_ON}
        return table | {"train": {**train, **sources}}
    twins = dict.fromkeys(_LAMPS.values(), _LAMPS[name])
    twins |= {each[key]: preset[key] for each in PRESETS.values() for key in preset}

    def translated(source: Any) -> Any:
        if isinstance(source, list):
            return list(map(translated, source))
        origin, mark, picked = source.partition("#") if isinstance(source, str) else (None, "", "")
        return twins[origin] + mark + picked if origin in twins else source

    changed: dict[str, Any] = dict(preset)
    for key in ("train_lights", "test_lights"):
        if any(lamps in repr(data.get(key)) for lamps in _LAMPS.values()):
            changed[key] = translated(data[key])
    return table | {
        "data": {**data, **changed},
        "scene": _within_reach(table.get("scene", {}), name),
        "train": {key: translated(value) for key, value in train.items()},
    }


def _within_reach(scene: Mapping[str, Any], data: str) -> Mapping[str, Any]:
    """A sweep written for other data, without the surface counts that this data cannot supply."""
    counts = scene.get("surfaces")
    if not isinstance(counts, list) or not all(isinstance(count, int) for count in counts):
        return scene
    available = len(load_spectra(PRESETS[data]["reflectances"]))
    kept = [count for count in counts if count <= available]
    if kept and kept != counts:
        warn(f"{data} has {available} surfaces, so the sweep stops at {max(kept)}.")
    return {**scene, "surfaces": kept or counts}


def _on_photographs(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The study without its rendered scenes, and without what it says about their sweep."""
    data = table.get("data", {})

    def kept(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
        unswept = [entry for entry in entries if not {"x", "along", "each"} & entry.keys()]
        return [
            {k: v for k, v in entry.items() if k not in ("where", "lines")} for entry in unswept
        ]

    changed = {
        "data": {**(data if "images" in data else {}), "images": str(folder)},
        "scene": {},
        "train": table.get("train", {}) if "images" in data else {},
        "figures": kept(table.get("figures", [])),
        "claims": kept(table.get("claims", [])),
    }
    return {key: value for key, value in table.items() if key != "scenes"} | changed
