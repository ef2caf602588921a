"""The benchmark: a fixed panel of studies, shipped scores, and the methods' ratios."""

from spectralsim._scorecard.panel import Cell, Panel
from spectralsim._scorecard.scorecard import Scorecard, cell_rows
from spectralsim._scorecard.scores import BASELINES, SceneScores, scores_of, with_shipped

__all__ = [
    "BASELINES",
    "Cell",
    "Panel",
    "SceneScores",
    "Scorecard",
    "cell_rows",
    "scores_of",
    "with_shipped",
]
