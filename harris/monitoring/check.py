"""One check of a watchlist, from its file to the index."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from filelock import FileLock, Timeout

from harris.errors import InputError
from harris.monitoring.backlog import Backlog
from harris.monitoring.config import MonitorConfig
from harris.monitoring.failures import CheckFailure, FailureLog, FailureScope, explained
from harris.monitoring.last_check import record_check
from harris.monitoring.notify.dispatcher import AlertDispatcher
from harris.monitoring.notify.health import HealthNotifier
from harris.monitoring.notify.receivers import Receiver, configured_receivers, heartbeat_url, ping
from harris.monitoring.poller import Poller
from harris.monitoring.watchlist.entries import read_watchlist
from harris.pipeline import publish
from harris.pipeline.progress import Progress
from harris.pipeline.run import StepWrapper
from harris.pipeline.workers import WorkerPool
from harris.records.clock import now
from harris.records.history import Page
from harris.report.summary import ArticleSummary
from harris.store import Store
from harris.store.watches import WatchTables
from harris.store.watchlists import inherit
from harris.text.plaintext import counted, duration
from harris.wiki.connections import Connections

STUCK_AFTER_SECONDS = 3 * 3600.0  # beyond the backlog's budget
_LAG_SECONDS = 300.0  # a longer lag is an outage, which the operator should hear of
_LONGEST_LAUNCH_SECONDS = 600.0  # an older mark is from a start that came to nothing
_REPORTS_AT_A_TIME = 16
_LAST_LOOK_SHARE = 0.25


class CheckResult(NamedTuple):
    lines: list[str]  # the check's own, and then the alerts'
    failures: list[str]


def check(order: MonitorConfig, progress: Progress, *, as_task: StepWrapper = lambda step: step) -> CheckResult:
    """It raises no failure of its own: each is shown, and counted towards a message. `as_task` wraps the steps."""
    failures, targets = FailureLog(progress), configured_receivers()
    lock, lines = FileLock(order.own_file("lock"), timeout=0), [f"{now()}  0 articles checked, 0 changed, 0 alerts", ""]
    try:
        order.store.parent.mkdir(parents=True, exist_ok=True)
        with lock:  # the system releases it even after kill -9
            order.own_file("started").touch()
            with Store(order.store, create=True) as store, WorkerPool(cores=order.cores) as pool:
                lines = _Check(order, store, pool, targets, progress, failures).run(as_task)
    except Timeout as error:
        if not _is_held_too_long(order, failures, error):
            progress.say(line := f"Another check of {order.watchlist.name} is still running, so this one is skipped.")
            return CheckResult([line], [])
    except Exception as error:
        failures.add(CheckFailure(FailureScope.WHOLE, "check", explained(error)))

    _conclude(order, targets, failures)
    counts, index, *alerts = lines
    line = f"{counts}{f', {len(failures.all):,} failed' * bool(failures.all)}. {index}".strip()
    progress.say(line)
    return CheckResult([line, *alerts], [failure.line for failure in failures.all])


def count_as_failed(order: MonitorConfig, cause: str, progress: Progress) -> None:
    """For a check that never began, or whose process died."""
    failures = FailureLog(progress)
    failures.add(CheckFailure(FailureScope.WHOLE, "check", cause))
    _conclude(order, configured_receivers(), failures)


def note_launch(order: MonitorConfig) -> None:
    """Prefect takes a while to start. The next check's new watches begin now, so that no edit falls in between."""
    with suppress(OSError):
        order.own_file("launched").touch()


def _asked_at(order: MonitorConfig) -> float:
    mark, moment = order.own_file("launched"), time.time()
    launched = mark.stat().st_mtime if mark.exists() else moment
    mark.unlink(missing_ok=True)
    return launched if moment - launched < _LONGEST_LAUNCH_SECONDS else moment


def _conclude(order: MonitorConfig, targets: Sequence[Receiver], failures: FailureLog) -> None:
    if (url := heartbeat_url()) and not failures.spoil_the_check and (cause := ping(url)):
        failures.add(CheckFailure(FailureScope.ENTRY, "heartbeat", f"the heartbeat could not be sent: {cause}."))
    HealthNotifier(order.own_file("health"), order.watchlist.name, targets).record(failures)


def _is_held_too_long(order: MonitorConfig, failures: FailureLog, error: Timeout) -> bool:
    started = order.own_file("started")
    seconds = time.time() - started.stat().st_mtime if started.exists() else 0
    if is_stuck := seconds > STUCK_AFTER_SECONDS + order.backlog_seconds:
        cause = f"a check has held {error.lock_file} for {duration(seconds)}. If it is stuck, end its process."
        failures.add(CheckFailure(FailureScope.WHOLE, "check", cause))
    return is_stuck


class _Check:
    def __init__(
        self,
        order: MonitorConfig,
        store: Store,
        pool: WorkerPool,
        targets: Sequence[Receiver],
        progress: Progress,
        failures: FailureLog,
    ) -> None:
        self._order, self._store, self._pool, self._progress, self._failures = order, store, pool, progress, failures
        self._started = now()
        wikis = Connections(
            order.settings.wiki,
            contact=order.contact or os.environ.get("HARRIS_CONTACT"),
            rate=order.rate,
            workers=order.workers,
            announce=progress.say,
            lag_seconds=_LAG_SECONDS,
        )
        reports_url = order.reports_url or order.out.resolve().as_uri()
        self._courier = AlertDispatcher(store, order.key, targets, reports_url, progress, failures)
        watches, asked_at = WatchTables(store.database, order.key), _asked_at(order)
        self._lookout = Poller(
            store, watches, wikis, pool, self._courier, progress, failures, order.model, self._write_index, asked_at
        )

    def run(self, as_task: StepWrapper) -> list[str]:
        """The counts, the index's path, and the alerts' lines."""
        lookout = self._lookout

        def find_pages() -> None:
            try:
                watchlist = read_watchlist(self._order.watchlist, self._order.settings)
            except InputError as error:  # the watches stay where they are, and catch up once the file is mended
                self._failures.add(CheckFailure(FailureScope.WHOLE, "watchlist", str(error)))
                return
            inherit(self._store.database, self._order.key, watchlist.names)
            lookout.find_pages(watchlist)
            lookout.notice_hidden()

        def judge_changes() -> None:
            lookout.judge_changes()

        def update_reports() -> None:
            alerted = {notice.folder for notice in self._courier.shown}
            # An alert links to its report, which should not wait for other pages' history.
            self._write_reports([page for page, one in lookout.watched.items() if one.page.folder in alerted])
            if lookout.watched:
                Backlog(lookout).fill(self._order.backlog_seconds)
                self._write_reports(list(lookout.watched))
                lookout.look_again_if_due(share=_LAST_LOOK_SHARE)
                self._write_reports(list(lookout.changed), looking_again=False)
                lookout.deliver()

        for step in (find_pages, judge_changes, update_reports):
            as_task(step)()
        index = self._write_index(has_ended=True)
        alerts = counted(sum(notice.is_alert for notice in self._courier.shown), "alert")
        counts = f"{counted(len(lookout.watched), 'article')} checked, {len(lookout.changed):,} changed, {alerts}"
        return [f"{now()}  {counts}", index, *self._courier.unquoted_lines]

    def _write_reports(self, pages: Sequence[int], *, looking_again: bool = True) -> None:
        store, order = self._store, self._order
        for start in range(0, len(pages), _REPORTS_AT_A_TIME):
            batch = map(store.page, pages[start : start + _REPORTS_AT_A_TIME])
            outdated = [page for page in batch if not ArticleSummary.is_current(order.out, page)]
            if outdated and not self._publish(outdated) and len(outdated) > 1:
                for page in outdated:  # singly, so that one page cannot spoil the rest
                    self._publish([page])
            if looking_again:
                self._lookout.look_again_if_due()

    def _publish(self, pages: Sequence[Page]) -> bool:
        with self._failures.caught(FailureScope.PART, "reports"):
            publish.publish(self._store, pages, self._order.out, self._pool, self._progress, model=self._order.model)
            return True
        return False

    def _write_index(self, *, has_ended: bool = False) -> str:
        order = self._order
        record_check(self._store, order, self._failures, self._started, has_ended=has_ended)
        with self._failures.caught(FailureScope.PART, "reports"):
            return str(publish.publish_index(self._store, order.out))
        return ""
