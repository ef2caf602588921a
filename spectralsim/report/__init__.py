"""Figures and pages, drawn from stored results alone."""

from spectralsim.report._exhibits import plot_gamut
from spectralsim.report._spectra import plot_spectra
from spectralsim.report._study_page import write_report

__all__ = ["plot_gamut", "plot_spectra", "write_report"]
