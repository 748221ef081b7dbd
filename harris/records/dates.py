"""The dates to which a user limits a report."""

Dates = tuple[str | None, str | None]  # the first and last timestamp, both included; None leaves that end open
ALL_DATES: Dates = (None, None)
