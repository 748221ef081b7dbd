"""Dumps on web servers: requests that keep to the host's limits, and the editions of Wikimedia's content history."""
