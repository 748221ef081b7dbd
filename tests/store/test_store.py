"""The store: files that it refuses, runs that share it, hidden texts, bundles and folder names."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from harris.records.history import AnalysisSettings, Revision, Site, Text
from harris.records.structure import Structure
from harris.store import Store, StoreError, bundles
from harris.store.folders import folder_name
from harris.tree import Tree


def edit(rev_id, key):
    return Revision(rev_id, f"2020-01-01T00:00:{rev_id % 60:02}Z", "Ann", False, "", False, 5, key, "visible")


def with_page(path):
    store = Store(path, create=True)
    store.save_site(Site("w", None, None), {})
    return store, store.save_page("w", 1, "Thing", AnalysisSettings()).id


def test_a_newer_format_is_refused_untouched(tmp_path):
    Store(tmp_path / "s", create=True).close()
    with closing(sqlite3.connect(tmp_path / "s")) as db:
        db.execute("PRAGMA user_version = 99")
    before = (tmp_path / "s").read_bytes()
    with pytest.raises(StoreError, match=r"newer Harris.*Upgrade"):
        Store(tmp_path / "s", create=True)
    assert (tmp_path / "s").read_bytes() == before


def test_other_files_are_refused(tmp_path):
    (tmp_path / "text").write_text("not a database, but long enough to be taken for one" * 9)
    with closing(sqlite3.connect(tmp_path / "other")) as db:
        db.execute("CREATE TABLE mine (x)")
    for name, cause in [("text", "not a database"), ("other", "another program"), ("absent", "no store")]:
        with pytest.raises(StoreError, match=cause):
            Store(tmp_path / name)


def test_several_runs_at_once_lose_nothing(tmp_path):
    def run(start):
        store, page = with_page(tmp_path / "s")
        with store:
            for rev_id in range(start, start + 60):
                store.save_revisions(page, [edit(rev_id, f"k{rev_id}")], from_api=True)
                store.save_texts(page, {f"k{rev_id}": Text(["shared", str(rev_id)])})

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(run, [0, 30, 60, 90]))
    with Store(tmp_path / "s") as store:
        [page] = store.pages()
        assert {key: text.lines[1] for key, text in store.history(page.id).texts.items()} == {
            f"k{n}": str(n) for n in range(150)
        }
        assert store.database.run("PRAGMA integrity_check") == [("ok",)]


def test_a_hidden_text_is_erased_unless_another_revision_has_it(tmp_path):
    store, page = with_page(tmp_path / "s")
    with store:
        store.save_revisions(page, [edit(1, "a"), edit(2, "b"), edit(3, "a")], from_api=True)
        store.save_texts(page, {"a": Text(["kept"]), "b": Text(["libel"])})
        store.save_structures(page, "wiki", "test", {key: Structure.from_html("<h2>x</h2>") for key in "ab"})
        hidden = [edit(rev_id, None)._replace(text_state="hidden", user=None) for rev_id in (1, 2)]
        store.save_revisions(page, hidden, from_api=True)
        store.save_revisions(page, [edit(2, "b")], from_api=False)  # an old export does not bring it back
        history = store.history(page)
    assert history.statuses == ["hidden", "hidden", "ok"]
    assert history.users == [None, None, "Ann"]
    assert list(history.texts) == list(history.structures) == ["a"]


@given(st.dictionaries(st.text(), st.builds(Text, st.lists(st.text(max_size=3), min_size=1), st.text()), max_size=5))
def test_bundles_keep_texts_exactly(texts):
    assert bundles.unpack(bundles.pack(texts)) == texts


@pytest.mark.parametrize(
    "html",
    [
        "<div><p></p><h2><span>A <i>b</i></span></h2><p></p><h2>C</h2></div>",
        '<div><p></p><div class="mw-heading"><h2>A <i>b</i></h2></div><h2>C</h2></div>',
        "<body><section><p></p></section><section><h2>A b</h2><section><h3>C</h3></section></section></body>",
    ],
)
def test_structures_keep_the_tree_and_sections_of_any_heading_markup(html):
    structure = Structure.from_html(html)
    assert structure.tree() == Tree.from_html(html)
    assert [section.title for section in structure.sections()] == ["", "A b", "C"]
    assert (
        sum(section.nodes for section in structure.sections())
        == structure.nodes
        == sum(structure.tag_counts().values())
    )


def test_titles_never_share_a_folder_or_leave_theirs():
    titles = ["AC/DC", "AC DC", "Ac dc", "../..", "..", "CON", "?", "*", "é" * 255, "é" * 254, "a\x1b[0m\n"]
    names = [folder_name("../w:80/x", None, title) for title in titles]
    assert len({name.casefold() for name in names}) == len(titles)
    for name in names:
        site, folder = name.split("/")
        assert site == "w_80_x"
        assert folder.replace("_", "").replace("-", "").isalnum() and len(folder.encode()) < 100
