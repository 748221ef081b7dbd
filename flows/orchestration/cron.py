"""The one reading of `--cron`."""

from datetime import datetime
from itertools import islice

from harris.errors import InputError


def cron_times(expression: str, after: datetime, count: int) -> list[datetime]:
    """The next times of a cron expression. Raises an `InputError` if it is wrong, or never comes due."""
    from cronsim import CronSim, CronSimError

    try:
        times = list(islice(CronSim(expression, after), count))
    except CronSimError:
        times = []
    if not times:
        raise InputError(f"“{expression}” is not a cron expression. Give five fields, such as '*/30 * * * *'.")
    return times
