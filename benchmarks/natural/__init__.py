"""Fitting natural scenes to the Gehler-Shi and Cube+ photographs. NUS is never read here."""
