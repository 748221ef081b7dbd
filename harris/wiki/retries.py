"""How often a request that fails is tried again, and how long the waits are."""

from collections.abc import Callable
from dataclasses import dataclass

from tenacity import RetryCallState

from harris.text.plaintext import duration
from harris.wiki.errors import (
    THROTTLED_WAIT_SECONDS,
    Lagging,
    LostText,
    TimedOut,
    Unavailable,
    Unreachable,
    UnreadableText,
    WikiError,
)
from harris.wiki.rate_limits import RateLimiter

ATTEMPTS = 6
LONGEST_WAIT_SECONDS = 600
LAG_SECONDS = 3600.0  # replicas catch up in the end, and asking again costs the wiki nothing
_HOPELESS_ATTEMPTS = 2  # at a host that has never answered, and at a parse that costs the wiki a minute each time
_ATTEMPTS_AT_A_TEXT = 3
_LONGEST_LAG_WAIT_SECONDS = 60
_LAG_SECONDS_BETWEEN_LINES = 300


@dataclass
class RetryPolicy:
    """Decides whether one failed request is tried again, and after how long.

    It waits through the rate limiter, so every other request to the wiki waits too.
    """

    rate_limiter: RateLimiter
    announce: Callable[[str], None]
    lag_seconds: float
    has_answered: bool
    is_parse: bool
    attempts: int
    _failures: int = 0
    _time_outs: int = 0
    _lagged: float = 0.0

    def has_run_out(self, state: RetryCallState) -> bool:
        """Whether to give up after this failure. If not, it schedules the wait before the next try."""
        failure = state.outcome.exception() if state.outcome else None
        assert isinstance(failure, Unavailable)
        if (failure.retry_after or 0) > LONGEST_WAIT_SECONDS:
            raise WikiError(f"{failure} and asks for a pause of {duration(failure.retry_after or 0)}. Try then.")
        if isinstance(failure, Lagging):
            self._wait_out(failure)
            return False
        self._failures += 1
        if isinstance(failure, UnreadableText) and self._failures >= _ATTEMPTS_AT_A_TEXT:
            raise LostText(str(failure), "missingcontent")
        self._time_outs += self.is_parse and isinstance(failure, TimedOut)
        never_reached = isinstance(failure, Unreachable) and not self.has_answered
        attempts = _HOPELESS_ATTEMPTS if never_reached else self.attempts
        if self._failures >= attempts or self._time_outs >= _HOPELESS_ATTEMPTS:
            return True
        shortest = self.rate_limiter.limits.first_retry_wait
        wait = shortest * 2 ** (self._failures - 1)
        if failure.retry_after is not None:
            wait = max(failure.retry_after, shortest)
        elif never_reached:
            wait = min(wait, 1.0)
        if wait >= THROTTLED_WAIT_SECONDS:
            self.announce(f"{failure}; waiting {duration(wait)}.")
        self.rate_limiter.hold(wait)
        return False

    def _wait_out(self, lag: Lagging) -> None:
        if self._lagged >= self.lag_seconds:
            raise WikiError(f"{lag}, and has been for {duration(self._lagged)}. Try again later.")
        backed_off = min(self._lagged / 5, _LONGEST_LAG_WAIT_SECONDS)
        wait = max(lag.retry_after or 0, self.rate_limiter.limits.first_retry_wait, backed_off)
        if not self._lagged:
            self.announce(f"{lag}: its database is lagging. Waiting for it, for up to {duration(self.lag_seconds)}.")
        elif self._lagged // _LAG_SECONDS_BETWEEN_LINES < (self._lagged + wait) // _LAG_SECONDS_BETWEEN_LINES:
            self.announce(f"{lag}; still waiting, after {duration(self._lagged)}.")
        self._lagged += wait
        self.rate_limiter.hold(wait)
