"""Gathers what the index shows of the monitors. Each keeps a file in the reports folder, since stores may differ."""

import hashlib
import json
import uuid
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote, urlencode

from harris.files import write_atomically
from harris.records.clock import now
from harris.records.history import Page
from harris.records.overview import DELETION, LOSSES, MOVE, AlertNotice, EntryStatus, MonitorOverview, MonitorStatus
from harris.repair.attack import undo_url_for_alert
from harris.report.alert_messages import write_feed
from harris.store import Store
from harris.store.alerts import StoredAlert, live_edits, timestamp_of
from harris.store.watches import WatchTables, replaced_folders
from harris.store.watchlists import LastCheck, last_checks, monitor_name, path_key

_FOLDER = ".monitors"
_FEED_LENGTH = 200  # for each watchlist; and all of the last day's, however many
_RETIRED_AFTER_DAYS = 30


def refresh_overview(store: Store, out: Path) -> MonitorOverview:
    """Write the monitors' status files and the alerts feed in the reports folder, and return what the index shows of
    them. The caller must hold the index's lock.
    """
    here = path_key(store.database.path, out)
    for check in last_checks(store.database).values():
        digest = hashlib.sha256(f"{here} {store.database.path.name} {check.key}".encode()).hexdigest()
        path = out / _FOLDER / f"{digest[:16]}.json"
        if check.out == here:
            write_atomically(path, json.dumps(_overview_of(store, check), default=sorted))
        else:
            path.unlink(missing_ok=True)
    parts = list(filter(None, map(_read, sorted((out / _FOLDER).glob("*.json")))))
    overview = _combined(store, parts)
    if parts:
        write_feed(overview.alerts, out, written_at=now())
    return overview


def read_overview(store: Store) -> MonitorOverview:
    """What the front page shows of this store's own monitors. It writes nothing."""
    parts = [_overview_of(store, check) for check in last_checks(store.database).values()]
    return _combined(store, parts)


def notices(store: Store, alerts: Sequence[StoredAlert]) -> list[AlertNotice]:
    """Turn stored alerts into AlertNotices, which have the titles and links needed to show or send them."""
    return [_notice(store, alert) for alert in alerts]


def _combined(store: Store, parts: Sequence[MonitorOverview]) -> MonitorOverview:
    alerts = {notice.id: notice for part in parts for notice in part.alerts}.values()  # Lists may share a page.
    active = [part for part in parts if part.monitors[0].checked_at >= now(less_days=_RETIRED_AFTER_DAYS)]
    return MonitorOverview(
        tuple(part.monitors[0] for part in active),
        tuple(entry for part in active for entry in part.entries),
        tuple(sorted(alerts, key=lambda notice: notice.raised_at, reverse=True)),
        replaced_folders(store.database).union(*(part.replaced for part in parts)),
    )


def _overview_of(store: Store, check: LastCheck) -> MonitorOverview:
    watches, name = WatchTables(store.database, check.key), monitor_name(check.key)
    entries = [
        EntryStatus(entry.name, store.page(entry.page).folder if entry.page else None, entry.checked_at, entry.failure)
        for entry in watches.entries().values()
    ]
    return MonitorOverview(
        (MonitorStatus(name, check.checked_at, check.last_good_at, check.interval_seconds, check.overdue_at),),
        (*(EntryStatus(name, None, check.checked_at, failure) for failure in check.failures), *entries),
        tuple(notices(store, watches.alerts.latest(_FEED_LENGTH, or_since=now(less_days=1)))),
        replaced_folders(store.database),
    )


def _read(path: Path) -> MonitorOverview | None:
    """Read a monitor's file, or return None if it cannot be read. That monitor's next check writes it again."""
    try:
        # Every release reads these records as lists, so a new field goes last and has a default.
        [monitor], entries, alerts, replaced = json.loads(path.read_bytes())
        return MonitorOverview(
            (MonitorStatus(*monitor),),
            tuple(EntryStatus(*entry) for entry in entries),
            tuple(AlertNotice(*alert) for alert in alerts),
            frozenset(replaced),
        )
    except (OSError, ValueError, TypeError):
        return None


def _notice(store: Store, alert: StoredAlert) -> AlertNotice:
    page = store.page(alert.page)
    edited_at = timestamp_of(store.database, page.id, alert.rev_id) if alert.rev_id else None
    name = f"{page.site.key} {page.page_id} {alert.rev_id or alert.uid or alert.raised_at}"
    # A reviewer has found that there is nothing to undo.
    is_dismissed = alert.rev_id is not None and store.marks.of_page(page.id).get(alert.rev_id) == "fine"
    live = None if alert.live is None or is_dismissed else bool(alert.live)
    return AlertNotice(
        id=uuid.uuid5(uuid.NAMESPACE_URL, name).urn,
        kind=alert.kind,
        title=page.title,
        site=page.site.key,
        folder=page.folder,
        reason=alert.reason,
        raised_at=alert.raised_at,
        edited_at=edited_at,
        live=live,
        undone_at=alert.undone_at,
        diff_url=_evidence_url(page, alert),
        undo_url=_undo_url(store, page, alert) if live else None,
        rev_id=alert.rev_id,
    )


def _evidence_url(page: Page, alert: StoredAlert) -> str | None:
    if alert.kind == LOSSES:
        return _url(page, diff=alert.rev_id, oldid=alert.before_id)
    if alert.rev_id and alert.kind != MOVE:
        return page.diff_url(alert.rev_id)
    return _url(page, title="Special:Log", page=alert.former_title or page.title)


def _undo_url(store: Store, page: Page, alert: StoredAlert) -> str | None:
    if alert.kind == MOVE:
        return _url(page, title=f"Special:MovePage/{page.title}", wpNewTitle=alert.former_title)
    if alert.kind == DELETION or not alert.rev_id:
        return None
    alerted = live_edits(store.database, page.id).difference(
        rev_id for rev_id, mark in store.marks.of_page(page.id).items() if mark == "fine"
    )
    return undo_url_for_alert(page, store.revisions(page.id), alert.rev_id, alert.before_id, alerted)


def _url(on: Page, /, **parameters: object) -> str | None:
    # Chat services would take these signs in a title for markup, or for an address of its own.
    query = urlencode(parameters, safe=":/", quote_via=quote).replace(".", "%2E").replace("~", "%7E")
    return on.site.index_url and f"{on.site.index_url}?{query}"
