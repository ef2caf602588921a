"""Carrying out an order: the search, the stock, and the scores on unseen data."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from spectralsim.estimators.internal import describe
from spectralsim.filters._answer import OFF
from spectralsim.filters._bench import Bench, Errors
from spectralsim.filters._design import FilterDesign, StageProgress
from spectralsim.filters._found import Found
from spectralsim.filters._gains import (
    AS_MADE,
    BEST,
    DESIGNED,
    FREE,
    NOTHING,
    SECOND_CAPTURE,
    STOCK,
    Entry,
    gains,
    gains_by_family,
    gains_by_surfaces,
    ratio_with_limits,
)
from spectralsim.filters._order import Order
from spectralsim.filters._part import Part
from spectralsim.filters._published import by_the_papers
from spectralsim.filters._robust import by_gradient, left_out
from spectralsim.filters._split import LAMPS
from spectralsim.filters._tolerance import off_spec
from spectralsim.spectra import Spectra

_THROUGHPUT_SCENES = 250


@dataclass(frozen=True, eq=False)
class Brief:
    """An order, and where to report progress on it."""

    order: Order
    progress: StageProgress | None = None

    def carry_out(self) -> FilterDesign:
        order, split = self.order, self.order.split
        # One thread is as fast on matrices this thin, and the curve then does not depend on cores.
        with threadpool_limits(1):
            bench, tables = None, {}
            if split is not None and split.tests:
                saw_all = not order.settings["holdout"]
                tests = split.tests | (split.other_surfaces() if saw_all else {})
                bench = Bench(split, tests, order.problem.scenes)
            if bench is not None and order.is_spectral:
                found = by_gradient(order, bench, self._stage)
            else:
                found = by_the_papers(order, self._stage)
            if bench is not None:
                tables = self._against_nothing(bench, found) | self._throughput(bench, found)
            if order.options.each_family:
                tables["left_out"] = left_out(order, self._stage("Leaving each family out"))
        return FilterDesign(
            filter=found.contenders[DESIGNED],
            curves=self._curves(found.contenders),
            settings=order.settings,
            **found.tables,
            **tables,
        )

    def _stage(self, name: str) -> Any:
        return self.progress and functools.partial(self.progress, name)

    def _against_nothing(self, bench: Bench, found: Found) -> dict[str, pd.DataFrame]:
        problem, part = self.order.problem, self.order.options.part
        nm, designed = problem.world.wavelengths, found.contenders[DESIGNED]
        off = part.spectra(nm, off_spec(nm, part.curves_of(problem.world, designed)), OFF)
        clear = problem.as_filter(np.ones(len(nm)), SECOND_CAPTURE)
        own = describe(problem.estimator)["method"]
        wanted = [
            (SECOND_CAPTURE, clear, BEST),
            *dict.fromkeys((DESIGNED, designed, by) for by in (own, BEST)),
            (OFF, off, own),
            *(
                (role, found.contenders[role], BEST)
                for role in (FREE, STOCK)
                if role in found.contenders
            ),
        ]

        def errors(role: str, made: Spectra, by: str) -> Errors:
            told = designed if role == OFF else None
            if by != BEST:
                return bench.errors_by(problem.estimator, made, told)
            return found.errors.get(role) or bench.errors(
                Part() if made is clear else part, made, told
            )

        entries = [Entry(NOTHING, NOTHING, BEST, bench.without, bench.without, bench.light_rows)]
        for done, (role, made, by) in enumerate(wanted, 1):
            entries.append(
                replace(
                    entries[0],
                    role=role,
                    name=made.label,
                    estimator=by,
                    errors=errors(role, made, by),
                )
            )
            if progress := self._stage("Scoring on unseen data"):
                progress(done, len(wanted))
        if found.as_made is not None:
            after = [entry.role for entry in entries].index(OFF) + 1
            entries.insert(after, Entry(AS_MADE, AS_MADE, BEST, *found.as_made))

        mine, split = [entry for entry in entries if entry.role == DESIGNED], bench.split
        tables = {
            "gains": gains(entries),
            "gains_by_surfaces": gains_by_surfaces(mine, split.surfaces),
            "split": split.table(),
        }
        if LAMPS in bench.tests:
            tables["gains_by_family"] = gains_by_family(
                mine, LAMPS, split.test_lights[LAMPS].families
            )
        return tables

    def _throughput(self, bench: Bench, found: Found) -> dict[str, pd.DataFrame]:
        problem, part = self.order.problem, self.order.options.part
        few, nm, rows = bench.first(_THROUGHPUT_SCENES), problem.world.wavelengths, []
        columns = {"wavelength": nm}
        for place, curves in enumerate(found.variants):
            made = part.spectra(nm, curves, f"variant {place + 1}")
            errors = (
                few.errors(part, made)
                if self.order.is_spectral
                else few.errors_by(problem.estimator, made)
            )
            columns |= _named(made.label, curves)
            share = {"variant": made.label, "throughput": problem.throughput(curves).mean()}
            for test, each in errors.items():
                ratio = ratio_with_limits(each, few.without[test], few.light_rows[test])
                rows.append({"test": test, **share, "mean": each.mean(), **ratio})
        return {"throughput": pd.DataFrame(rows), "variants": pd.DataFrame(columns)}

    def _curves(self, contenders: dict[str, Spectra]) -> pd.DataFrame:
        world = self.order.problem.world
        columns: dict[str, Any] = {}
        for role, spectra in contenders.items():
            columns |= _named(role, self.order.options.part.curves_of(world, spectra))
        camera = dict(zip("RGB", world.camera / world.camera.max(), strict=True))
        return pd.DataFrame({"wavelength": world.wavelengths, **columns, **camera})


def _named(name: str, curves: Any) -> dict[str, Any]:
    if len(curves) == 1:
        return {name: curves[0]}
    return {f"{name}, channel {place}": curve for place, curve in enumerate(curves, 1)}
