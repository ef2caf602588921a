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
from spectralsim.study._plan import Plan
from spectralsim.study._study import Study

FORMAT = 1
_MOST_BYTES = 2**22


def bundled_studies() -> dict[str, Path]:
    """The studies that ship with the package, by name."""
    return {
        path.stem: path for path in sorted(shipped("studies").glob("*.toml"), key=lambda p: p.stem)
    }


def load_study(
    study: str | Path | Mapping[str, Any],
    *,
    data: str | None = None,
    images: str | Path | None = None,
    scenes: int | None = None,
    seed: int | None = None,
) -> Study:
    """A checked study, from a bundled name, a path, or a mapping laid out like a study file.

    `data` is "sfu" or "builtin", and replaces the four spectral sources. `images` is a folder of
    photographs, which replaces the rendered scenes.
    """
    path = None if isinstance(study, Mapping) else _locate(study)
    with naming(study if path else "The study"):
        text = _read_text(path) if path else None
        table = dict(study) if isinstance(study, Mapping) else parse(text or "")
        check_format(table.pop("format", FORMAT), "study file")
        for key in ("data", "scene"):
            if not isinstance(table.get(key, {}), Mapping):
                raise InputError(f"{key} must be a table. Write it under [{key}].")
        if data is not None:
            if data not in PRESETS:
                raise unknown("data", data, PRESETS)
            table["data"] = {**table.get("data", {}), **PRESETS[data]}
            table["scene"] = _within_reach(table.get("scene", {}), data)
        if images is not None:
            table = _on_photographs(table, Path(images).resolve())
        table |= {
            key: value for key, value in (("scenes", scenes), ("seed", seed)) if value is not None
        }
        overrides = {"data": data, "images": images, "scenes": scenes, "seed": seed}
        plan = Plan(
            table,
            base=path.parent.resolve() if path else Path.cwd(),
            name=path.stem if path else "study",
            origin={"study": str(study) if path else None, **overrides, "text": text},
        )
    return Study(plan)


def check_format(version: Any, what: str) -> None:
    if not isinstance(version, int) or isinstance(version, bool) or version < 1:
        raise InputError(f"format = {version!r} is not a format version. The latest is {FORMAT}.")
    if version > FORMAT:
        raise InputError(
            f"This {what} has format version {version}, but this spectralsim reads up to version "
            f"{FORMAT}. Upgrade spectralsim."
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
        "figures": kept(table.get("figures", [])),
        "claims": kept(table.get("claims", [])),
    }
    return {key: value for key, value in table.items() if key != "scenes"} | changed
