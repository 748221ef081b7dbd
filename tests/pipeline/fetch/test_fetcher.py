"""The fetcher against a real MediaWiki: texts that cannot be had, and templates that change between runs."""

import pytest

from harris.pipeline.fetch import wiki_html
from harris.wiki.errors import WikiError
from tests.support import faults
from tests.support.fetching import FetchRuns
from tests.support.histories import article, steady
from tests.support.proxy import Reply, parsing


@pytest.fixture
def runs(proxy, title, tmp_path, monkeypatch):
    with FetchRuns(proxy, title, tmp_path, monkeypatch) as made:
        yield made


def timing_out(*rev_ids):
    return lambda request: Reply("", 504) if request.parameters.get("oldid") in map(str, rev_ids) else None


def test_html_over_the_limit_is_unrenderable_and_keeps_its_wikitext(runs, wiki, proxy, title):
    for text in ["a", "[[b]] " * 500, "c"]:
        wiki.edit(title, text)
    faults.limit_results(proxy, 20_000)
    history = runs.analyze("wiki")
    assert history.statuses == ["ok", "unrenderable", "ok"]
    assert history.texts[history.keys[1]].lines[0].startswith("[[b]]")


def test_parses_that_time_out_do_not_hold_the_page_and_are_tried_again(runs, wiki, proxy, title):
    ids = [wiki.edit(title, f"word {number}") for number in range(6)]
    proxy.fault = timing_out(*ids[1:5])
    history = runs.analyze("wiki")
    assert history.statuses == ["ok", *["unrenderable"] * 4, "ok"]
    assert len(history.texts) == 6
    proxy.fault = lambda request: None
    assert runs.analyze("wiki").statuses == ["ok"] * 6


def test_a_wiki_that_times_out_on_every_parse_leaves_them_pending(runs, wiki, proxy, title):
    first = wiki.edit(title, "a")
    runs.analyze("wiki")
    second = wiki.edit(title, "b")
    proxy.fault = timing_out(first, second)
    fetcher = runs.fetcher("wiki")
    with pytest.raises(WikiError):
        fetcher.complete(runs.history().revisions)
    assert (runs.history().statuses, fetcher.failed) == (["ok", "pending"], {second})


@pytest.mark.parametrize("renderer", ["wiki", "local"])
def test_lost_text_is_missing_and_is_not_asked_for_again(runs, wiki, proxy, title, renderer):
    ids = [wiki.edit(title, f"{title} {number}") for number in range(3)]
    faults.lose_text(wiki, ids[1])
    history = runs.analyze(renderer)
    assert (history.statuses, len(history.texts)) == (["ok", "missing", "ok"], 2)
    proxy.requests.clear()
    assert runs.analyze(renderer).statuses == ["ok", "missing", "ok"]
    assert not proxy.count(lambda request: parsing(request) or "revids" in request.parameters)


def test_a_template_changed_between_two_runs_makes_no_step(runs, wiki, title):
    wiki.edit(f"Template:{title}", "[[a]]")
    for text in [*steady(3), ""]:  # the blanked page shows no template
        wiki.edit(title, text and f"{text}{{{{{title}}}}}")
    runs.analyze("wiki")
    wiki.edit(f"Template:{title}", "[[a]]" * 50)
    wiki.edit(title, f"{article()}{{{{{title}}}}}")
    assert runs.analyze("wiki").nodes.tolist() == [125, 125, 125, 1, 125]
    assert "templates have changed" in runs.said


def test_a_slight_change_of_template_does_not_cost_a_long_history(runs, wiki, proxy, title, monkeypatch):
    monkeypatch.setattr(wiki_html, "_CHEAP_TO_REDO", 2)
    wiki.edit(f"Template:{title}", "[[a]]" * 300)
    for word in "abc":
        wiki.edit(title, f"{word}{{{{{title}}}}}")
    runs.analyze("wiki")
    wiki.edit(f"Template:{title}", "[[a]]" * 301)
    wiki.edit(title, f"d{{{{{title}}}}}")
    proxy.requests.clear()
    runs.analyze("wiki")
    assert proxy.count(parsing) == 2


def test_a_check_sets_no_tree_beside_an_older_local_renderers(runs, wiki, title):
    for text in steady(3):
        wiki.edit(title, text)
    old = runs.analyze("local")
    runs.store.save_structures(old.page.id, "local", "Harris local renderer 1", old.structures)
    wiki.edit(title, article(3))
    fetcher = runs.fetcher("local")
    fetcher.complete(runs.history().revisions[-2:])
    assert runs.history().statuses == ["pending", "pending", "ok", "ok"]
    fetcher.complete()
    assert runs.history().statuses == ["ok"] * 4
