"""Figures and pages, drawn from stored results alone."""

from spectralsim.report._figures.plots import (
    plot_boxes,
    plot_breakdown,
    plot_chromaticity,
    plot_comparison,
    plot_curves,
    plot_gamut,
    plot_levels,
    plot_overview,
    plot_scene,
)
from spectralsim.report._figures.spectra import plot_spectra
from spectralsim.report._figures.study import plot_figure, save_figure
from spectralsim.report._pages.findings import findings_of
from spectralsim.report._pages.study import write_report

__all__ = [
    "findings_of",
    "plot_boxes",
    "plot_breakdown",
    "plot_chromaticity",
    "plot_comparison",
    "plot_curves",
    "plot_figure",
    "plot_gamut",
    "plot_levels",
    "plot_overview",
    "plot_scene",
    "plot_spectra",
    "save_figure",
    "write_report",
]
