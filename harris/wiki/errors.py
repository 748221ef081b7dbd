"""The ways in which asking a wiki fails."""

from harris.errors import HarrisError


class WikiError(HarrisError):
    """The wiki gave no usable answer."""


class Unavailable(WikiError):
    """A failure that may pass. It is never stored as a result."""

    def __init__(self, message: str, *, retry_after: float | None = None, connected: bool = True) -> None:
        super().__init__(message)
        self.retry_after = retry_after
        self.connected = connected


class Refused(WikiError):
    """The API answered with an error code."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message)
        self.code = code


class BrokenListing(WikiError):
    """The wiki answers, but its list does not reach the end."""


class NoSuchPage(WikiError):
    """The title is missing or invalid, or the page has been deleted."""
