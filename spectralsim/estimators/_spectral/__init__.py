"""Methods that model spectra, and so serve any set of channels."""

METHODS: dict[str, str] = {}
