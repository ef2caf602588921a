# ruff: noqa: F401
from spectralsim.report._pages.reproduction import Paper, Section, joined_claims, papers_of
