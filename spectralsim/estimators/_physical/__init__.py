"""Methods built on a physical model of reflection."""

METHODS: dict[str, str] = {}
