"""Whole tasks, from input to report, as the command line and Python both run them."""
