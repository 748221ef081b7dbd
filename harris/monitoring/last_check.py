"""Recording how a check went, and by when the next good one is due."""

from datetime import datetime, timedelta

from harris.monitoring.config import MonitorConfig
from harris.monitoring.failures import FailureLog, is_within, subject_of_entry
from harris.monitoring.notify.health import FAILURES_IN_A_ROW
from harris.records.clock import now
from harris.records.history import TIMESTAMP_FORMAT
from harris.store import Store
from harris.store.watches import WatchTables
from harris.store.watchlists import LastCheck, last_checks, path_key, save_last_check

_GRACE = timedelta(minutes=1)
# Someone else's schedule, such as cron's with --once, is known only from the gaps between its checks.
_FIRST_GAP, _SHORTEST_GAP = timedelta(hours=9), timedelta(hours=1)


def record_check(store: Store, config: MonitorConfig, failures: FailureLog, started: str, *, has_ended: bool) -> None:
    """Save how a check went, for the index: each entry's failure, and when a good check will be overdue."""
    key, out = config.key, path_key(config.store, config.out)
    watches, last, unplaced = WatchTables(store.database, key), last_checks(store.database).get(key), list(failures.all)
    moment = datetime.fromisoformat(now())
    times = config.times_after(moment, FAILURES_IN_A_ROW)
    interval = (times[1] - times[0]).total_seconds() if len(times) > 1 else None
    is_good = has_ended and not failures.any_serious
    if last and last.overdue_at and not is_good:
        overdue_at = last.overdue_at
    else:
        gap = (
            max(moment - datetime.fromisoformat(last.last_good_at), _SHORTEST_GAP)
            if last and last.last_good_at
            else _FIRST_GAP
        )
        due = times[-1] if times else moment + FAILURES_IN_A_ROW * gap
        overdue_at = (due + (moment - datetime.fromisoformat(started)) + _GRACE).strftime(TIMESTAMP_FORMAT)

    with store.database.transaction():
        for entry_key, entry in watches.entries().items():
            own = next((one for one in failures.all if is_within(subject_of_entry(entry_key), one.subject)), None)
            watch = watches.watch(entry.page) if entry.page else None
            failure = own.line if own else "the page has been deleted" if watch and watch.deleted else None
            if failure != entry.failure:
                watches.save_entry(entry._replace(failure=failure))
            if own in unplaced:
                unplaced.remove(own)
        last_good_at = now() if is_good else last and last.last_good_at
        lines = [failure.line for failure in unplaced] + failures.reminders
        save_last_check(store.database, LastCheck(key, out, now(), last_good_at, interval, overdue_at, lines))
