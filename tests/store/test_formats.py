"""A store of any released format opens, whole."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from harris import Tree, lambda_hat
from harris.store import Store, database
from harris.store.watches import WatchTables
from tests.support.histories import article


def restored(folder, version):
    with closing(sqlite3.connect(folder / "old.sqlite")) as db:
        db.executescript(Path(__file__).with_name(f"format-{version}.sql").read_text("utf-8"))
    return Store(folder / "old.sqlite")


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
