"""Readers of what users type and save."""
