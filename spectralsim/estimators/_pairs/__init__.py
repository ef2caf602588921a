"""Methods that compare two captures of a scene."""

METHODS: dict[str, str] = {}
