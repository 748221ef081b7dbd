"""A monitor's settings, and the names and files that follow from them."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from harris.monitoring.watchlist.entries import EntrySettings
from harris.pipeline import defaults
from harris.pipeline.inputs import values
from harris.records.history import AnalysisSettings, Renderer
from harris.store.watchlists import path_key
from harris.wiki.address import parse_wiki


@dataclass(frozen=True)
class MonitorConfig:
    """A monitor's settings. The fields are the parameters of the flow `flows.monitor.monitor`."""

    watchlist: Path
    wiki: str = defaults.WIKI
    render: Renderer = "wiki"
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
    # This is no parameter. Prefect runs the schedule and so must read it, and only the flows may import Prefect.
    read_cron: Callable[[str, datetime, int], list[datetime]] | None = None

    @property
    def settings(self) -> EntrySettings:
        """The settings of a watched page that has none of its own. Raises `InputError` for a bad value."""
        analysis = AnalysisSettings(
            self.render, *values.date_range(self.since, None), values.sensitivity(self.sensitivity)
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
        return self.watchlist.name

    @property
    def key(self) -> str:
        """The key under which the store keeps this monitor's state."""
        return path_key(self.store, self.watchlist)

    def own_file(self, suffix: str) -> Path:
        """The path of a file beside the store that belongs to this monitor alone, such as its lock."""
        return Path(f"{self.store}.{hashlib.sha256(os.fsencode(self.key)).hexdigest()[:8]}.{suffix}")

    def times_after(self, moment: datetime, count: int) -> list[datetime]:
        """The times of the next `count` checks after a moment, or none if there is no schedule."""
        if self.cron and self.read_cron:
            return self.read_cron(self.cron, moment, count)
        step = timedelta(seconds=self.every_seconds or 0)
        return [moment + step * number for number in range(1, count + 1)] if step else []
