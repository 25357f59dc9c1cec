"""A Fourier season as a sum of harmonics."""
