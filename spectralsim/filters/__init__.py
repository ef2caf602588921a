"""Scoring and designing chromagenic filters."""
