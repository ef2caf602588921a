"""Figures and pages, drawn from stored results alone."""

from spectralsim.report._exhibits import plot_gamut
from spectralsim.report._findings import findings_of
from spectralsim.report._named_figures import plot_figure, save_figure
from spectralsim.report._plots import (
    plot_boxes,
    plot_breakdown,
    plot_chromaticity,
    plot_comparison,
    plot_curves,
    plot_levels,
    plot_overview,
    plot_scene,
)
from spectralsim.report._spectra import plot_spectra
from spectralsim.report._study_page import write_report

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
