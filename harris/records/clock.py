"""The present, written as the wiki writes timestamps."""

from datetime import UTC, datetime, timedelta

from harris.records.history import TIMESTAMP_FORMAT


def now(*, less_days: float = 0) -> str:
    """The current UTC time as a wiki timestamp, or the time `less_days` days ago."""
    return (datetime.now(UTC) - timedelta(days=less_days)).strftime(TIMESTAMP_FORMAT)


def shifted(timestamp: str, by: timedelta) -> str:
    """The timestamp that is so much later than another, or earlier if `by` is negative."""
    return (datetime.fromisoformat(timestamp) + by).strftime(TIMESTAMP_FORMAT)
