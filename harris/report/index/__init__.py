"""The index of a reports folder."""
