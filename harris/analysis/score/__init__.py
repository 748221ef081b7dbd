"""The probability that an edit will be undone: the model, its fitting and its measurement."""
