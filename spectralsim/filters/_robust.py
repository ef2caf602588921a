"""A design for spectral-bayes, and its rivals in stock, all scored on unseen data."""

from collections.abc import Iterator
from dataclasses import astuple
from itertools import combinations_with_replacement

import pandas as pd

from spectralsim._base import seeds
from spectralsim._base.types import Floats, Progress
from spectralsim.data import load_spectra
from spectralsim.filters._bench import Bench, pooled
from spectralsim.filters._coating import Coating
from spectralsim.filters._descent import Descent
from spectralsim.filters._found import Found, Stages, tolerance_tables
from spectralsim.filters._gains import BEST, DESIGNED, FREE, STACK, STOCK, Entry, against_stock
from spectralsim.filters._objective import Objective
from spectralsim.filters._order import Order
from spectralsim.filters._shapes import FreeCurves, Shape
from spectralsim.filters._split import LAMPS
from spectralsim.filters._stock import DARKEST_STACK, mean_with_limits, ranked
from spectralsim.filters._tolerance import TILT_DEGREES, TILTED, deviations, tilted
from spectralsim.spectra import Spectra

# Scenes of each count under each test, where many filters or many flaws are compared.
_FEW_SCENES = 50
_STACKED = 3
_FAMILY_EFFORT, _FAMILY_SCENES = 0.3, 300
_THICKNESS_PERCENTS = (1, 2)


def by_gradient(order: Order, bench: Bench, stage: Stages) -> Found:
    problem, part, nm = order.problem, order.options.part, order.problem.world.wavelengths
    descent = Descent(Objective(bench.split, part, order.tolerances), order.effort, problem.seed)
    free = FreeCurves(problem, order.limits, part)
    numbers = descent.free(free, stage("Designing"))
    variants = [
        free.curves(numbers),
        *descent.brighter(free, numbers, stage("Letting more through")),
    ]
    contenders, tables = {DESIGNED: part.spectra(nm, variants[0], DESIGNED)}, {}
    shape: Shape = free
    flawed: dict[str, Spectra] = {}
    if order.materials is not None and order.options.layers:
        most = Coating(
            problem,
            order.limits,
            order.materials,
            order.options.layers,
            order.options.min_thickness,
        )
        error = order.tolerances.thickness_error
        coating, numbers = descent.coating(most, variants[0][0], error, stage("Coating"))
        contenders = {
            DESIGNED: coating.filter(numbers, DESIGNED),
            FREE: part.spectra(nm, variants[0], FREE),
        }
        tables = {"layers": coating.recipe(numbers), "indices": order.materials.table()}
        shape, flawed = coating, dict(_flawed_coatings(coating, numbers))

    few = bench.first(_FEW_SCENES)
    stock, tables["ranking"] = _best_in_stock(order, few, stage("Ranking the stock"))
    contenders |= stock
    tested = {role: each for role, each in contenders.items() if role != FREE}
    errors, tolerances, by_label = {}, {}, {}
    for done, (role, each) in enumerate(tested.items(), 1):
        key = (role == DESIGNED, each.label)  # The best stack may be the best stock filter alone.
        if key not in by_label:
            own = flawed if role == DESIGNED else {}
            by_label[key] = bench.errors(part, each), _tolerance(order, few, each, own)
        errors[role], tolerances[role] = by_label[key]
        if progress := stage("Testing tolerances"):
            progress(done, len(tested))

    first = next(iter(bench.tests))
    tables["comparison"], tables["by_surfaces"] = against_stock(
        {role: each[first] for role, each in errors.items()},
        {role: each.label for role, each in tested.items()},
        {role: _throughput(order, each) for role, each in tested.items()},
        bench.split.surfaces,
    )
    tables["convergence"] = pd.DataFrame(descent.history, columns=["stage", "error"])
    as_made = None
    if any(astuple(order.tolerances)):
        as_made = bench.as_made(part, shape, numbers, order.tolerances)
    return Found(contenders, tables | tolerance_tables(tolerances), variants, errors, as_made)


def left_out(order: Order, progress: Progress | None) -> pd.DataFrame:
    """For each family of lamps, a shorter search and a training that never see it."""
    problem, part, rows = order.problem, order.options.part, []
    assert order.split is not None and order.split.lamps is not None
    families = sorted(set(order.split.lamps.families))
    for done, family in enumerate(families, 1):
        split = order.split.without(family)
        if LAMPS in split.tests:
            objective, free = (
                Objective(split, part, order.tolerances),
                FreeCurves(problem, order.limits, part),
            )
            curves = free.curves(
                Descent(objective, order.effort * _FAMILY_EFFORT, problem.seed).free(free)
            )
            bench = Bench(split, {LAMPS: split.tests[LAMPS]}, min(problem.scenes, _FAMILY_SCENES))
            errors = bench.errors(part, part.spectra(problem.world.wavelengths, curves, DESIGNED))
            entry = Entry(DESIGNED, DESIGNED, BEST, errors, bench.without, bench.light_rows)
            rows.append(
                {"family": family, "lamps": len(split.test_lights[LAMPS]), **entry.scores(LAMPS)}
            )
        if progress is not None:
            progress(done, len(families))
    return pd.DataFrame(rows)


def _throughput(order: Order, spectra: Spectra) -> float:
    curves = order.options.part.curves_of(order.problem.world, spectra)
    return float(order.problem.throughput(curves).mean())


def _best_in_stock(
    order: Order, few: Bench, progress: Progress | None
) -> tuple[dict[str, Spectra], pd.DataFrame]:
    """The rivals by role, and the ranking. They are picked on test scenes, which flatters them."""
    problem, part, stock = order.problem, order.options.part, order.stock

    def errors(spectra: Spectra) -> Floats:
        return pooled(few.errors(part, spectra))

    if stock is None:
        return _usual_sensors(order, few)
    ranking = ranked(problem, stock, errors, order.limits, progress)
    curves = part.curves_of(problem.world, stock)
    stacks = [
        problem.as_filter(
            curves[list(rows)].prod(axis=0), " + ".join(stock.names[row] for row in rows)
        )
        for rows in [ranking.index[:1], *_stacks_of(list(ranking.index[:_STACKED]))]
    ]
    bright = [
        stacks[0],
        *(each for each in stacks[1:] if _throughput(order, each) >= DARKEST_STACK),
    ]
    best = min(bright, key=lambda each: errors(each).mean())
    return {STACK: best, STOCK: stacks[0]}, ranking.reset_index(drop=True)


def _stacks_of(rows: list[int]) -> list[tuple[int, ...]]:
    return [*combinations_with_replacement(rows, 2), *([tuple(rows)] if len(rows) > 2 else [])]


def _usual_sensors(order: Order, few: Bench) -> tuple[dict[str, Spectra], pd.DataFrame]:
    part, world, rows, sensors = order.options.part, order.problem.world, [], {}
    for name in ("clear:400-700", f"bands:{part.curves}"):
        curves = part.curves_of(world, load_spectra(name, "sensor"))
        sensors[name] = sensor = part.spectra(world.wavelengths, curves / curves.max(), name)
        passed = order.problem.throughput(sensor.values)
        within = order.limits.allow(sensor.values, passed.min())
        scores = mean_with_limits(pooled(few.errors(part, sensor)))
        rows.append(
            {"filter": name, **scores, "throughput": passed.mean(), "within_limits": within}
        )
    ranking = pd.DataFrame(rows).sort_values("mean", kind="stable", ignore_index=True)
    ranking.insert(0, "rank", ranking.index + 1)
    return {STOCK: sensors[ranking["filter"][0]]}, ranking


def _flawed_coatings(coating: Coating, thicknesses: Floats) -> Iterator[tuple[str, Spectra]]:
    yield TILTED, coating.filter(thicknesses, TILTED, TILT_DEGREES)
    flaws = seeds.generator(coating.problem.seed, "thicknesses").uniform(-1, 1, len(thicknesses))
    for percent in _THICKNESS_PERCENTS:
        name = f"each layer off by up to {percent}%"
        yield name, coating.filter(thicknesses * (1 + flaws * percent / 100), name)


def _tolerance(
    order: Order, few: Bench, intended: Spectra, own: dict[str, Spectra]
) -> pd.DataFrame:
    """As `tolerance` gives, with a tilt, any flaws of its `own`, and the error from RGB."""
    problem, part, nm = order.problem, order.options.part, order.problem.world.wavelengths
    curves = part.curves_of(problem.world, intended)
    flawed = [*deviations(problem, curves), (TILTED, tilted(nm, curves))]
    made = {name: part.spectra(nm, each.clip(0, 1), name) for name, each in flawed} | own
    rows = [
        (name, *(pooled(few.errors(part, each, told)).mean() for told in (made["none"], each)))
        for name, each in made.items()
    ]
    table = pd.DataFrame(rows, columns=["deviation", "as_designed", "recalibrated"])
    return table.assign(without=pooled(few.without).mean())
