"""The one reading of `--cron`: that of Prefect's scheduler, which runs it."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

from harris.errors import InputError


def cron_times(expression: str, after: datetime, count: int) -> list[datetime]:
    """The next times of a cron expression, in UTC. Raises an `InputError` if it is wrong, or never comes due."""
    from prefect.server.schemas.schedules import CronSchedule

    start = after.astimezone(UTC).replace(microsecond=0) + timedelta(seconds=1)
    try:
        # A notebook's own thread already has an event loop, and cannot run a second.
        with ThreadPoolExecutor(1) as thread:
            dates = thread.submit(asyncio.run, CronSchedule(cron=expression).get_dates(count, start)).result()
    except ValueError:
        dates = []
    if len(dates) < count:
        raise InputError(
            f"“{expression}” is not a cron expression that Prefect can run. Give five fields, such as '*/30 * * * *'."
        )
    return [datetime.fromtimestamp(date.timestamp(), UTC) for date in dates]
