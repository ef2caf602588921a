# ruff: noqa: F401
from spectralsim.report._tables.table import markdown_text
