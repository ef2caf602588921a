"""Turning jobs into trials. It knows nothing of how they are stored."""
