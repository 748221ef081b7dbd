"""The queue of findings and the marks on them, with made-up findings."""

import random
import signal
import subprocess
import sys

import pytest

from harris.errors import InputError
from harris.records.diff import DiffHunk, DiffSpan
from harris.records.queue import MARKED_RULE, TO_REPAIR, WAITING, PageFindings, QueueCounts, QueueFilter
from harris.records.review import ReviewItem
from harris.store import Store

SITE = "wiki.example"
JANUARY, FEBRUARY, MARCH = (f"2024-0{month}-01T00:00:00Z" for month in (1, 2, 3))
BLANK = ReviewItem(SITE, "", [], JANUARY, "Vic", "", 0, 1, 0, "Added “rhubarb”", "", "possible", 0.5, None, None, [], 0)


def item(*rev_ids, **fields):
    hunks = [DiffHunk("", [DiffSpan("added", "rhubarb")])]
    return BLANK._replace(rev_ids=list(rev_ids), **{"kind": "text", "hunks": hunks} | fields)


def put(store, page_id, *items, at=JANUARY, last=1, title=None):
    store.queue.replace_page(PageFindings(SITE, page_id, title or f"Page {page_id}", last, at, None, items))


def states(store):
    return {entry.item.rev_id: entry.state for entry in store.queue.find()}


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store.sqlite", create=True) as opened:
        yield opened


def test_any_filter_read_in_pages_gives_what_sorting_a_list_does(store):
    choose = random.Random(1).choice
    options = {
        **{"kind": ["text", "loss"], "rule": ["a", "b"], "user": ["Vic", "Wil", None], "rank": [0.1, 0.5, 2 / 3]},
        **{"confidence": ["likely", "possible"], "timestamp": [JANUARY, FEBRUARY, MARCH]},
    }
    items = [item(n, **{name: choose(values) for name, values in options.items()}) for n in range(1, 81)]
    for one in items:
        put(store, one.rev_id, one)
    marks = {one.rev_id: choose(["damage", "fine", "none", "none"]) for one in items}
    for rev_id, mark in marks.items():
        if mark != "none":
            store.marks.save(SITE, [rev_id], mark)
    items.sort(key=lambda one: (one.confidence != "likely", -one.rank, one.rev_id))

    for wanted, is_wanted in [
        (QueueFilter(), lambda one: True),
        (WAITING._replace(kind="loss"), lambda one: (marks[one.rev_id], one.kind) == ("none", "loss")),
        (TO_REPAIR._replace(rule="a"), lambda one: (marks[one.rev_id], one.rule) == ("damage", "a")),
        (QueueFilter("dismissed", user="Wil"), lambda one: (marks[one.rev_id], one.user) == ("fine", "Wil")),
        (QueueFilter(confidence="likely"), lambda one: one.confidence == "likely" or marks[one.rev_id] == "damage"),
        (QueueFilter(since=FEBRUARY, until=FEBRUARY), lambda one: one.timestamp == FEBRUARY),
    ]:
        listed = store.queue.find(wanted, limit=3)
        while more := store.queue.find(wanted, after=listed[-1].cursor, limit=3):
            listed += more
        assert [entry.item.rev_id for entry in listed] == [one.rev_id for one in items if is_wanted(one)]
        assert store.queue.count(wanted) == len(listed)
    with pytest.raises(InputError, match="no place in the queue"):
        store.queue.find(after="1_2_" + "9" * 30)


def test_the_latest_mark_counts_and_each_reviewers_own_is_kept(store):
    put(store, 1, item(10, 11))
    store.marks.save(SITE, [10, 11], "damage", by="Ann", note="nonsense")
    store.marks.save(SITE, [10, 11], "fine", by="Bob")
    [entry] = store.queue.find(QueueFilter(disputed=True))
    assert (entry.state, entry.item.confidence) == ("dismissed", "possible")
    assert [(one.by, one.mark, one.note) for one in entry.marks] == [("Bob", "fine", ""), ("Ann", "damage", "nonsense")]

    store.marks.clear(SITE, [11], by="Bob")
    assert store.queue.counts() == QueueCounts(likely=1, to_repair=1)
    store.marks.clear(SITE, [10])
    assert store.queue.counts() == QueueCounts(possible=1, waiting=1) and not store.marks.of_every_reviewer()


def test_a_reader_learns_of_every_change_and_of_nothing_else(store):
    put(store, 1, item(10), item(12), item(14), item(5, is_repaired=True))
    ids, version = {entry.item.rev_id: entry.id for entry in store.queue.find()}, store.queue.version()
    assert sorted(ids) == [10, 12, 14]

    put(store, 1, item(10), item(12, is_repaired=True), item(16), at=FEBRUARY, last=17)
    changed, version = store.queue.changed_ids(version, 10), store.queue.version()
    entries = store.queue.find(QueueFilter(ids=changed))
    assert {entry.item.rev_id: entry.state for entry in entries} == {12: "repaired", 16: "standing"}
    assert set(changed) - {entry.id for entry in entries} == {ids[14]} and store.queue.with_edit(10)[0].id == ids[10]

    put(store, 1, item(10), item(12, is_repaired=True), item(16), at=MARCH, last=17)
    assert not store.queue.changed_ids(version, 10)
    store.wiki_pages.save(SITE, 1, "Moved", known_until=MARCH)
    entries = store.queue.find(QueueFilter(ids=store.queue.changed_ids(version, 10)))
    assert {entry.item.title for entry in entries} == {"Moved"}


def test_an_older_history_undoes_neither_a_repair_nor_a_deletion(store, tmp_path):
    put(store, 1, item(10))
    put(store, 1, item(10, is_repaired=True, hunks=[], what=""), at=FEBRUARY, last=11)
    put(store, 2, item(20))
    store.queue.delete_page(SITE, 2, at=FEBRUARY)
    store.database.run("PRAGMA wal_checkpoint(TRUNCATE)")
    assert b"rhubarb" not in (tmp_path / "store.sqlite").read_bytes()

    put(store, 1, item(10))
    put(store, 2, item(20))
    assert states(store) == {10: "repaired", 20: "repaired"} and not store.wiki_pages.titled("Page 2")
    put(store, 2, item(20), at=MARCH)
    assert states(store) == {10: "repaired", 20: "standing"}


def test_a_finding_that_a_mark_made_goes_with_the_mark(store):
    store.marks.save(SITE, [10], "damage", by="Ann")
    assert store.marks.damage_without_finding() == [(SITE, 10)]
    put(store, 1, item(10, rule=MARKED_RULE))
    assert states(store) == {10: "standing"} and not store.marks.damage_without_finding()
    store.marks.save(SITE, [10], "fine", by="Ann")  # A slip of the finger can be taken back.
    assert states(store) == {10: "dismissed"}
    store.marks.clear(SITE, [10])
    assert states(store) == {}


def test_titles_are_found_by_any_part_whatever_the_case_and_accents(store):
    for number, title in enumerate(["Amerika Sāmoa", "Sāmoa", "Samoan proverbs", "100% cotton", "Tonga"], 1):
        put(store, number, title=title)
    assert [page.title for page in store.wiki_pages.search("SAMOA")] == ["Sāmoa", "Samoan proverbs", "Amerika Sāmoa"]
    assert [page.title for page in store.wiki_pages.search("%")] == ["100% cotton"]
    assert not store.wiki_pages.titled("Samoa")
    put(store, 5, title="Wool and cotton")  # A move is seen by the next search.
    assert [page.title for page in store.wiki_pages.search("otto")] == ["100% cotton", "Wool and cotton"]


MARKER = """
import sys, threading
from harris.store import Store

def mark(name):
    with Store(sys.argv[1]) as store:
        for rev_id in range(1, 100_000):
            store.marks.save("wiki.example", [rev_id], "fine", by=name)
            sys.stdout.write(f"{name} {rev_id}\\n")

for name in "ABCDEFGHIJ":
    threading.Thread(target=mark, args=[name]).start()
"""


def test_no_acknowledged_mark_of_ten_reviewers_is_lost_to_a_kill(store):
    put(store, 1, *map(item, range(1, 21)))
    with subprocess.Popen([sys.executable, "-uc", MARKER, store.database.path], stdout=subprocess.PIPE) as marker:
        acknowledged = [marker.stdout.readline() for _ in range(300)]
        marker.send_signal(signal.SIGKILL)
        acknowledged += marker.stdout.readlines()
    saved = {f"{one.by} {one.rev_id}\n".encode() for one in store.marks.of_every_reviewer()}
    assert saved >= set(acknowledged)
    assert store.queue.counts().dismissed == sum(one.rev_id <= 20 for one in store.marks.all()) > 0
