"""Methods that model spectra, and so serve any set of channels."""

METHODS = {"spectral-bayes": "bayes:SpectralBayes"}
