"""Sends the alerts that wait in the store to the terminal and to each receiver."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from harris.monitoring.failures import CheckFailure, FailureLog, FailureScope
from harris.monitoring.notify.receivers import Receiver, SendFailure
from harris.pipeline.overview import notices
from harris.pipeline.progress import Progress
from harris.records.overview import UNDONE, AlertNotice
from harris.report.alert_messages import Message, build_message, by_urgency, notice_lines, plain_message
from harris.store import Store, StoreError
from harris.store.alerts import AlertTables, StoredAlert, unquoted
from harris.text.plaintext import counted

# An alert waits this long for others to share its message: twice as long each time, so that a wave makes few.
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 10.0, 60.0
MOST_MESSAGES = 10  # for one burst to one receiver; the last of them counts what is left

_MOST_REFUSALS = 3  # After so many refused notices, the receiver is taken to refuse everything.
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
        """A context manager that sends queued alerts from a background thread, so that none waits for a slow wiki."""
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
        for notice, _ in _queued_items(store, queue, fresh):
            label = "ALERT" if notice.is_alert else "UNDONE" if notice.kind == UNDONE else "NOTE"
            self.shown.append(notice)
            self._progress.say(" ".join([label, *notice_lines(notice, self._reports_url)]))
            self.unquoted_lines.append(
                " ".join([label, *notice_lines(notice._replace(reason=unquoted(notice.reason)), None)])
            )
        queue.mark_delivered(fresh, _TERMINAL)
        for receiver in self._receivers:
            if receiver.id not in self._failed:
                self._deliver_to(receiver, store, queue, {alert.id for alert in fresh})
        if not self._failed:
            queue.settle(last_id)

    def _deliver_to(self, receiver: Receiver, store: Store, queue: AlertTables, fresh_ids: set[int]) -> None:
        items = _queued_items(store, queue, queue.undelivered(receiver.id, receiver.list_id))
        delivery = _Delivery(receiver, queue, self._reports_url, items)
        failure = delivery.send(items)
        fresh = [item for item in delivery.unsent if item.rows[0].id in fresh_ids]
        # Whatever the service says, it may be an older alert that it cannot take.
        if failure and failure.status not in (None, 429) and 0 < len(fresh) < len(delivery.unsent):
            delivery.send(fresh)
        if failure:
            alerts = sum(item.notice.is_alert for item in delivery.unsent)
            what = counted(alerts, "alert") if alerts else counted(len(delivery.unsent), "notice")
            words = f"{what} could not be sent to {receiver.name}: {failure}. The next check tries again."
            self._failures.add(CheckFailure(FailureScope.PART, failure_subject(receiver), words))
            self._failed.add(receiver.id)


class _QueuedItem(NamedTuple):
    """A notice to send, and the queue's rows that it delivers."""

    notice: AlertNotice
    rows: list[StoredAlert]


class _Delivery:
    """Sends what is queued for one receiver, in as few messages as fit, and records each message once it is taken."""

    def __init__(self, receiver: Receiver, queue: AlertTables, reports_url: str, items: list[_QueuedItem]) -> None:
        self._receiver, self._queue, self._reports_url = receiver, queue, reports_url
        self._unsent = {item.rows[0].id: item for item in items}
        self._refusals_left = _MOST_REFUSALS

    @property
    def unsent(self) -> list[_QueuedItem]:
        """The items that the receiver has not taken."""
        return list(self._unsent.values())

    def send(self, items: list[_QueuedItem], most_messages: int = MOST_MESSAGES) -> SendFailure | None:
        """Send the items, and return None if all were taken. One that is refused holds up no other."""
        items, refusal = sorted(items, key=lambda item: by_urgency(item.notice)), None
        while items and self._refusals_left:
            most_messages -= 1
            message, count = build_message(
                [item.notice for item in items],
                self._receiver.fits,
                self._reports_url,
                count_the_rest=most_messages <= 0,
            )
            batch, items = items[:count], items[count:]
            failure = self._send_message(message, batch)
            if failure and not failure.is_about_message:
                return failure
            refusal = refusal or failure
        return refusal

    def _send_message(self, message: Message, batch: list[_QueuedItem]) -> SendFailure | None:
        failure = self._receiver.send(
            *message,
            urgent=any(item.notice.is_alert for item in batch),
            plain=plain_message(batch[0].notice) if len(batch) == 1 else None,
        )
        if not failure:
            self._queue.mark_delivered([row for item in batch for row in item.rows], self._receiver.id)
            for item in batch:
                del self._unsent[item.rows[0].id]
        elif failure.is_about_message and len(batch) == 1:
            self._refusals_left -= 1
        elif failure.is_about_message:
            # Halving finds the one at fault, or a length that is taken. The newer go first, as the older were refused.
            batch, half = sorted(batch, key=lambda item: item.rows[0].id), len(batch) // 2
            failure = self.send(batch[half:], 1)
            if not failure or failure.is_about_message:
                failure = self.send(batch[:half], 1) or failure
        return failure


def _queued_items(store: Store, queue: AlertTables, queued: Sequence[StoredAlert]) -> list[_QueuedItem]:
    """The notices for the queue's rows. An alert and its repair that go out together make one, which says both."""
    rows: dict[int, list[StoredAlert]] = {}
    for alert in queued:
        rows.setdefault(alert.about if alert.about in rows else alert.id, []).append(alert)
    firsts = [queue[first.about]._replace(kind=UNDONE) if first.about else first for first, *_ in rows.values()]
    return [
        _QueuedItem(notice._replace(how_undone=its[-1].reason) if its[-1].about and not notice.live else notice, its)
        for notice, its in zip(notices(store, firsts), rows.values(), strict=True)
    ]
