"""Seeing the HTTP replies that Apprise's services get.

Apprise says only whether a message was taken. It has no way to learn the status, or that a redirect dropped the
message on the way, and its services make their own sessions. So this wraps the public method that sends each request.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from typing import Any, NamedTuple

from requests import PreparedRequest, Response
from requests.adapters import HTTPAdapter


class HttpReply(NamedTuple):
    """The method of a request, and the status of its reply."""

    method: str
    status: int


_replies: ContextVar[list[HttpReply] | None] = ContextVar("replies", default=None)  # Apprise's threads inherit it.


@contextmanager
def recorded_replies() -> Iterator[list[HttpReply]]:
    """A context manager that yields a list of the replies to its block's requests, with each step of a redirect."""
    _wrap_send()
    replies: list[HttpReply] = []
    token = _replies.set(replies)
    try:
        yield replies
    finally:
        _replies.reset(token)


@cache
def _wrap_send() -> None:
    send = HTTPAdapter.send

    @wraps(send)
    def recording(adapter: HTTPAdapter, request: PreparedRequest, *arguments: Any, **options: Any) -> Response:
        response = send(adapter, request, *arguments, **options)
        if (replies := _replies.get()) is not None:
            replies.append(HttpReply(str(request.method), response.status_code))
        return response

    HTTPAdapter.send = recording  # type: ignore[method-assign, assignment]
