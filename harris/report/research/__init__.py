"""The pages of `harris evaluate` and `harris study`."""
