"""Methods that read the light off simple image statistics, with no training."""

METHODS: dict[str, str] = {}
