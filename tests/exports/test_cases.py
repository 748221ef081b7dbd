"""Small inputs with known answers, each written after a fault that people have reported in another tool."""

from pathlib import Path

import numpy as np
import pytest

from harris import lambda_hat
from harris.analysis.article import analyse
from harris.pipeline.inputs.tree_files import read_trees
from harris.pipeline.load_exports import load_exports, render_stored
from harris.pipeline.progress import Progress, ProgressMessage
from harris.pipeline.stored import load_model
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings
from harris.store import Store

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def read(tmp_path):
    """Each page's analysis by title, what was said, and what failed."""

    def read(*names):
        events = []
        progress = Progress(events.append)
        with Store(tmp_path / "store.sqlite", create=True) as store, WorkerPool(cores=1) as workers:
            paths = [CASES / name for name in names]
            pages, failures = load_exports(
                store, paths, AnalysisSettings("local"), titles=[], namespaces=[0], progress=progress
            )
            render_stored(store, pages, workers, progress)
            articles = {page.title: analyse(store.history(page.id), load_model(None)) for page in pages}
        return articles, [event.text for event in events if isinstance(event, ProgressMessage)], failures

    return read


def where(article, column):
    return article.revisions.rev_id[article.revisions[column].fillna(False)].tolist()


@pytest.mark.parametrize(
    ("name", "titles", "place"),
    [
        ("wikiteam-history.xml.7z", "Alpha", None),
        ("demo-history.xml.zst", "Alpha", None),
        ("resumed-unclosed-page.xml", "Alpha Beta Gamma", "line 135, in “Beta”"),
        ("resumed-mid-text.xml", "Alpha Beta Gamma", "line 120, in “Beta”"),
        ("extra-page-close.xml", "Alpha Beta Gamma", "line 97: a stray </page>, after “Alpha”"),
        ("control-character.xml", "Alpha Beta", "line 58, in “Alpha”"),
    ],
)
def test_every_page_is_whole(read, name, titles, place):
    articles, said, failures = read(name)
    assert {title: (one.history.statuses, one.gaps) for title, one in articles.items()} == {
        title: (["ok"] * 6, []) for title in titles.split()
    }
    assert not failures and [f"{name}, {place}" in line for line in said] == ([True] if place else [])


def test_a_page_that_was_cut_is_the_one_called_incomplete(read):
    articles, _, [failure] = read("resumed-unclosed-other-page.xml")
    found = {title: (len(one.revisions), bool(one.gaps)) for title, one in articles.items()}
    assert found == {"Alpha": (2, True), "Beta": (6, False), "Gamma": (6, False)}
    assert "resumed-unclosed-other-page.xml, line 41, in “Alpha”" in failure


def test_addresses_in_username(read):
    assert where(read("ip-as-username.xml")[0]["Alpha"], "logged_out") == [3, 5]


def test_unescaped_markup(read):
    alpha = read("unescaped-br.xml")[0]["Alpha"]
    assert (alpha.revisions["size"].tolist(), where(alpha, "candidate")) == ([268] * 5, [])
    assert alpha.history.texts[alpha.history.keys[2]].lines[-1] == "Word 5."


def test_a_stub_dump(read):
    articles, [notice], failures = read("stub-history.xml")
    assert "no text" in notice and "pages-meta-history" in notice and not failures
    assert where(articles["Alpha"], "reverted") == [3] and articles["Alpha"].revisions.score.isna().all()


def test_two_wikis_with_one_base(read):
    articles, _, _ = read("localhost-a.xml", "localhost-b.xml")
    assert {title: len(one.revisions) for title, one in articles.items()} == {"Apples": 6, "Boats": 6}


def test_a_page_that_was_just_made_a_redirect(read):
    articles, _, _ = read("redirect-vandal-last.xml")
    assert 7 in where(articles["Alpha"], "candidate") and 7 in where(articles["Alpha"], "provisional")


def test_a_move_during_vandalism(read):
    alpha = read("move-during-vandalism.xml")[0]["Alpha"]
    assert alpha.candidates.rev_id.tolist() == where(alpha, "reverted") == [3]
    assert alpha.revisions.rev_id[alpha.revisions.alert.notna()].tolist() == [3]


def test_a_second_slot(read):
    articles, said, failures = read("slots.xml")
    rows = articles["Slot one"].revisions
    assert (rows.status.tolist(), said, failures) == (["ok"] * 5, [], [])
    assert rows.set_index("rev_id").alert.dropna().to_dict() == {50: "blanking"}


def test_a_move_without_text(read):
    articles, said, failures = read("move-without-text.xml")
    moth = articles["Moth"]
    assert moth.revisions.alert.isna().all() and not (where(moth, "candidate") or moth.gaps or said or failures)


def test_a_page_with_one_of_its_files_absent(read):
    articles, _, [failure] = read("split-page")
    assert "examplewiki-2026-12-01-p5r5r8.xml.bz2" in failure and articles["Moth"].gaps


def test_german_image_words(read):
    articles, _, _ = read("german-image-words.xml")
    assert [one.history.nodes.tolist() for one in articles.values()] == [[149] * 7] * 2


@pytest.mark.parametrize("name", ["source-block.xml", "source-comment.xml", "table-closed-by-template.xml"])
def test_markup_that_swallows_nothing(read, name):
    [article] = read(name)[0].values()
    assert (len(article.revisions), where(article, "candidate")) == (7, [])
    assert name.startswith("table") or len(np.unique(article.history.nodes)) == 1


@pytest.mark.parametrize("name", ["nexus.nex", "nexus.tre", "rooted.treefile"])
def test_tree_files(name):
    [tree] = read_trees(CASES / name)
    assert (len(tree), round(lambda_hat(tree), 4)) == (7, 0.5831)


def test_turning_footnotes_into_sub_references_is_no_alert(read):
    [article] = read("subreferences.xml")[0].values()
    assert not any(article.revisions.alert.fillna("")) and article.findings.empty
