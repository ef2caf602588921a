"""Fast Fourier Color Constancy: its histograms, its distribution, its training, and itself."""
