"""A result folder, opened for the report and for `Results`."""

from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from spectralsim._base.errors import InputError, naming, parsing
from spectralsim._base.texts import read_bytes
from spectralsim._base.types import Floats
from spectralsim._base.variables import read_variables
from spectralsim.data.internal import PRESETS
from spectralsim.study._claims import Claim
from spectralsim.study._figures import FigureSpec
from spectralsim.study._folder import MANIFEST, read_manifest
from spectralsim.study._sweep import Sweep
from spectralsim.study._tables import Tables, tabulate
from spectralsim.study._trials import TrialStore, codes
from spectralsim.study._verdicts import judge_all

SPECIMENS = "scenes.npz"


class Stored:
    """A study's stored trials, whole or partial, and the tables that are made from them."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.manifest = read_manifest(self.folder)
        if self.manifest["kind"] != "study":
            raise InputError(f"{folder} does not hold a study's results.")
        self._store = TrialStore(self.folder)
        self.complete: bool = self._store.joined.exists()
        with naming(folder), parsing(MANIFEST):
            self.study: dict[str, Any] = self.manifest["study"]
            self.sweep = Sweep(self.manifest["sweep"])
            self.labels = [entry["label"] for entry in self.study["estimators"]]
            self.figures = [FigureSpec(**figure) for figure in self.study["figures"]]
            self._claims = [Claim(**claim) for claim in self.study["claims"]]
        self.tally = self.manifest.get("tally") or self._store.tally()
        if not self.complete and not self._store.parts():
            raise InputError(f"{folder} holds no trials yet. Run the study to make them.")

    @cached_property
    def trials(self) -> pd.DataFrame:
        frame = pa.concat_tables(
            piece.replace_schema_metadata() for piece in self._store.read()
        ).to_pandas()
        return frame.astype(dict.fromkeys(frame.select_dtypes("category"), str))

    @property
    def summary(self) -> pd.DataFrame:
        return self.summary_of("angular")

    def summary_of(self, measure: str) -> pd.DataFrame:
        if measure not in self.study["measures"]:
            raise InputError(f"The study did not measure {measure!r}. Add it to measures.")
        return self._sourced(self.tables.summaries[measure])

    @property
    def pooled(self) -> pd.DataFrame:
        return self._sourced(self.tables.pooled["angular"])

    @property
    def rankings(self) -> pd.DataFrame:
        return self._sourced(self.tables.rankings)

    @property
    def significance(self) -> pd.DataFrame:
        return self._sourced(self.tables.significance)

    @cached_property
    def claims(self) -> pd.DataFrame:
        claims = self._claims if self.complete else []
        table = judge_all(claims, self.sweep, self.errors_in, self._data_name)
        table.insert(0, "study", self.manifest["name"])
        return self._sourced(table)

    @property
    def tracebacks(self) -> dict[str, str]:
        return dict(self.tally["tracebacks"]) if self.tally else {}

    @cached_property
    def data(self) -> str:
        names = self._source_names
        if "images" in names:
            return f"{names['images']} photographs, cross-validated"
        surfaces = (
            f"cubes {names['cubes']}" if "cubes" in names else f"{names['reflectances']} surfaces"
        )
        lights = f"{names['test_lights']} lights (trained on {names['train_lights']})"
        held_out = ", held out" if self.study["data"]["holdout"] is True else ""
        return f"{surfaces}, {lights}, {names['camera']}{held_out}"

    @cached_property
    def _source_names(self) -> dict[str, str]:
        names = {}
        for key, record in self.study["data"].items():
            levels = record if isinstance(record, list) else [record]
            if isinstance(levels[0], dict):
                labels = [level["label"] for level in levels]
                plural = key if key.endswith("s") else f"{key}s"
                names[key] = " / ".join(labels) if len(labels) <= 3 else f"{len(labels)} {plural}"
        return names

    @property
    def _data_name(self) -> str:
        """The name that a claim's `data` is compared with."""
        names = self._source_names
        if "images" in names or "cubes" in names:
            return names.get("images") or names["cubes"]
        name = next((name for name, preset in PRESETS.items() if preset == names), self.data)
        return name if self.study["scene"]["kind"] == "surfaces" else f"{name} Mondrians"

    @property
    def credit(self) -> str:
        return self.data if self.complete else f"{self.data} (partial run)"

    def _sourced(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(data=self.credit)

    @cached_property
    def tables(self) -> Tables:
        return tabulate(self._store, self.sweep, self.labels, self.study["measures"])

    @cached_property
    def specimens(self) -> dict[str, Floats]:
        path = self.folder / SPECIMENS
        with naming(path):
            return read_variables(read_bytes(path)) if path.exists() else {}

    def sample(
        self, conditions: list[int], columns: list[str], most: int
    ) -> dict[tuple[str, int], Floats]:
        """By estimator and condition: (scenes, columns), for the first `most` scenes stored."""
        found: dict[tuple[str, int], list[Floats]] = {}
        counts: Counter[tuple[str, int]] = Counter()
        for piece in self._store.read(["estimator", "condition", *columns]):
            stored = piece["condition"].to_numpy()
            rows = np.flatnonzero(np.isin(stored, conditions))
            if len(rows):
                frame = pd.DataFrame(
                    {"e": codes(piece["estimator"], self.labels)[rows], "c": stored[rows]}
                )
                values = np.column_stack([piece[name].to_numpy()[rows] for name in columns])
                for (estimator, condition), own in frame.groupby(["e", "c"]).indices.items():
                    key = self.labels[estimator], int(condition)
                    if counts[key] < most:
                        found.setdefault(key, []).append(values[own[: most - counts[key]]])
                        counts[key] += len(own)
            is_full = (
                counts
                and min(counts.values()) >= most
                and len(counts) == len(conditions) * len(self.labels)
            )
            if is_full or stored[-1] > max(conditions):
                break
        return {key: np.concatenate(pieces) for key, pieces in found.items()}

    def errors_in(
        self, conditions: list[int], column: str, most: int
    ) -> dict[tuple[str, int], Floats]:
        return {
            key: values[:, 0] for key, values in self.sample(conditions, [column], most).items()
        }
