"""A study's results, as users hold them."""

import pandas as pd

from spectralsim.study._results.stored import Stored


class Results:
    """What `run_study` and `load_results` return. Each table is made on first use.

    Attributes:
        folder: where the results are stored.
        manifest: the content of manifest.json.
        complete: whether every trial is there.
        data: which data they came from, in a line.
    """

    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self.folder, self.manifest = stored.folder, stored.manifest.as_json()
        self.complete, self.data = stored.complete, stored.data

    def __repr__(self) -> str:
        state = "" if self.complete else ", partial"
        return f"<Results {self._stored.study['title']!r} in {self.folder}{state}>"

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
        """As `summary`, for any of the study's `measures`."""
        return self._stored.summary_of(measure)
