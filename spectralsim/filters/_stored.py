"""A design's files: its tables, which are all that its page needs, and a study that reruns it."""

import json
import re
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import pandas as pd

from spectralsim._base.errors import InputError, naming, parsing
from spectralsim._base.files import write_text
from spectralsim._base.spreadsheets import write_csv
from spectralsim.filters._design import FilterDesign, data_line, noun_of
from spectralsim.filters._gains import BEST, DESIGNED, NOTHING, STOCK
from spectralsim.filters._order import Order
from spectralsim.filters._part import Part
from spectralsim.scenes.internal import CAPTURES
from spectralsim.spectra import Spectra

_TABLES = [field for field in fields(FilterDesign) if field.name not in ("filter", "settings")]
# These are for a coater or for another program, so they hold nothing but their own columns.
_BARE = ("layers", "indices", "variants", "split")
_TEXT = ("filter", "family", "material", "name", "role", "estimator")


def curve_file(design: FilterDesign) -> str:
    return _curve_file(design.settings)


def store_design(design: FilterDesign, order: Order, folder: Path) -> None:
    names = ["transmittance"] if design.filter.kind == "filter" else list(design.filter.names)
    _write_spectra(design.filter, names, folder / curve_file(design))
    for field in _TABLES:
        table = getattr(design, field.name)
        if len(table) or field.default_factory is MISSING:
            credited = table if field.name in _BARE else table.assign(data=data_line(design))
            write_csv(credited, folder / _file_of(field.name))
    if not design.gains.empty:
        _write_study(design, order, folder)


def read_design(folder: Path, settings: dict[str, Any]) -> FilterDesign:
    """From a folder of any release. Tables that it does not have stay empty."""
    tables = {
        field.name: _read(folder / _file_of(field.name))
        for field in _TABLES
        if field.default_factory is MISSING or (folder / _file_of(field.name)).exists()
    }
    curves = _read(folder / _curve_file(settings))
    with naming(folder), parsing(_curve_file(settings)):
        part = Part(settings.get("capture", "filtered"))
        nm = curves.pop("wavelength").to_numpy(float)
        spectra = part.spectra(nm, curves.to_numpy(float).T, DESIGNED)
    return FilterDesign(filter=spectra, settings=settings, **tables)


def _curve_file(settings: dict[str, Any]) -> str:
    return "filter.csv" if settings.get("capture", "filtered") == "filtered" else "sensor.csv"


def _file_of(table: str) -> str:
    return f"{table.replace('_', '-')}.csv"


def _read(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"{path.parent} has lost its {path.name}. Design the filter again.")
    with naming(path), parsing("table of a design"):
        table = pd.read_csv(
            path,
            converters=dict.fromkeys(_TEXT, _unguarded),
            encoding="utf-8-sig",
        )
    return table.rename(columns=_unguarded).drop(columns="data", errors="ignore")


def _unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=\s*[=+@-])", "", text)


def _write_spectra(spectra: Spectra, names: list[str], path: Path) -> None:
    table = pd.DataFrame(spectra.values.T, columns=names)
    table.insert(0, "wavelength", spectra.wavelengths, allow_duplicates=True)
    write_csv(table, path)


def _write_study(design: FilterDesign, order: Order, folder: Path) -> None:
    """The spectra are written out as they were used, so that the study needs nothing else."""
    problem, split, world = order.problem, order.split, order.problem.world
    assert split is not None

    def written(name: str, values: Any, names: Any = None) -> str:
        spectra = Spectra(world.wavelengths, values, "light")
        _write_spectra(spectra, list(names or spectra.names), folder / "spectra" / f"{name}.csv")
        return f"spectra/{name}.csv"

    def lights(name: str, spectra: Spectra) -> str:
        return written(name.replace(" ", "-"), spectra.values, spectra.names)

    stock = design.curves.filter(regex=f"^{STOCK}").to_numpy().T
    rivals = [curve_file(design), written("best-stock", stock)]
    estimators = [
        {"method": BEST, **(order.settings["estimator"] if order.is_spectral else {})},
        *([] if order.is_spectral else [order.settings["estimator"]]),
    ]
    estimators.insert(0, {**estimators[0], "label": NOTHING, "rgb_only": True})
    title = f"The design against no {noun_of(design)}"
    surfaces = {"source": written("surfaces", world.reflectances), "scale": "fraction"}
    tables: list[tuple[str, dict[str, Any]]] = [
        ("", {"title": title, "seed": problem.seed, "scenes": problem.scenes}),
        (
            "[data]",
            {
                "reflectances": surfaces,
                "train_lights": lights("training lights", split.train_lights),
                "test_lights": [lights(*each) for each in split.test_lights.items()],
                "camera": written("camera", world.camera, "RGB"),
                "holdout": True,
            },
        ),
        (
            "[scene]",
            {
                "surfaces": split.surfaces,
                "read_noise": problem.read_noise,
                "shot_noise": problem.shot_noise,
                CAPTURES[order.options.part.capture]: rivals
                + ["neutral:1"] * order.options.part.is_filter,
            },
        ),
        *(("[[estimators]]", each) for each in estimators),
    ]
    text = "\n\n".join("\n".join([heading, *_pairs(table)]) for heading, table in tables)
    note = "# neutral:1 is a second capture with no filter.\n" * order.options.part.is_filter
    write_text(folder / "study.toml", note + text.strip() + "\n")


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in table.items() if value is not None]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return (
        repr(value)
        if isinstance(value, float)
        else json.dumps(value, ensure_ascii=False, default=str)
    )
