"""The monitors of a store: what each is known by, and how its last check went."""

import json
import os
from collections.abc import Collection, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from harris.store.database import Database
from harris.store.watches import EntryKey, WatchTables

_WHOLE_WIKI = "all pages/"  # No path_key begins so.


class LastCheck(NamedTuple):
    """How a monitor's last check went, and when a good one will be overdue."""

    key: str
    out: str  # as from `path_key`
    checked_at: str
    last_good_at: str | None
    interval_seconds: float | None
    overdue_at: str | None
    failures: list[str]  # those that belong to no entry


def path_key(store: Path, path: Path) -> str:
    """A path relative to the store's folder, as a key that stays the same when both are moved."""
    absolute = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
    try:
        return f"./{Path(os.path.relpath(absolute, store.resolve().parent)).as_posix()}"
    except ValueError:  # on another drive
        return absolute.as_posix()


def wiki_key(site: str, namespaces: Sequence[int]) -> str:
    """The key under which the store keeps the state of a monitor that is told to watch these namespaces of a wiki."""
    which = "" if list(namespaces) in ([], [0]) else f" (namespace {', '.join(map(str, namespaces))})"
    return f"{_WHOLE_WIKI}{site}{which}"


def parse_wiki_key(key: str) -> tuple[str, set[int]]:
    """The wiki and the namespaces that a key from `wiki_key` names."""
    site, _, numbers = key.removeprefix(_WHOLE_WIKI).partition(" (namespace ")
    return site, set(map(int, numbers.rstrip(")").split(","))) if numbers else {0}


def monitor_name(key: str) -> str:
    """What the monitor with this key is called: its watchlist's file name, or its wiki."""
    return key.removeprefix(_WHOLE_WIKI) if key.startswith(_WHOLE_WIKI) else PurePosixPath(key).name


def last_checks(database: Database) -> dict[str, LastCheck]:
    """The last check of each of the store's monitors, by key."""
    rows = database.run(f"SELECT {', '.join(LastCheck._fields)} FROM watchlists ORDER BY key")
    return {row[0]: LastCheck._make([*row[:-1], json.loads(row[-1])]) for row in rows}


def save_last_check(database: Database, check: LastCheck) -> None:
    """Record how a monitor's latest check went, in place of the record of the one before."""
    database.replace_rows("watchlists", check._fields, [(*check[:-1], json.dumps(check.failures))])


def inherit_state(database: Database, key: str, names: Collection[EntryKey]) -> None:
    """Let a watchlist with no saved state take over the state that was saved under the same file name, before the file
    was moved or by a store of format 1.
    """
    if database.run("SELECT 1 FROM watches WHERE watchlist = ? LIMIT 1", key):
        return
    with database.transaction():
        for (other,) in database.run("SELECT DISTINCT watchlist FROM entries WHERE watchlist != ?", key):
            is_free = "/" not in other or not (database.path.resolve().parent / other).exists()
            if is_free and PurePosixPath(other).name == PurePosixPath(key).name:
                WatchTables(database, key).take_over(other, names)
                if not WatchTables(database, other).entries():
                    database.run("UPDATE watchlists SET out = '' WHERE key = ?", other)
