"""Which revisions a run with `--since` or `--until` has to render."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from harris.analysis.series.spikes import LONGEST_SPIKE

CONTEXT = 2 * LONGEST_SPIKE  # revisions on each side of the range


def needed(timestamps: Sequence[str], since: str | None, until: str | None) -> slice:
    """The slice of revisions to render for a date range, with enough margin to give a full run's results in it."""
    first, stop = 0, len(timestamps)
    if until:
        stop = bisect_right(timestamps, until) + CONTEXT
    if since:
        first = bisect_left(timestamps, since)
        # The first whole month may be empty, or all candidates; it then carries an earlier month's value.
        year, month = int(since[:4]), int(since[5:7]) + (not since.endswith("-01T00:00:00Z"))
        month_end = bisect_left(timestamps, f"{year + month // 12:04}-{month % 12 + 1:02}")
        month_start = bisect_left(timestamps, f"{year + (month - 1) // 12:04}-{(month - 1) % 12 + 1:02}")
        if timestamps and month_end - month_start <= LONGEST_SPIKE:
            surely_clean = timestamps[max(month_end - LONGEST_SPIKE - 1, 0)]
            first = min(first, bisect_left(timestamps, surely_clean[:7]))
        first = max(first - CONTEXT, 0)
    return slice(first, stop)
