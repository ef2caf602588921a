from spectralsim.filters._evaluation.held_out import HeldOutScenes as Bench  # noqa: F401
