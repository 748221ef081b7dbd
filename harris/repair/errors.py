"""The error that stops a repair."""


class UnsafeRepairError(Exception):
    """The damage cannot be undone without a risk to later work. The message says why, as a sentence."""
