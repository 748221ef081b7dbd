"""How many requests a wiki may be sent, and the limiter that keeps to it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from harris.wiki.address import WikiAddress

SLOW_REPLY_SECONDS = 1.0


@dataclass(frozen=True)
class RateLimits:
    """A wiki's limits: requests a second (None for no limit), requests at a time, and pauses in seconds."""

    per_second: float | None
    workers: int
    pause_after_slow_reply: float = 0.0
    first_retry_wait: float = 1.0


# Wikimedia's robot policy and API rate limits, summed over all its sites.
WIKIMEDIA = RateLimits(200 / 60, 1, pause_after_slow_reply=5.0, first_retry_wait=5.0)
WIKIMEDIA_LOGGED_IN = replace(WIKIMEDIA, per_second=10.0, workers=3)
POLITE = RateLimits(2.0, 1)
LOOPBACK = RateLimits(None, 1, first_retry_wait=0.5)


def limits_for(wiki: WikiAddress, *, logged_in: bool, rate: float | None, workers: int | None) -> RateLimits:
    """The limits for a wiki: the user's, or else the host's default. Wikimedia's can only be lowered."""
    if wiki.is_wikimedia:
        most = WIKIMEDIA_LOGGED_IN if logged_in else WIKIMEDIA
        slowest = min(filter(None, [rate, most.per_second]))
        return replace(most, per_second=slowest, workers=min(workers or most.workers, most.workers))
    default = LOOPBACK if wiki.is_loopback else POLITE
    return replace(default, per_second=rate or default.per_second, workers=workers or default.workers)


class RateLimiter:
    """Spaces out requests to keep to a rate. One is shared by all threads and articles of a wiki."""

    def __init__(
        self,
        limits: RateLimits,
        *,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.limits = limits
        self.requests_made = 0
        self._clock, self._sleep = clock, sleep
        self._lock = threading.Lock()
        self._next_start = 0.0

    def hold(self, seconds: float) -> None:
        """Let no request start for this many seconds."""
        with self._lock:
            self._next_start = max(self._next_start, self._clock() + seconds)

    @contextmanager
    def request_slot(self) -> Iterator[None]:
        """A context manager around one request, which waits until it may start. A slow request delays the next."""
        while (wait := self._claim()) > 0:
            self._sleep(wait)
        started = self._clock()
        try:
            yield
        finally:
            if self._clock() - started > SLOW_REPLY_SECONDS:
                self.hold(self.limits.pause_after_slow_reply)

    def _claim(self) -> float:
        with self._lock:
            wait = self._next_start - self._clock()
            self.requests_made += wait <= 0
            if wait <= 0 and self.limits.per_second:
                self._next_start = self._clock() + 1 / self.limits.per_second
            return wait
