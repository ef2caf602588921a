"""A study's results, and a comparison of runs, as users hold them."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from spectralsim.study._results.breakdowns import breakdowns
from spectralsim.study._results.comparison import Compared
from spectralsim.study._results.levels import rank_levels
from spectralsim.study._results.stored import Stored


class Results:
    """What `run_study` and `load_results` return. Each table is made on first use.

    Attributes:
        folder: where the results are stored.
        manifest: the content of manifest.json.
        complete: whether every trial is there.
        data: which data they came from, in a line.
    """

    def __init__(self, stored: Stored, _as_html: Callable[[Stored], str] | None = None) -> None:
        self._stored, self._as_html = stored, _as_html
        self.folder, self.manifest = stored.folder, stored.manifest.as_json()
        self.complete, self.data = stored.complete, stored.data

    def __repr__(self) -> str:
        state = "" if self.complete else ", partial"
        return f"<Results {self._stored.study['title']!r} in {self.folder}{state}>"

    def _repr_html_(self) -> str | None:
        """What a notebook shows: the findings, the main figure and the errors."""
        return self._as_html(self._stored) if self._as_html else None

    @property
    def trials(self) -> pd.DataFrame:
        """A row a scene and estimator. This alone holds every trial in memory."""
        return self._stored.trials

    @property
    def summary(self) -> pd.DataFrame:
        """A row an estimator and condition: statistics of the angular error, with 95% limits."""
        return self._stored.summary

    @property
    def pooled(self) -> pd.DataFrame:
        """As `summary`, over all surface counts together."""
        return self._stored.pooled

    @property
    def rankings(self) -> pd.DataFrame:
        """Ranks by each statistic and each test, over all surface counts together."""
        return self._stored.rankings

    @property
    def significance(self) -> pd.DataFrame:
        """Each pair of estimators under each test, over all surface counts together."""
        return self._stored.significance

    @property
    def claims(self) -> pd.DataFrame:
        """Each claim with its verdict. A partial run judges none."""
        return self._stored.claims

    @property
    def tracebacks(self) -> dict[str, str]:
        """For each estimator that raised, the first traceback."""
        return self._stored.tracebacks

    @property
    def choices(self) -> pd.DataFrame:
        """For each estimator with `tune`, the settings that it chose in each training."""
        return self._stored.choices

    def summary_of(self, measure: str) -> pd.DataFrame:
        """As `summary`, for another measure.

        Args:
            measure: one of the study's `measures`.
        """
        return self._stored.summary_of(measure)

    def errors_by(
        self, by: str, *, measure: str = "angular", where: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """As `pooled`, broken down by what the scenes were made of.

        Args:
            by: "light", "light_family", "surface_class", or "kelvin" for bands of temperature.
            measure: one of the study's `measures`.
            where: a level, or a list of levels, for some swept keys.
        """
        return breakdowns(self._stored, [by], measure, where)[by].assign(data=self._stored.credit)

    def rank_levels(
        self,
        key: str,
        *,
        measure: str | None = None,
        statistic: str = "mean",
        where: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """A swept key's levels, best first, for each estimator and combination of the other keys.

        Args:
            key: the swept key. Tests are paired if its levels share their scenes.
            measure: by default "delta-e" for cameras, if the study has it, and else "angular".
            statistic: "mean" or "median".
            where: as for `errors_by`.
        """
        table = rank_levels(self._stored, key, measure, statistic, where)
        return table.assign(data=self._stored.credit)


class Comparison:
    """What `compare_runs` returns.

    Attributes:
        runs: the runs' names. The first is the baseline.
        summary: every run's `summary` in each of its measures, one below the other.
        differences: each estimator's change from the baseline, over the conditions that match.
        changes: the settings in which each run differs from the baseline.
        notes: what could not be matched or paired.
    """

    def __init__(
        self, _compared: Compared, _as_html: Callable[[Compared], str] | None = None
    ) -> None:
        self._compared, self._as_html = _compared, _as_html
        self.runs, self.notes = list(_compared.runs), _compared.notes
        self.summary, self.differences = _compared.summary, _compared.differences
        self.changes = _compared.changes

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.runs[1:])} with {self.runs[0]}>"

    def _repr_html_(self) -> str | None:
        return self._as_html(self._compared) if self._as_html else None
