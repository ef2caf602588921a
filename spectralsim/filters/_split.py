from spectralsim.filters._evaluation.split import LAMPS, LIGHTS, Split  # noqa: F401
