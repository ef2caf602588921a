"""Fast Fourier Color Constancy (Barron and Tsai 2017)."""
