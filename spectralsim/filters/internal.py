"""What the other packages may use of `filters`, besides its public names. Not for users."""

from spectralsim.filters._design import Brief, StageProgress

__all__ = ["Brief", "StageProgress"]
