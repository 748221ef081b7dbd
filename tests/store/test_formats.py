"""A store of any released format opens, whole."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from harris import Tree, lambda_hat
from harris.records.editors import EditorExperience
from harris.review.queue import open_review
from harris.store import Store, database
from harris.store.watches import WatchTables
from tests.support.histories import article


def restore(path, name):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(Path(__file__).with_name(f"{name}.sql").read_text("utf-8"))
    return path


def restored(folder, version):
    return Store(restore(folder / "old.sqlite", f"format-{version}"))


@pytest.mark.parametrize("version", range(1, database.FORMAT + 1))
def test_an_old_store_opens_whole(tmp_path, version):
    with restored(tmp_path, version) as store:
        [page] = store.pages()
        history, watches = store.history(page.id), WatchTables(store.database, "list.txt")
        assert watches.watch(page.id).judged == ("2020-01-06T00:00:00Z", 5)
        assert [alert.rev_id for alert in watches.alerts.undelivered("a webhook")] == [2]
        assert watches.alerts.undelivered("terminal") == []
    assert history.statuses == ["ok", "ok", "ok", "hidden", "ok"]
    assert history.users == ["Ann", "192.0.2.1", "Ann", "Ann", "Ann"]
    key, tree = history.keys[-1], Tree.from_offspring([5, 1, 0, *[1, 0, 3, 0, 0, 0] * 2])
    assert "\n".join(history.texts[key].lines) == article(2, "Été")
    assert history.structures[key].tree() == tree
    assert history.structures[key].lambda_hat == pytest.approx(lambda_hat(tree))
    assert history.structures[key].sections() == [("", 3), ("Part 0", 6), ("Part 1", 6)]


@pytest.mark.parametrize("release", ["1c83bd7", "2f51a43"])
def test_a_store_that_a_release_wrote_keeps_every_row(tmp_path, release):
    with closing(sqlite3.connect(restore(tmp_path / "old.sqlite", f"written-by-{release}"))) as db:
        before = {}
        for (table,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            columns = ", ".join(name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", [table]))
            before[query] = set(db.execute(query := f"SELECT {columns} FROM {table}"))
    with Store(tmp_path / "old.sqlite") as store:
        assert {query: set(store.database.run(query)) for query in before} == before
        other, watched = (store.history(page.id) for page in store.pages())
        store.marks.save(watched.page.site.key, [9], "fine")
        assert store.history(watched.page.id).marks == {9: "fine"}
    assert (other.statuses, other.users) == (["ok", "hidden", "ok"], ["Admin", None, "Admin"])
    assert (watched.page.title, watched.nodes.tolist()) == ("Été", [48, 48, 48, 2])
    assert watched.texts[watched.keys[-1]].lines == ["lol"]


def test_a_store_of_release_70dc015_has_its_findings_queued_with_their_marks(tmp_path):
    with open_review(restore(tmp_path / "old.sqlite", "written-by-70dc015")) as review:
        review.refresh()
        assert {one.item.rev_id: one.mark for one in review.queue.find()} == {103: "damage", 106: "damage", 206: "fine"}


def test_the_queue_and_each_reviewers_marks_are_kept_from_format_4_on(tmp_path):
    with restored(tmp_path, 4) as store:
        [entry] = store.queue.find()
    assert (entry.state, entry.item.hunks[0].spans[0].text) == ("standing", "Été")
    assert [(one.by, one.mark, one.note) for one in entry.marks] == [("Bob", "damage", ""), ("Ann", "fine", "A season")]


def test_experience_and_marks_are_kept_from_format_3_on(tmp_path):
    with restored(tmp_path, 3) as store:
        history = store.history(1)
    assert (history.experience, history.marks) == ({3: EditorExperience(40, 2.5, False, 50)}, {2: "damage"})


def test_expansions_are_kept_from_format_2_on(tmp_path):
    with restored(tmp_path, 2) as store:
        answers = store.expansions.look_up(1, ["{{Box|été}}", "{{Loop}}"])
        assert [answer.text for answer in answers.values()] == ["<div>été</div>", None]
        assert list(store.expansions.comparisons(1).values()) == [0.4]


@pytest.mark.parametrize("version", range(1, database.FORMAT + 1))
def test_a_migrated_store_has_the_schema_of_a_new_one(tmp_path, version):
    """So an edit to a released schema, with no migration, fails here."""
    query = "SELECT name, sql FROM sqlite_master ORDER BY name"
    with restored(tmp_path, version) as old, Store(tmp_path / "new.sqlite", create=True) as new:
        assert old.database.run(query) == new.database.run(query)
