from spectralsim.filters._optics.component import Component as Part  # noqa: F401
