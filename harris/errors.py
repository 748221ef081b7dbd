"""The base of every error whose message is written for the user."""


class HarrisError(Exception):
    """A failure whose message names the cause and the remedy, and needs no traceback."""


class InputError(HarrisError, ValueError):
    """A file or a value that cannot be used as it is."""
