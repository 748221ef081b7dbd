"""A wiki's API: addresses, pacing and requests."""
