"""Measurements behind the docs: `python -m benchmarks`, and `python -m benchmarks.findings`."""
