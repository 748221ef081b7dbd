"""A monitor's settings, and the names and files that follow from them."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from harris.errors import InputError
from harris.monitoring.watchlist.entries import EntrySettings
from harris.pipeline import defaults
from harris.pipeline.inputs import values
from harris.records.history import AnalysisSettings, Renderer
from harris.scan.storage.workspace import STORE_FILE
from harris.store.watchlists import monitor_name, path_key, wiki_key
from harris.wiki.address import parse_wiki


@dataclass(frozen=True)
class MonitorConfig:
    """A monitor's settings. The fields are the parameters of the flow `flows.monitor.monitor`."""

    watchlist: Path | None = None  # None with `all_pages`
    all_pages: bool = False
    namespace: list[int] | None = None
    wiki: str = defaults.WIKI
    render: Renderer | None = None
    since: str | None = None
    sensitivity: float = 1.0
    score: float | None = None
    backlog_seconds: float = defaults.BACKLOG_SECONDS
    contact: str | None = None
    rate: float | None = None
    workers: int | None = None
    cores: int | None = None
    model: Path | None = None
    store: Path = defaults.STORE
    out: Path = defaults.OUT
    reports_url: str | None = None
    every_seconds: float | None = None
    cron: str | None = None
    scan: Path | None = None  # a scan's folder, which then holds the store and the reports
    log_in: bool = True  # False if the user did not name `wiki`, which could then be anyone's
    # This is no parameter. Prefect runs the schedule and so must read it, and only the flows may import Prefect.
    read_cron: Callable[[str, datetime, int], list[datetime]] | None = None

    def __post_init__(self) -> None:
        if bool(self.watchlist) == self.all_pages:
            raise InputError("give either a watchlist (harris monitor watchlist.txt) or --all --wiki SITE.")
        if self.namespace and not self.all_pages:
            raise InputError("--namespace goes with --all. A watchlist names its pages itself.")
        if self.scan and not self.all_pages:
            raise InputError("--scan goes with --all. A watchlist has a store of its own.")
        if self.scan:
            object.__setattr__(self, "store", self.scan / STORE_FILE)
            object.__setattr__(self, "out", self.scan)
        if min(self.namespaces, default=0) < 0:
            raise InputError(f"namespace {min(self.namespaces)} has no pages that can be edited. Give 0 or more.")

    @property
    def namespaces(self) -> list[int]:
        """The namespaces that `all_pages` was given, in order. With none, it watches the wiki's content namespaces."""
        return sorted(set(self.namespace or []))

    @property
    def settings(self) -> EntrySettings:
        """The settings of a watched page that has none of its own. Raises `InputError` for a bad value."""
        # The wiki's own HTML costs a request for each revision, which a whole wiki's edits cannot afford.
        renderer = self.render or ("local" if self.all_pages else "wiki")
        analysis = AnalysisSettings(
            renderer, *values.date_range(self.since, None), values.sensitivity(self.sensitivity)
        )
        return EntrySettings(parse_wiki(self.wiki), analysis, self.score)

    @property
    def parameters(self) -> dict[str, Any]:
        """The flow's parameters, as values that JSON can hold."""
        given = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "read_cron"}
        return {name: str(value) if isinstance(value, Path) else value for name, value in given.items()}

    @property
    def name(self) -> str:
        """What messages and the Prefect deployment call this monitor."""
        return monitor_name(self.key)

    @property
    def key(self) -> str:
        """The key under which the store keeps this monitor's state."""
        if self.watchlist:
            return path_key(self.store, self.watchlist)
        return wiki_key(parse_wiki(self.wiki).key, self.namespaces)

    def own_file(self, suffix: str, key: str | None = None) -> Path:
        """The path of a file beside the store, such as a lock, that belongs to this monitor or the one with `key`."""
        return Path(f"{self.store}.{hashlib.sha256(os.fsencode(key or self.key)).hexdigest()[:8]}.{suffix}")

    def times_after(self, moment: datetime, count: int) -> list[datetime]:
        """The times of the next `count` checks after a moment, or none if there is no schedule."""
        if self.cron and self.read_cron:
            return self.read_cron(self.cron, moment, count)
        step = timedelta(seconds=self.every_seconds or 0)
        return [moment + step * number for number in range(1, count + 1)] if step else []
