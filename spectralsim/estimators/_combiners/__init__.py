"""Methods that take other estimators as settings."""

METHODS: dict[str, str] = {}
