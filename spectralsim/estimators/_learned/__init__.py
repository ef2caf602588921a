"""Methods that learn from labelled scenes or densities of colours."""

METHODS: dict[str, str] = {}
