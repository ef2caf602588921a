"""A study's report: its tables as files, its figures, and the page that holds them all."""

import io
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from spectralsim._base.spreadsheets import write_csv
from spectralsim._base.types import Floats
from spectralsim.report import _study_tables as tables
from spectralsim.report._page import write_page
from spectralsim.report._study_figures import save_figures
from spectralsim.report._style import Picture, data_uri, displayed
from spectralsim.report._table import Table
from spectralsim.scenes import SceneSettings
from spectralsim.scenes._settings import APPEARANCE
from spectralsim.study import Results
from spectralsim.study._stored import Stored
from spectralsim.study._sweep import describe_levels
from spectralsim.study._tables import MOST_PAIRED
from spectralsim.study._trials import ESTIMATE, TRUE

_MOST_MATRICES, _MOST_LEVELS_LISTED = 6, 12


def write_report(results: Results) -> Path:
    """Write the CSV tables, figures/, tables/ and report.html into the results' folder."""
    return write_study_page(results._stored)[0]


def write_study_page(results: Stored) -> tuple[Path, list[Picture]]:
    _write_csv_files(results)
    shown = _tables(results)
    for table in (table for group in shown.values() for table in group):
        table.save(results.folder)
    pictures = save_figures(results)
    page = write_page(
        results.folder,
        "study.html",
        title=results.study["title"],
        study=results.study,
        results=results,
        done=int(results.tables.statuses.iloc[:, 1:].to_numpy().sum()),
        pictures=pictures,
        tables=shown,
        matrices=list(_matrices(results)),
        most_paired=MOST_PAIRED,
        worst=_worst_scenes(results),
        setup=_setup(results),
        command=_command(results.manifest["origin"]),
    )
    return page, pictures


def _write_csv_files(results: Stored) -> None:
    files = {"summary": results.summary, "pooled": results.pooled, "rankings": results.rankings}
    files["significance"] = results.significance
    files |= {f"summary-{each}": results.summary_of(each) for each in results.study["measures"][1:]}
    if len(results.claims):
        files["claims"] = results.claims
    for name, table in files.items():
        write_csv(table, results.folder / f"{name}.csv")


def _tables(results: Stored) -> dict[str, list[Table]]:
    """By the section of the page that shows them."""
    errors = tables.own_tables(results)
    errors += [tables.errors_table(results, measure) for measure in results.study["measures"]]
    if results.sweep.group_size > 1:
        errors += [tables.by_surfaces_table(results, statistic) for statistic in ("mean", "median")]
    is_contest = len(results.labels) > 1
    return {
        "claims": [tables.claims_table(results.claims, results.data)]
        if len(results.claims)
        else [],
        "errors": errors,
        "rankings": [tables.rankings_table(results)] if is_contest else [],
        "significance": [tables.significance_table(results)] if is_contest else [],
        "failures": [tables.failures_table(results)],
    }


def _matrices(results: Stored) -> Iterator[dict[str, Any]]:
    """For the first few groups: whether each row beats each column by the sign test."""
    labels, keys = results.labels, results.sweep.group_keys
    pairs = len(labels) * (len(labels) - 1) // 2
    for start in range(0, min(len(results.significance), _MOST_MATRICES * pairs), pairs or 1):
        rows = results.significance.iloc[start : start + pairs].to_dict("records")
        grid = [["same"] * len(labels) for _ in labels]
        for row in rows:
            first, second = labels.index(row["first"]), labels.index(row["second"])
            outcomes = {
                "first": ("better", "worse"),
                "second": ("worse", "better"),
                "tie": ("tie", "tie"),
            }
            grid[first][second], grid[second][first] = outcomes[row["sign_better"]]
        yield {
            "title": describe_levels({key: rows[0][key] for key in keys}),
            "rows": list(zip(labels, grid, strict=True)),
        }


def _worst_scenes(results: Stored) -> dict[str, list[dict[str, Any]]]:
    """Each estimator's worst scenes: as captured, as it corrects them, and as they should be."""
    found: dict[str, list[dict[str, Any]]] = {}
    for row in results.tables.worst.to_dict("records"):
        image = results.specimens.get(f"worst/{row['condition']}/{row['scene']}")
        if image is not None:
            estimate, true = (np.array([row[name] for name in names]) for names in (ESTIMATE, TRUE))
            levels = describe_levels(results.sweep.labels(row["condition"]))
            versions = [
                _swatch(image / np.maximum(light, 1e-3)) for light in (np.ones(3), estimate, true)
            ]
            scene = {**row, "levels": levels, "images": versions, "is_strip": len(image) == 1}
            found.setdefault(row["estimator"], []).append(scene)
    return found


def _swatch(image: Floats) -> str:
    png = io.BytesIO()
    Image.fromarray((displayed(image) * 255).round().astype(np.uint8)).save(png, "png")
    return data_uri(png.getvalue())


def _setup(results: Stored) -> dict[str, Table]:
    study, tally = results.study, results.tally or {}
    is_image = set(np.atleast_1d(study["scene"].get("kind", "surfaces"))) != {"surfaces"}
    settings, sources = [], []
    for key, value in (study["data"] | study["scene"]).items():
        levels = value if isinstance(value, list) else [value]
        records = [level for level in levels if isinstance(level, dict)][:_MOST_LEVELS_LISTED]
        sources += [
            (key, r["label"], r["count"], r["sha256"][:12], "; ".join(r["notes"])) for r in records
        ]
        is_default = value == getattr(SceneSettings, key, None) or value is False or key == "folds"
        matters = (
            key in ("kind", "surfaces")
            or (is_image and key in APPEARANCE)
            or (key == "folds" and "images" in study["data"])
        )
        if key in results.sweep.levels:
            shown = [str(level) for level in results.sweep.levels[key]]
            more = f" … ({len(shown)} in all)" if len(shown) > _MOST_LEVELS_LISTED else ""
            settings.append((key, f"swept: {', '.join(shown[:_MOST_LEVELS_LISTED])}{more}"))
        elif not records and (matters or not is_default):
            settings.append((key, str(value)))
    methods = [
        (
            entry["label"],
            str(entry.get("method", "estimates made elsewhere")),
            _settings_text(entry),
        )
        for entry in study["estimators"]
    ]
    estimators = pd.DataFrame(methods, columns=["Label", "Method", "Settings"])
    estimators = estimators.assign(
        **{
            f"{stage.capitalize()} (s)": tally.get(stage, np.nan)
            for stage in ("training", "estimating")
        }
    )
    frames = {
        "settings": pd.DataFrame(settings, columns=["Key", "Value"]),
        "sources": pd.DataFrame(
            sources, columns=["Key", "Source", "Count", "SHA-256", "Conversions"]
        ),
        "estimators": estimators,
    }
    return {name: Table.of(name, "", frame, "") for name, frame in frames.items()}


def _settings_text(entry: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, dict) and "method" in value:
            settings = _settings_text(value)
            return f"{value['method']}({settings})" if settings else str(value["method"])
        return f"[{', '.join(map(shown, value))}]" if isinstance(value, list) else str(value)

    hidden = ("label", "method", "sha256")
    return ", ".join(f"{key} = {shown(value)}" for key, value in entry.items() if key not in hidden)


def _command(origin: dict[str, Any]) -> str | None:
    if origin["study"] is None:
        return None
    flags = [
        (f"--{key}", str(origin[key]))
        for key in ("data", "images", "scenes", "seed")
        if origin[key] is not None
    ]
    return shlex.join(
        [
            "spectralsim",
            "run",
            origin["study"],
            *(word for flag in flags for word in flag),
            "--out",
            "rerun",
        ]
    )
