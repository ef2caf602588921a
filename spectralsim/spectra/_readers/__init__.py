"""A module for each file format. Each turns content into a `Reading`."""
