"""One module a file format. Each turns content into a `Reading`."""
