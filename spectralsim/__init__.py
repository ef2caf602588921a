"""A lab for colour constancy."""

__version__ = "0.1.0"
