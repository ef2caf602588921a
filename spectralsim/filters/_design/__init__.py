"""Searching for a design, and recording it."""
