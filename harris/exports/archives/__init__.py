"""Compressed files and archives, opened as streams. A new format is added in `unpack`."""
