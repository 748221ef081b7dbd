"""Watchlists that share a name, a store or a reports folder, and those of a store of format 1."""

import shutil
import sqlite3
import uuid
from contextlib import closing
from importlib.resources import files

import pytest

from harris.store.database import APPLICATION_ID
from tests.support.watching import TOPICS, alerted, essay

WHOLE = essay(*TOPICS)


@pytest.fixture
def other(wiki, title):
    wiki.edit(f"{title} 2", WHOLE)
    return f"{title} 2"


@pytest.mark.parametrize("share_a_store", [True, False])
def test_two_lists_of_one_name_keep_their_state_and_share_the_feed(watcher, wiki, title, other, share_a_store):
    monitors = [
        {"watchlist": watcher.watch(title, name="a/list.txt")},
        {"watchlist": watcher.watch(title, other, name="b/list.txt")},
    ]
    monitors[1] |= {} if share_a_store else {"store": watcher.folder / "b.sqlite"}
    for monitor in [*monitors, monitors[0]]:
        watcher.check(**monitor)
    shared, own = wiki.edit(title, ""), wiki.edit(other, "")
    assert [alerted(watcher.check(**monitor)) for monitor in monitors * 2] == [[shared], [shared, own], [], []]
    watcher.check(**monitors[0])
    assert alerted(watcher.feed()) == [shared, own] and len(set(watcher.feed("id"))) == 2
    assert watcher.index.count("last good check") == 2


def test_a_list_keeps_its_state_when_it_is_moved_alone_or_with_the_store(watcher, wiki, title):
    watcher.check()
    first = wiki.edit(title, "")
    watcher.options["watchlist"].unlink()
    watcher.watch(title, name="lists/list.txt")
    assert alerted(watcher.check()) == [first]
    wiki.edit(title, WHOLE)
    second = wiki.edit(title, "lol")
    for name in ("data", "lists"):
        shutil.copytree(watcher.folder / name, watcher.folder / "new" / name)
    moved = {"watchlist": watcher.folder / "new/lists/list.txt", "store": watcher.folder / "new/data/harris.sqlite"}
    assert alerted(watcher.check(**moved)) == [second]


def test_a_store_of_format_1_misses_no_alert_and_repeats_none(watcher, wiki, proxy, title, other):
    told, mended = wiki.edit(title, ""), wiki.edit(title, WHOLE)
    queued = wiki.edit(other, "")
    pages = wiki.call(action="query", titles=f"{title}|{other}", prop="revisions", rvprop="timestamp")["query"]["pages"]
    watcher.options["store"].parent.mkdir()
    with closing(sqlite3.connect(watcher.options["store"])) as db, db:
        db.executescript(files("harris.store").joinpath("formats/1/schema.sql").read_text())
        db.executescript(f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = 1")
        db.execute("INSERT INTO sites VALUES (?, NULL, 'en', '{}')", [proxy.host])
        for number, (page, judged, damage) in enumerate(zip(pages, (mended, queued), (told, queued), strict=True), 1):
            moment = page["revisions"][0]["timestamp"]
            db.execute(
                "INSERT INTO pages VALUES (?1, ?2, ?3, ?4, 's/' || ?1, '{}', NULL, NULL, 0)",
                (number, proxy.host, page["pageid"], page["title"]),
            )
            db.execute(
                "INSERT INTO revisions VALUES (?, ?, ?, 'Admin', 0, '', 0, 0, 'blank', 'visible', '')",
                (number, damage, moment),
            )
            db.execute(
                "INSERT INTO entries VALUES ('list.txt', ?, ?, NULL, ?, ?, NULL)",
                (proxy.host, page["title"], number, moment),
            )
            db.execute("INSERT INTO watches VALUES ('list.txt', ?, ?, ?, 0, NULL)", (number, moment, judged))
            db.execute(
                "INSERT INTO alerts VALUES (?1, 'list.txt', ?1, 'structure', ?2, NULL, 'removed', ?3, ?4)",
                (number, damage, moment, damage == told),
            )
        db.execute(
            "INSERT INTO revisions SELECT page, ?, timestamp, user, 0, '', 0, 9, 'whole', text_state, '' "
            "FROM revisions WHERE page = 1",
            [mended],
        )
    meanwhile = wiki.edit(title, "lol")

    wiki.edit(unrelated := f"{title} 3", WHOLE)
    assert watcher.check(watchlist=watcher.watch(unrelated, name="b/list.txt")) == []
    [message] = watcher.check(watchlist=watcher.watch(title, other))
    assert alerted([message]) == [queued, meanwhile]
    assert watcher.check() == []
    assert uuid.uuid5(uuid.NAMESPACE_URL, f"{proxy.host} {pages[0]['pageid']} {told}").urn in watcher.feed("id")
