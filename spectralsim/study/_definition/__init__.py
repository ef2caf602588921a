"""A study file, checked, with its data loaded. It knows nothing of workers or folders."""
