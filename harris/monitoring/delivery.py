"""Alerts from the store's queue to the terminal and to each receiver."""

import time
from collections.abc import Sequence

from harris.monitoring.failures import Failure, Failures, Reach
from harris.monitoring.receivers import Receiver
from harris.pipeline.overview import notices
from harris.pipeline.progress import Progress
from harris.records.overview import UNDONE, Notice
from harris.report.alerts import lines_of, message
from harris.store import Store
from harris.store.alerts import Alert, Alerts, unquoted
from harris.text.plaintext import counted

# An alert waits this long for others to share its message: twice as long each time, so that a wave makes few.
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 5.0, 60.0

_TERMINAL = "terminal"


def subject_of(receiver: Receiver) -> str:
    return f"receiver {receiver.id}"


class Courier:
    """For one check. A receiver that fails is left alone until the next."""

    def __init__(
        self,
        store: Store,
        alerts: Alerts,
        receivers: Sequence[Receiver],
        reports_url: str,
        progress: Progress,
        failures: Failures,
    ) -> None:
        self._store, self._alerts, self._receivers = store, alerts, receivers
        self._reports_url, self._progress, self._failures = reports_url, progress, failures
        self._failed: set[str] = set()
        self._wait = FIRST_WAIT_SECONDS
        self._waiting_since: float | None = None
        self.shown: list[Notice] = []
        self.lines: list[str] = []  # for Prefect, from whose database a hidden name could not be erased

    def is_due(self) -> bool:
        if self._waiting_since is None and self._alerts.undelivered(_TERMINAL):
            self._waiting_since = time.monotonic()
        return self._waiting_since is not None and time.monotonic() - self._waiting_since >= self._wait

    def deliver(self) -> bool:
        """Whether there was anything new."""
        fresh = self._alerts.undelivered(_TERMINAL)
        for notice in self._worth_telling(fresh):
            label = "ALERT" if notice.is_alert else "UNDONE" if notice.kind == UNDONE else "NOTE"
            self.shown.append(notice)
            self._progress.say(" ".join([label, *lines_of(notice, self._reports_url)]))
            self.lines.append(" ".join([label, *lines_of(notice._replace(reason=unquoted(notice.reason)), None)]))
        self._alerts.mark_delivered(fresh, _TERMINAL)
        for receiver in self._receivers:
            if receiver.id not in self._failed:
                self._send(receiver)
        if not self._failed:
            self._alerts.settle()
        if fresh:
            self._wait, self._waiting_since = min(2 * self._wait, LONGEST_WAIT_SECONDS), None
        return bool(fresh)

    def _send(self, receiver: Receiver) -> None:
        queued = self._alerts.undelivered(receiver.id)
        if not (told := self._worth_telling(queued)):
            return
        alerts = sum(notice.is_alert for notice in told)
        if cause := receiver.send(*message(told, receiver.longest_body, self._reports_url), urgent=bool(alerts)):
            what = counted(alerts, "alert") if alerts else counted(len(told), "notice")
            words = f"{what} could not be sent to {receiver.name}: {cause}. The next check tries again."
            self._failures.add(Failure(Reach.PART, subject_of(receiver), words))
            self._failed.add(receiver.id)
        else:
            self._alerts.mark_delivered(queued, receiver.id)

    def _worth_telling(self, queued: Sequence[Alert]) -> list[Notice]:
        """An alert that goes out after its damage was undone says so itself."""
        together = {alert.id for alert in queued}
        subjects = [
            self._alerts[alert.about]._replace(kind=UNDONE) if alert.about else alert
            for alert in queued
            if alert.about not in together
        ]
        return notices(self._store, subjects)
