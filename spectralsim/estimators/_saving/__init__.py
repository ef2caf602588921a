"""Trained methods as files of plain arrays."""
