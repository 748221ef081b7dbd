"""Time series from what earlier runs left: the tables of a whole wiki, and comparisons."""
