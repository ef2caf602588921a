# ruff: noqa: F401
from spectralsim.report._tables.claims import claims_sentence, claims_table, verdicts_table
