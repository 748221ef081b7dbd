"""Watching every page of a wiki, by its recent changes: `harris monitor --all`."""
