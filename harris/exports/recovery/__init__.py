"""Detecting corrupt exports, and saving what can be saved of them."""
