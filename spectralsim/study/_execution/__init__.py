"""Turning missing pieces of work into trials. It knows nothing of how they are stored."""
