"""The terminal's part of `harris review`: the keys, the screen, and a sitting that joins them."""
