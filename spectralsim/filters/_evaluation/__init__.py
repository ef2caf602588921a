"""Scoring a given filter or sensor against its rivals."""
