"""Gamut mapping and its relatives."""

METHODS: dict[str, str] = {}
