"""A table of the estimators' ranks, by the statistics that a study names."""

from spectralsim.report._tables.study import rankings_table
from spectralsim.study.internal import FigureKind

KIND = FigureKind(tabulate=rankings_table, in_terminal=True)
