from spectralsim.filters._evaluation.gains import ratio_with_limits  # noqa: F401
