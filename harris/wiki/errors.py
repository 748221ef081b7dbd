"""The ways in which asking a wiki fails."""

from harris.errors import HarrisError


class WikiError(HarrisError):
    """The wiki gave no usable answer."""


class Unavailable(WikiError):
    """A failure that may pass. It is never stored as a result."""

    def __init__(self, message: str, *, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Unreachable(Unavailable):
    """No connection was made."""


class TimedOut(Unavailable):
    """The wiki, or its gateway, or this client gave up on the request."""


class UnreadableText(Unavailable):
    """The wiki could not load a text, and does not say whether it is lost for good, as MediaWiki 1.39 does not."""


class Lagging(Unavailable):
    """The wiki's replicas are behind, and it asks background jobs to wait."""


class ApiError(WikiError):
    """The API answered with an error code."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message)
        self.code = code


class LostText(ApiError):
    """A text that was asked for is gone from the wiki's database."""


class ReplyTooLarge(ApiError):
    """The answer is over the API's limit on the size of a reply."""


class NoApiHere(WikiError):
    """The server answered, but not as MediaWiki does."""


class AccessDenied(NoApiHere):
    """HTTP 401 or 403, which some servers also give for a path that they do not have."""


class BrokenListing(WikiError):
    """The wiki answers, but its list does not reach the end."""


class NoSuchPage(WikiError):
    """The title is missing or invalid, or the page has been deleted."""

    def __init__(self, message: str, redirects: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.redirects = redirects  # the redirects that led nowhere
