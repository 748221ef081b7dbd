"""The base of every error whose message is written for the user."""


class HarrisError(Exception):
    """A failure whose message names the cause and the remedy, and needs no traceback.

    >>> import harris
    >>> issubclass(harris.InputError, harris.HarrisError)
    True
    """


class InputError(HarrisError, ValueError):
    """A file or a value that cannot be used as it is.

    >>> import harris
    >>> harris.Tree.from_offspring([2, 0])
    Traceback (most recent call last):
    harris.errors.InputError: 2 nodes have 1 children in all, not 2
    """
