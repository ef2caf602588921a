"""A design from start to finish: the search, and its scores against the stock and against none."""

import functools
from collections.abc import Callable

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from spectralsim._base.types import Floats, Progress
from spectralsim.estimators.internal import describe
from spectralsim.filters._design.options import DesignSpec
from spectralsim.filters._design.result import FilterDesign
from spectralsim.filters._design.searches import (
    FEW_REALISTIC_SCENES,
    FEW_SCENES,
    SearchResult,
    left_out,
    search_for_bayes,
    search_for_chromagenic,
)
from spectralsim.filters._evaluation.flaws import held_out_tolerance, off_spec, tolerance
from spectralsim.filters._evaluation.gains import (
    BAYES,
    DESIGNED,
    FREE,
    MADE_OFF_SPEC,
    RGB_ALONE,
    SECOND_CAPTURE,
    STOCK,
    gain_tables,
    mean_with_limits,
    ratio_with_limits,
)
from spectralsim.filters._evaluation.held_out import HeldOutScenes, Scorer
from spectralsim.filters._evaluation.realistic import RealisticScenes
from spectralsim.filters._loops import counted
from spectralsim.filters._optics.component import Component
from spectralsim.spectra import Spectra

# Called with the stage's name, the work done in it and its total.
StageProgress = Callable[[str, int, int], None]
_Tables = dict[str, pd.DataFrame]

_THROUGHPUT_SCENES, _REALISTIC_THROUGHPUT_SCENES = 250, 60


def run_design(spec: DesignSpec, progress: StageProgress | None = None) -> FilterDesign:
    def stage(name: str) -> Progress | None:
        return functools.partial(progress, name) if progress else None

    split, few, tables = spec.split, None, {}
    held_out: Scorer | None = None
    # One thread is as fast on matrices this thin, and the curve then does not depend on cores.
    with threadpool_limits(1):
        if split is not None and spec.conditions is not None:
            rivals = stage("Training the rivals")
            held_out = RealisticScenes(split, spec.conditions, spec.problem.scenes, rivals)
            tables["rivals"] = held_out.rivals()
        elif split is not None and split.tests:
            tests = split.tests | ({} if spec.settings["holdout"] else split.other_surfaces())
            held_out = HeldOutScenes(split, tests, spec.problem.scenes)
        if held_out is not None and spec.is_spectral:
            few = held_out.first(FEW_REALISTIC_SCENES if spec.conditions else FEW_SCENES)
            result = search_for_bayes(spec, held_out, few, stage)
        else:
            result = search_for_chromagenic(spec, stage)
        tables |= _against_stock(spec, result, held_out, few, stage("Testing tolerances"))
        if held_out is not None:
            tables |= _against_none(spec, result, held_out, stage("Scoring on unseen data"))
            scenes = _REALISTIC_THROUGHPUT_SCENES if spec.conditions else _THROUGHPUT_SCENES
            tables |= _against_throughput(spec, result, held_out.first(scenes))
        if spec.options.each_family:
            tables["left_out"] = left_out(spec, stage("Leaving each family out"))
    return FilterDesign(
        filter=result.by_role[DESIGNED],
        curves=_curves(spec, result.by_role),
        convergence=pd.DataFrame(result.history, columns=["stage", "error"]),
        settings=spec.settings,
        **{name: table.reset_index(drop=True) for name, table in (result.tables | tables).items()},
    )


def _against_stock(
    spec: DesignSpec,
    result: SearchResult,
    held_out: Scorer | None,
    few: Scorer | None,
    progress: Progress | None,
) -> _Tables:
    """Scores on held-out scenes for spectral-bayes, and otherwise by the papers' protocol."""
    problem, component = spec.problem, spec.options.component
    tested = {role: each for role, each in result.by_role.items() if role != FREE}
    errors, tolerances, counts = {}, {}, problem.surfaces
    for role, each in counted(tested.items(), progress):
        if held_out is None or few is None:
            errors[role], tolerances[role] = problem.errors(each), tolerance(problem, each)
        else:
            errors[role], counts = (
                next(iter(held_out.errors(component, each).values())),
                held_out.split.surfaces,
            )
            flawed = result.flawed if role == DESIGNED else []
            if role == DESIGNED or spec.conditions is None:
                tolerances[role] = held_out_tolerance(few, component, each, flawed)
    overall, by_surfaces = [], []
    for role, each in tested.items():
        who, ratio = (
            {"role": role, "filter": each.label},
            ratio_with_limits(errors[role], errors[STOCK]),
        )
        passed = problem.throughput(component.curves_of(problem.world, each)).mean()
        overall.append({**who, **mean_with_limits(errors[role]), **ratio, "throughput": passed})
        for surfaces, row in zip(counts, errors[role], strict=True):
            by_surfaces.append({**who, "surfaces": surfaces, **mean_with_limits(row)})
    tables = {"comparison": pd.DataFrame(overall), "by_surfaces": pd.DataFrame(by_surfaces)}
    tables["tolerance"] = tolerances.pop(DESIGNED)
    if tolerances:
        tables["stock_tolerance"] = pd.concat(tolerances, names=["role"]).reset_index(0)
    return tables


def _against_none(
    spec: DesignSpec, result: SearchResult, held_out: Scorer, progress: Progress | None
) -> _Tables:
    problem, component = spec.problem, spec.options.component
    nm, designed = problem.world.wavelengths, result.by_role[DESIGNED]
    off = component.spectra(
        nm, off_spec(nm, component.curves_of(problem.world, designed)), MADE_OFF_SPEC
    )
    clear = problem.as_filter(np.ones(len(nm)), SECOND_CAPTURE)
    own = describe(problem.estimator)["method"]
    wanted = [
        (SECOND_CAPTURE, clear, BAYES),
        *((DESIGNED, designed, method) for method in dict.fromkeys([own, BAYES])),
        (MADE_OFF_SPEC, off, own),
        *((role, result.by_role[role], BAYES) for role in (FREE, STOCK) if role in result.by_role),
    ]
    if spec.conditions is not None:
        # Realistic scoring is slow, and these two add least to the decision.
        wanted = [each for each in wanted if each[0] not in (SECOND_CAPTURE, MADE_OFF_SPEC)]
    contenders = [held_out.contender(RGB_ALONE, RGB_ALONE, held_out.without)]
    for role, made, method in counted(wanted, progress):
        assumed = designed if role == MADE_OFF_SPEC else None
        if method == BAYES:
            errors = held_out.errors(Component() if made is clear else component, made, assumed)
        else:
            assert isinstance(held_out, HeldOutScenes)
            errors = held_out.own_errors(made, assumed)
        contenders.append(held_out.contender(role, made.label, errors, method))
        if role == (DESIGNED if spec.conditions else MADE_OFF_SPEC) and result.as_made is not None:
            contenders.append(result.as_made)
    return gain_tables(contenders, held_out.split) | {"split": held_out.split.table()}


def _against_throughput(spec: DesignSpec, result: SearchResult, few: Scorer) -> _Tables:
    component, nm, rows = spec.options.component, spec.problem.world.wavelengths, []
    columns = {"wavelength": nm}
    for number, curves in enumerate(result.variants, 1):
        made = component.spectra(nm, curves, f"variant {number}")
        if spec.is_spectral or isinstance(few, RealisticScenes):
            errors = few.errors(component, made)
        else:
            errors = few.own_errors(made)
        columns |= _columns(made.label, curves)
        share = {"variant": made.label, "throughput": spec.problem.throughput(curves).mean()}
        for test, each in errors.items():
            ratio = ratio_with_limits(each, few.without[test], few.light_rows[test])
            rows.append({"test": test, **share, "mean": each.mean(), **ratio})
    return {"throughput": pd.DataFrame(rows), "variants": pd.DataFrame(columns)}


def _curves(spec: DesignSpec, by_role: dict[str, Spectra]) -> pd.DataFrame:
    world = spec.problem.world
    columns = {"wavelength": world.wavelengths}
    for role, spectra in by_role.items():
        columns |= _columns(role, spec.options.component.curves_of(world, spectra))
    return pd.DataFrame(columns | dict(zip("RGB", world.camera / world.camera.max(), strict=True)))


def _columns(name: str, curves: Floats) -> dict[str, Floats]:
    if len(curves) == 1:
        return {name: curves[0]}
    return {f"{name}, channel {place}": curve for place, curve in enumerate(curves, 1)}
