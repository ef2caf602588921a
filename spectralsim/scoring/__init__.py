"""Errors, their summary statistics, and significance tests."""
