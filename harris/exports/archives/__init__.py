"""Compressed files and archives, opened as streams."""
