"""The papers' protocol: a filter for a chromagenic estimator, set beside the best in stock."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spectralsim.filters._found import Found, Stages, tolerance_tables
from spectralsim.filters._gains import DESIGNED, STACK, STOCK, against_stock
from spectralsim.filters._order import Order
from spectralsim.filters._search import Search
from spectralsim.filters._stock import best_stack, rank_catalogue
from spectralsim.filters._tolerance import tolerance

# The shares of the design's depth that its brighter variants keep.
_DEPTHS = (1, 0.75, 0.5, 0.25)


def by_the_papers(order: Order, stage: Stages) -> Found:
    problem, stock, searched = order.problem, order.stock, order.problem
    assert stock is not None
    if order.options.holdout and order.split is not None:
        half = problem.reflectances.take(np.flatnonzero(order.split.seen))
        counts = sorted({min(count, len(half)) for count in problem.surfaces})
        searched = replace(problem, reflectances=half, surfaces=counts)
    search = Search(searched, order.limits, order.effort, stage("Designing"))
    curve = search.run()
    ranking = rank_catalogue(problem, stock, order.limits, stage("Ranking the catalogue"))
    contenders = {
        DESIGNED: problem.as_filter(curve, DESIGNED),
        STACK: best_stack(problem, stock, progress=stage("Stacking")),
        STOCK: replace(stock.take([ranking.index[0]]), label=ranking["filter"].iloc[0]),
    }
    comparison, by_surfaces = against_stock(
        {role: problem.errors(each) for role, each in contenders.items()},
        {role: each.label for role, each in contenders.items()},
        {
            role: float(problem.throughput(problem.world.transmittance(each)))
            for role, each in contenders.items()
        },
        problem.surfaces,
    )
    tables = {
        "comparison": comparison,
        "by_surfaces": by_surfaces,
        "ranking": ranking.reset_index(drop=True),
        "convergence": pd.DataFrame(search.history, columns=["stage", "error"]),
        **tolerance_tables({role: tolerance(problem, each) for role, each in contenders.items()}),
    }
    clearest = order.limits.max_transmittance
    return Found(
        contenders, tables, [clearest - depth * (clearest - curve[None]) for depth in _DEPTHS]
    )
