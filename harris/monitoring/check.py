"""Runs one check of a watchlist or of a whole wiki, from finding the changes to writing the index."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

from filelock import FileLock, Timeout

from harris.monitoring.backlog import Backlog
from harris.monitoring.config import MonitorConfig
from harris.monitoring.context import CheckContext
from harris.monitoring.failures import CheckFailure, FailureLog, FailureScope, explain
from harris.monitoring.last_check import record_check
from harris.monitoring.notify.health import HealthNotifier
from harris.monitoring.notify.receivers import Receiver, configured_receivers, heartbeat_url, ping
from harris.monitoring.watchlist.poller import WatchlistPoller
from harris.monitoring.whole_wiki.poller import WholeWikiPoller
from harris.pipeline import publish
from harris.pipeline.progress import Progress
from harris.pipeline.run import StepWrapper
from harris.pipeline.stored import check_scan_folder
from harris.pipeline.workers import WorkerPool
from harris.records.clock import now
from harris.records.history import Page
from harris.report.summary import ArticleSummary
from harris.store import Store
from harris.text.plaintext import counted, duration

STUCK_AFTER_SECONDS = 3 * 3600.0  # The backlog's budget comes on top of this.
_LONGEST_LAUNCH_SECONDS = 600.0  # An older launch time is from a start that came to nothing.
_ALERTED_BACKLOG_SECONDS = 5.0  # Most histories are whole by then, so their reports need not be written twice.
_REPORTS_AT_A_TIME = 16
_LAST_POLL_SHARE = 0.25


class CheckResult(NamedTuple):
    """What a check leaves for Prefect's summary: the lines that it printed, and its failures."""

    lines: list[str]  # the check's own, and then the alerts'
    failures: list[str]


def check(config: MonitorConfig, progress: Progress, *, as_task: StepWrapper = lambda step: step) -> CheckResult:
    """Run one check: find the changed pages, judge their edits, send the alerts and write the reports.

    Failures are not raised: each is shown, returned, and counted towards a health message. `as_task` wraps each step.
    """
    failures, receivers = FailureLog(progress), configured_receivers()
    lines = [f"{now()}  0 articles checked, 0 changed, 0 alerts", ""]
    try:
        if config.scan:
            check_scan_folder(config.scan)
        config.store.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(config.own_file("lock"), timeout=0):  # The system releases it even after kill -9.
            config.own_file("started").touch()
            with _opened(config, receivers, progress, failures) as context:
                lines = _Check(context).run(as_task)
    except Timeout as error:
        if not _is_held_too_long(config, failures, error):
            progress.say(line := f"Another check of {config.name} is still running, so this one is skipped.")
            return CheckResult([line], [])
    except Exception as error:
        failures.add(CheckFailure(FailureScope.WHOLE, "check", explain(error)))

    _report_health(config, receivers, failures)
    counts, index, *alerts = lines
    line = f"{counts}{f', {len(failures.all):,} failed' * bool(failures.all)}. {index}".strip()
    progress.say(line)
    return CheckResult([line, *alerts], [failure.line for failure in failures.all])


def count_as_failed(config: MonitorConfig, cause: str, progress: Progress) -> None:
    """Record a failure for a check that never began or whose process died, and warn if checks keep failing."""
    failures = FailureLog(progress)
    failures.add(CheckFailure(FailureScope.WHOLE, "check", cause))
    _report_health(config, configured_receivers(), failures)


def note_launch(config: MonitorConfig) -> None:
    """Record when the monitor was started. New pages are watched from then, so no edit is missed during start-up."""
    with suppress(OSError):
        config.own_file("launched").touch()


@contextmanager
def _opened(
    config: MonitorConfig, receivers: Sequence[Receiver], progress: Progress, failures: FailureLog
) -> Iterator[CheckContext]:
    """Open the store, or the scan's folder. The scan's model and sensitivity hold unless others were given."""
    with ExitStack() as stack:
        scan = None
        if config.scan:
            from harris.scan.folder import ScanFolder

            scan = stack.enter_context(ScanFolder(config.scan))
            sensitivity = scan.settings.sensitivity if config.sensitivity == 1 else config.sensitivity
            config = replace(config, model=config.model or scan.model, sensitivity=sensitivity)
        store = scan.store if scan else stack.enter_context(Store(config.store, create=True))
        pool = stack.enter_context(WorkerPool(cores=config.cores))
        yield CheckContext(config, store, pool, receivers, progress, failures, _launched_at(config), scan)


def _launched_at(config: MonitorConfig) -> float:
    file, moment = config.own_file("launched"), time.time()
    launched = file.stat().st_mtime if file.exists() else moment
    file.unlink(missing_ok=True)
    return launched if moment - launched < _LONGEST_LAUNCH_SECONDS else moment


def _report_health(config: MonitorConfig, receivers: Sequence[Receiver], failures: FailureLog) -> None:
    if (url := heartbeat_url()) and not failures.any_serious and (cause := ping(url)):
        failures.add(CheckFailure(FailureScope.ENTRY, "heartbeat", f"the heartbeat could not be sent: {cause}."))
    HealthNotifier(config.own_file("health"), config.name, receivers).record(failures)


def _is_held_too_long(config: MonitorConfig, failures: FailureLog, error: Timeout) -> bool:
    started = config.own_file("started")
    seconds = time.time() - started.stat().st_mtime if started.exists() else 0
    if is_stuck := seconds > STUCK_AFTER_SECONDS + config.backlog_seconds:
        cause = f"a check has held {error.lock_file} for {duration(seconds)}. If it is stuck, end its process."
        failures.add(CheckFailure(FailureScope.WHOLE, "check", cause))
    return is_stuck


class _Check:
    def __init__(self, context: CheckContext) -> None:
        self._context, self._config, self._store = context, context.config, context.store
        self._failures, self._started = context.failures, now()
        self._poller = (WholeWikiPoller if context.config.all_pages else WatchlistPoller)(context, self._write_index)

    def run(self, as_task: StepWrapper) -> list[str]:
        """Run the steps, and return the line of counts, the index's path and the alerts' lines."""
        poller, dispatcher = self._poller, self._poller.dispatcher

        def find_pages() -> None:
            poller.find_pages()

        def judge_changes() -> None:
            poller.judge_changes()

        def update_reports() -> None:
            if poller.watched:
                # An alert links to its report, which should not wait for other pages' history.
                folders, seconds = {notice.folder for notice in dispatcher.shown}, self._config.backlog_seconds
                alerted = [page for page, one in poller.watched.items() if one.page.folder in folders]
                self._complete_and_report(alerted, min(seconds, _ALERTED_BACKLOG_SECONDS))
                self._complete_and_report(list(poller.watched), seconds)
                poller.poll_if_due(share=_LAST_POLL_SHARE)
                self._write_reports(list(poller.changed), polling=False)
                poller.deliver()
            poller.finish()

        for step in (find_pages, judge_changes, update_reports):
            as_task(step)()
        index = self._write_index(has_ended=True)
        alerts = counted(sum(notice.is_alert for notice in dispatcher.shown), "alert")
        return [f"{now()}  {poller.counts}, {alerts}", index, *dispatcher.unquoted_lines]

    def _complete_and_report(self, pages: Sequence[int], seconds: float) -> None:
        if self._poller.has_time_to_spare:
            Backlog(self._poller, pages).fill(seconds)
        self._write_reports(pages)

    def _write_reports(self, pages: Sequence[int], *, polling: bool = True) -> None:
        store, config = self._store, self._config
        for start in range(0, len(pages), _REPORTS_AT_A_TIME):
            batch = map(store.page, pages[start : start + _REPORTS_AT_A_TIME])
            outdated = [page for page in batch if not ArticleSummary.is_current(config.out, page)]
            if outdated and not self._publish(outdated) and len(outdated) > 1:
                for page in outdated:  # One at a time, so that one page cannot spoil the rest.
                    self._publish([page])
            if polling:
                self._poller.poll_if_due()

    def _publish(self, pages: Sequence[Page]) -> bool:
        with self._failures.caught(FailureScope.PART, "reports"):
            config, context = self._config, self._context
            publish.publish(self._store, pages, config.out, context.pool, context.progress, model=config.model)
            return True
        return False

    def _write_index(self, *, has_ended: bool = False) -> str:
        config = self._config
        record_check(self._store, config, self._failures, self._started, has_ended=has_ended)
        with self._failures.caught(FailureScope.PART, "reports"):
            if scan := self._context.scan:
                scan.update_reports()
            return str(publish.publish_index(self._store, config.out))
        return ""
