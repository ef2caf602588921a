"""A designed filter, and everything that is reported about it."""

import functools
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from spectralsim._base.errors import InputError
from spectralsim.data import load_spectra
from spectralsim.estimators.internal import describe
from spectralsim.filters._limits import Limits, spline_basis
from spectralsim.filters._problem import FilterProblem
from spectralsim.filters._search import Search
from spectralsim.filters._stock import (
    best_stack,
    mean_with_limits,
    parametric_catalogue,
    rank_catalogue,
)
from spectralsim.filters._tolerance import tolerance
from spectralsim.spectra import Spectra

# Called with the stage's name, the work done in it and its total.
StageProgress = Callable[[str, int, int], None]


@dataclass(frozen=True, eq=False)
class FilterDesign:
    """The outcome of `design_filter`. Errors are angular, in degrees, on the test scenes.

    Attributes:
        filter: the designed curve.
        comparison: the designed filter, the best stack and the best stock filter, over all
            scenes; `ratio` is each mean over the best stock filter's.
        by_surfaces: the same three for each count of surfaces.
        curves: their transmittances, and the camera's sensitivities, by wavelength.
        ranking: the whole catalogue.
        tolerance: the designed filter's error when it is made inexactly.
        convergence: the search's mean error on design scenes, step by step.
        settings: the problem, the limits and the data's checksums.
    """

    filter: Spectra
    comparison: pd.DataFrame
    by_surfaces: pd.DataFrame
    curves: pd.DataFrame
    ranking: pd.DataFrame
    tolerance: pd.DataFrame
    convergence: pd.DataFrame
    settings: dict[str, Any]


class Brief:
    """A design to be made, checked before the search begins."""

    def __init__(
        self, problem: FilterProblem, limits: Limits, catalogue: Any, effort: float
    ) -> None:
        if not 0 < effort <= 100:
            raise InputError(
                f"effort = {effort} is not allowed: it should be above 0 and at most 100."
            )
        self._problem, self._limits, self._effort = problem, limits, effort
        self._stock = (
            parametric_catalogue() if catalogue is None else load_spectra(catalogue, "filter")
        )
        problem.world.transmittance(self._stock)
        spline_basis(problem.world, limits.smoothness)
        self.settings = _settings(problem, limits, self._stock, effort)

    def carry_out(self, progress: StageProgress | None) -> FilterDesign:
        problem, limits, stock, world = (
            self._problem,
            self._limits,
            self._stock,
            self._problem.world,
        )

        def stage(name: str) -> Any:
            return progress and functools.partial(progress, name)

        # One thread is as fast on matrices this thin, and the curve then does not depend on cores.
        with threadpool_limits(1):
            search = Search(problem, limits, self._effort, stage("Designing"))
            designed = problem.as_filter(search.run(), "designed")
            ranking = rank_catalogue(problem, stock, limits, stage("Ranking the catalogue"))
            contenders = {
                "designed": designed,
                "best stack": best_stack(problem, stock, progress=stage("Stacking")),
                "best stock": stock.take([ranking.index[0]]),
            }
            comparison, by_surfaces = _compared(problem, contenders)
            tolerances = tolerance(problem, designed)

        curves = {role: world.transmittance(each) for role, each in contenders.items()}
        camera = dict(zip("RGB", world.camera / world.camera.max(), strict=True))
        return FilterDesign(
            filter=designed,
            comparison=comparison,
            by_surfaces=by_surfaces,
            curves=pd.DataFrame({"wavelength": world.wavelengths, **curves, **camera}),
            ranking=ranking.reset_index(drop=True),
            tolerance=tolerances,
            convergence=pd.DataFrame(search.history, columns=["stage", "error"]),
            settings=self.settings,
        )


def _compared(
    problem: FilterProblem, contenders: dict[str, Spectra]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    errors = {role: problem.errors(filter) for role, filter in contenders.items()}
    overall, by_surfaces = [], []
    for role, filter in contenders.items():
        names = {"role": role, "filter": filter.names[0]}
        throughput = float(problem.throughput(problem.world.transmittance(filter)))
        ratio = _ratio(errors[role].ravel(), errors["best stock"].ravel())
        overall.append(
            {**names, **mean_with_limits(errors[role]), **ratio, "throughput": throughput}
        )
        for surfaces, row in zip(problem.surfaces, errors[role], strict=True):
            by_surfaces.append({**names, "surfaces": surfaces, **mean_with_limits(row)})
    return pd.DataFrame(overall), pd.DataFrame(by_surfaces)


def _ratio(errors: np.ndarray, stock: np.ndarray) -> dict[str, float]:
    """A ratio of means on the same scenes, with 95% limits by the delta method."""
    baseline = max(stock.mean(), 1e-12)
    ratio = errors.mean() / baseline
    margin = 1.96 * (errors - ratio * stock).std(ddof=1) / np.sqrt(len(stock)) / baseline
    return {"ratio": ratio, "ratio_low": ratio - margin, "ratio_high": ratio + margin}


def _settings(
    problem: FilterProblem, limits: Limits, stock: Spectra, effort: float
) -> dict[str, Any]:
    sources = {**problem.sources, "catalogue": stock}
    plain = ("surfaces", "read_noise", "shot_noise", "scenes", "seed")
    return {
        "data": {key: {"label": s.label, "sha256": s.checksum()} for key, s in sources.items()},
        "estimator": describe(problem.estimator),
        **{key: getattr(problem, key) for key in plain},
        **asdict(limits),
        "effort": effort,
    }
