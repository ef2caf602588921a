"""Figures. Matplotlib is imported inside functions, so that loading a study does not load it."""
