"""Alerts to the terminal, to Apprise's services and to the feed."""

import hashlib
import logging
import os
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from harris.analysis.live import is_still_damaged
from harris.errors import InputError
from harris.pipeline.progress import Progress
from harris.records.clock import now
from harris.report.alerts import Notice, message, write_feed
from harris.store import Store
from harris.store.watches import Alert, Watches, latest_alerts
from harris.text.plaintext import counted

# The URLs hold secrets, so they never become a flow's parameters, which Prefect stores and shows.
NOTIFY_VARIABLE = "HARRIS_NOTIFY"

_TERMINAL = "terminal"
_FEED_LENGTH = 200


def notifiers() -> dict[str, Any]:
    """An Apprise for each URL in the environment, by the URL's digest."""
    found = {}
    for number, url in enumerate(os.environ.get(NOTIFY_VARIABLE, "").split(), start=1):
        import apprise

        logging.getLogger("apprise").disabled = True  # its warnings quote URLs and replies
        notifier = apprise.Apprise()
        if not notifier.add(url):
            scheme = "".join(re.findall(r"^\w{1,20}://", url))
            raise InputError(
                f"notification URL {number} ({scheme}…) is not one that Apprise knows. For a plain webhook write "
                "json:// for http://, and jsons:// for https://."
            )
        found[hashlib.sha256(url.encode()).hexdigest()[:16]] = notifier
    return found


def deliver(store: Store, watches: Watches, targets: dict[str, Any], progress: Progress) -> tuple[list[str], list[str]]:
    """The lines of the new alerts, and of the deliveries that failed and stay queued."""
    fresh = watches.undelivered(_TERMINAL)
    lines = [f"ALERT {notice.line(notice.page.title)}" for notice in _notices(store, fresh)]
    for line in lines:
        progress.say(line)
    watches.mark_delivered(fresh, _TERMINAL)

    failures = []
    for number, (target, notifier) in enumerate(targets.items(), start=1):
        if not (alerts := watches.undelivered(target)):
            continue
        subject, body = message(_notices(store, alerts), min(service.body_maxlen for service in notifier))
        if notifier.notify(title=subject, body=body, notify_type="warning", body_format="text"):
            watches.mark_delivered(alerts, target)
        else:
            where = f"notification URL {number} ({notifier[0].service_name})"
            failures.append(
                f"{counted(len(alerts), 'alert')} could not be sent to {where}; the next check tries again."
            )
            progress.complain(failures[-1])
    if not failures:
        watches.settle()
    return lines, failures


def publish_feed(store: Store, out: Path) -> None:
    write_feed(_notices(store, latest_alerts(store.database, _FEED_LENGTH)), out, written_at=now())


def _notices(store: Store, alerts: Sequence[Alert]) -> list[Notice]:
    # Alerts on one page tend to come together, and all the pages' revisions would not fit in memory.
    @lru_cache(maxsize=8)
    def texts_of(page: int) -> dict[int, str | None]:
        return {revision.rev_id: revision.text_key for revision in store.revisions(page)}

    def notice(alert: Alert) -> Notice:
        live = None if alert.rev_id is None else _is_live(store, alert, texts_of(alert.page))
        return Notice(store.page(alert.page), alert.rev_id, alert.reason, live, alert.raised_at)

    return list(map(notice, alerts))


def _is_live(store: Store, alert: Alert, texts: dict[int, str | None]) -> bool:
    """As the history stands now, not as it stood when the alert was raised."""
    keys = list(texts.values())
    if not texts.get(alert.rev_id or 0):  # hidden or deleted, which a page's current revision cannot be
        return False
    at = list(texts).index(alert.rev_id or 0)
    if keys[at] == keys[-1]:
        return True
    if set(filter(None, keys[:at])) & set(keys[at + 1 :]) - {keys[at]}:
        return False
    renderer = store.page(alert.page).view.renderer
    trees = [
        store.structure(alert.page, renderer, key or "")
        for key in (texts.get(alert.before_id or 0), keys[at], keys[-1])
    ]
    known = [tree for tree in trees if tree]
    return len(known) < 3 or is_still_damaged([tree.lambda_hat for tree in known], [tree.nodes for tree in known])
