"""Sends the alerts that wait in the store to the terminal and to each receiver."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from harris.monitoring.failures import CheckFailure, FailureLog, FailureScope
from harris.monitoring.notify.receivers import Receiver
from harris.pipeline.overview import notices
from harris.pipeline.progress import Progress
from harris.records.overview import UNDONE, AlertNotice
from harris.report.alert_messages import build_message, notice_lines
from harris.store import Store, StoreError
from harris.store.alerts import AlertTables, StoredAlert, unquoted
from harris.text.plaintext import counted

# An alert waits this long for others to share its message: twice as long each time, so that a wave makes few.
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 10.0, 60.0

_TERMINAL = "terminal"
_POLL_SECONDS = 0.5


def failure_subject(receiver: Receiver) -> str:
    """The key under which a receiver's failures are counted from one check to the next."""
    return f"receiver {receiver.id}"


class AlertDispatcher:
    """Delivers the queued alerts during one check. A receiver that fails is not tried again until the next."""

    def __init__(
        self,
        store: Store,
        watchlist: str,
        receivers: Sequence[Receiver],
        reports_url: str,
        progress: Progress,
        failures: FailureLog,
    ) -> None:
        self._store, self._watchlist, self._receivers = store, watchlist, receivers
        self._reports_url, self._progress, self._failures = reports_url, progress, failures
        self._failed: set[str] = set()
        self._wait = FIRST_WAIT_SECONDS
        self.shown: list[AlertNotice] = []
        # These go to Prefect, from whose database a text that the wiki hides later could not be erased.
        self.unquoted_lines: list[str] = []

    @contextmanager
    def delivering(self) -> Iterator[None]:
        """Deliver from another thread while the block runs, so that no alert waits for a slow wiki."""
        has_ended = threading.Event()

        def keep_delivering() -> None:
            # A store that fails here will fail in the block too, which reports it.
            with suppress(StoreError), Store(self._store.database.path) as store:
                queue = AlertTables(store.database, self._watchlist)
                while not has_ended.wait(_POLL_SECONDS):
                    if queue.undelivered(_TERMINAL) and not has_ended.wait(self._wait):
                        self._deliver(store)
                        self._wait = min(2 * self._wait, LONGEST_WAIT_SECONDS)

        thread = threading.Thread(target=keep_delivering, daemon=True)
        thread.start()
        try:
            yield
        finally:
            has_ended.set()
            thread.join()

    def deliver(self) -> None:
        """Deliver everything that is queued, now."""
        self._deliver(self._store)

    def _deliver(self, store: Store) -> None:
        queue = AlertTables(store.database, self._watchlist)
        last_id, fresh = queue.last_id(), queue.undelivered(_TERMINAL)
        for notice in _notices_to_send(store, queue, fresh):
            label = "ALERT" if notice.is_alert else "UNDONE" if notice.kind == UNDONE else "NOTE"
            self.shown.append(notice)
            self._progress.say(" ".join([label, *notice_lines(notice, self._reports_url)]))
            self.unquoted_lines.append(
                " ".join([label, *notice_lines(notice._replace(reason=unquoted(notice.reason)), None)])
            )
        queue.mark_delivered(fresh, _TERMINAL)
        for receiver in self._receivers:
            queued = [] if receiver.id in self._failed else queue.undelivered(receiver.id)
            if queued and self._send(receiver, _notices_to_send(store, queue, queued)):
                queue.mark_delivered(queued, receiver.id)
        if not self._failed:
            queue.settle(last_id)

    def _send(self, receiver: Receiver, batch: Sequence[AlertNotice]) -> bool:
        alerts = sum(notice.is_alert for notice in batch)
        if cause := receiver.send(*build_message(batch, receiver.longest_body, self._reports_url), urgent=bool(alerts)):
            what = counted(alerts, "alert") if alerts else counted(len(batch), "notice")
            words = f"{what} could not be sent to {receiver.name}: {cause}. The next check tries again."
            self._failures.add(CheckFailure(FailureScope.PART, failure_subject(receiver), words))
            self._failed.add(receiver.id)
        return not cause


def _notices_to_send(store: Store, queue: AlertTables, queued: Sequence[StoredAlert]) -> list[AlertNotice]:
    """The notices for queued alerts. An alert and its repair that go out together make one, which says both."""
    together = {alert.id for alert in queued}
    kept = [alert for alert in queued if alert.about not in together]
    return notices(store, [queue[alert.about]._replace(kind=UNDONE) if alert.about else alert for alert in kept])
