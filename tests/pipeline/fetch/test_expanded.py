"""The expanded renderer from end to end, against a real MediaWiki and its own HTML."""

import re

import pytest
import requests

from harris import Tree
from harris.pipeline.fetch import expanded
from harris.wiki import expansion
from harris.wikitext.shapes import HtmlShapes
from tests.support.fetching import FetchRuns
from tests.support.histories import article, export, page, saved
from tests.support.proxy import Reply, parsing
from tests.support.watching import Watcher, alerted


@pytest.fixture
def runs(proxy, title, tmp_path, monkeypatch):
    with FetchRuns(proxy, title, tmp_path, monkeypatch) as made:
        yield made


@pytest.fixture
def box(wiki, title):
    """A call of a template that lists its argument."""
    wiki.edit(f"Template:{title}", "<div>\n* [[a]] {{{1}}}\n</div>")
    return lambda argument: f"{{{{{title}|{argument}}}}}"


def expanding(request):
    return request.parameters.get("action") == "expandtemplates"


def arguments_sent(proxy, title):
    """Since the last look."""
    sent = "".join(request.parameters["text"] for request in proxy.requests if expanding(request))
    proxy.requests.clear()
    return re.findall(rf"\{{\{{{title}\|(.*?)\}}\}}", sent)


def is_the_wikis(history, wiki, texts):
    return [tree.tree() for tree in history.trees] == [Tree.from_html(wiki.render(text)) for text in texts]


def test_each_call_is_asked_once_and_damage_in_its_arguments_shows(runs, wiki, proxy, title, box):
    texts = [f"{box(inside)}{article(2)}<ref>{box('cited')}</ref>" for inside in ["[[b]] ''c''", "", "[[b]] ''c'' d"]]
    for text in texts:
        wiki.edit(title, text)
    history = runs.analyze("expanded")
    assert is_the_wikis(history, wiki, texts) and history.nodes[0] == history.nodes[1] + 2
    assert proxy.count(expanding) == 1 and len(arguments_sent(proxy, title)) == 4
    assert history.expansion[:2] == (4, 0) and history.expansion.errors == (0, 0, 0) and not runs.said

    runs.analyze("expanded")
    assert arguments_sent(proxy, title) == []
    wiki.edit(title, texts[-1] + box("new"))
    runs.analyze("expanded")
    assert arguments_sent(proxy, title) == ["new"]


def test_calls_are_expanded_under_the_pages_title(runs, wiki, title):
    wiki.edit(title, f"{{{{#ifeq:{{{{PAGENAME}}}}|{title}|[[a]][[b]]}}}}")
    assert runs.analyze("expanded").nodes.tolist() == [4]


def test_templates_do_not_take_it_for_a_preview(runs, wiki, title):
    wiki.edit(title, "[[a]]{{#if:{{REVISIONID}}||<div>A warning to the editor.</div>}}")
    assert runs.analyze("expanded").nodes.tolist() == [3]


@pytest.mark.parametrize("distinct", [1, 400])
def test_a_flood_of_huge_calls_is_unrenderable_and_soon_left_alone(runs, wiki, proxy, title, box, distinct):
    wiki.edit(f"Template:{title}", "{{{1}}}" + "word " * 20_000)
    for text in ("a", "".join(box(number % distinct) for number in range(400)), "[[b]]"):
        wiki.edit(title, text)
    assert runs.analyze("expanded").statuses == ["ok", "unrenderable", "ok"]
    assert proxy.count(expanding) <= 5


@pytest.mark.parametrize("last_edit", ["replaces a call", "adds a call", "none"])
def test_a_changed_template_makes_no_step(runs, wiki, title, box, last_edit):
    texts = [box("a") + article(2, note) for note in "xy"]
    for text in texts:
        wiki.edit(title, text)
    runs.analyze("expanded")
    wiki.edit(f"Template:{title}", "[[a]]" * 40)
    if last_edit != "none":
        texts.append(box("a") * (last_edit == "adds a call") + box("b") + article(2))
        wiki.edit(title, texts[-1])
    assert is_the_wikis(runs.analyze("expanded"), wiki, texts)
    assert "out of date" in runs.said and "warning" not in runs.said


def test_a_revision_that_is_always_far_off_hides_no_changed_template(runs, wiki, proxy, title, box):
    odd = wiki.edit(title, article(2))
    wiki.edit(title, box("a") + article(2))
    deep = Reply({"parse": {"text": {"*": "<div>" * 50}}})
    proxy.fault = lambda request: deep if request.parameters.get("oldid") == str(odd) else None
    assert runs.analyze("expanded").expansion.largest_error > 0.5
    wiki.edit(f"Template:{title}", "[[a]]" * 5)
    assert is_the_wikis(runs.analyze("expanded"), wiki, [article(2), box("a") + article(2)])


def test_a_watched_page_alerts_on_a_gutted_infobox_and_not_on_a_changed_template(
    wiki, proxy, title, box, tmp_path, monkeypatch
):
    watcher, rows = Watcher(tmp_path, proxy, monkeypatch), "\n* [[b]] ''c''" * 60
    for note in "abc":
        wiki.edit(title, box(rows + note) + article(2))
    watcher.watch("title,renderer", f"{title},expanded", name="list.csv")
    try:
        assert watcher.check() == [] and watcher.statuses() == ["ok"] * 3
        wiki.edit(f"Template:{title}", "<div>{{{1}}}</div>" * 2)
        wiki.edit(title, box(rows + "d") + article(2), anonymous=True)
        assert watcher.check() == [] and watcher.statuses() == ["ok"] * 4
        gutted = wiki.edit(
            title, box(rows.replace("\n", "").replace("[", "(").replace("'", '"')) + article(2), anonymous=True
        )
        assert alerted(watcher.check()) == [gutted]
    finally:
        watcher.webhook.stop()


def test_a_monitors_check_sees_a_changed_template_without_the_wikis_html(runs, wiki, proxy, title, box):
    wiki.edit(title, box("a"))
    runs.analyze("expanded")
    wiki.edit(f"Template:{title}", "[[a]]" * 40)
    wiki.edit(title, box("b"))
    proxy.requests.clear()
    runs.fetcher("expanded").complete(runs.history().revisions)
    assert runs.history().nodes.tolist() == [42, 42]
    assert not proxy.count(lambda request: "oldid" in request.parameters)


def test_revisions_far_apart_are_made_alike_on_request(runs, wiki, title, box):
    for text in (box("a"), ""):
        wiki.edit(title, text)
    runs.analyze("expanded")
    wiki.edit(f"Template:{title}", "[[a]]" * 40)
    wiki.edit(title, box("b"))
    fetcher = runs.fetcher("expanded")
    revisions = runs.history().revisions
    fetcher.complete(revisions)
    assert fetcher.ensure_same_templates(revisions[::2])
    fetcher.complete(revisions)
    assert runs.history().nodes.tolist() == [42, 1, 42] and not fetcher.ensure_same_templates(revisions[::2])


def test_new_markup_on_the_wiki_renders_everything_again(runs, wiki, proxy, title, box, monkeypatch):
    wiki.edit(title, box("a") + article(2))
    with monkeypatch.context() as patch:
        patch.setattr(expanded, "shapes_from", lambda html: HtmlShapes(heading="<h2>@</h2>" + "<hr>" * 20))
        far = runs.analyze("expanded").expansion
    assert far.is_far and re.search(r"warning: .* is up to \d+\.\d% from the wiki's own.*--render wiki", runs.said)
    arguments_sent(proxy, title)
    assert runs.analyze("expanded").expansion.errors == (0,)
    assert arguments_sent(proxy, title) == []


def test_what_the_wiki_hides_is_erased_from_the_expansions(runs, wiki, title, box, tmp_path):
    texts = [box("a"), box("a") + box("libellous") + box("lasting"), box("a") + box("lasting")]
    ids = [wiki.edit(title, text) for text in texts]
    runs.analyze("expanded")
    wiki.hide(ids[1])
    wiki.edit(title, texts[-1] + "[[b]]")
    assert runs.analyze("expanded").statuses == ["ok", "hidden", "ok", "ok"]
    runs.store.close()
    assert not any(b"libellous" in path.read_bytes() for path in tmp_path.iterdir())


def test_a_run_that_fails_keeps_its_answers_and_resumes(runs, wiki, proxy, title, box, monkeypatch):
    monkeypatch.setattr(expansion, "MOST_CALLS", 2)
    texts = [box(f"[[b]] {number}" * number) for number in range(6)]
    for text in texts:
        wiki.edit(title, text)
    proxy.fault = lambda request: Reply("", 503) if expanding(request) and proxy.count(expanding) > 2 else None
    history = runs.analyze("expanded", failing=True)
    assert history.statuses == ["pending"] * 2 + ["ok"] * 4 and history.expansion[:2] == (4, 0)
    proxy.fault = lambda request: None
    proxy.requests.clear()
    assert is_the_wikis(runs.analyze("expanded"), wiki, texts)
    assert len(arguments_sent(proxy, title)) == 3  # the two that were left, and the one beside them


def test_a_call_that_cannot_be_expanded_is_one_node_and_is_counted(runs, wiki, proxy, title, box):
    wiki.edit(title, f"{box('a')}\n{box('poison')}")
    proxy.fault = lambda request: Reply("", 504) if "poison" in request.parameters.get("text", "") else None
    history = runs.analyze("expanded")
    assert history.expansion[:2] == (2, 1)
    assert is_the_wikis(history, wiki, [box("a") + "\n[[b]]"])


def test_messages_are_asked_for_in_the_wikis_language(runs, wiki, proxy, title):
    def as_a_german_account(request):
        return Reply(requests.post(wiki.api, data={"uselang": "de", **request.parameters}).json())

    proxy.fault = as_a_german_account
    wiki.edit(title, "{{#ifeq:{{int:january}}|January|[[a]][[b]]|c}}")
    history = runs.analyze("expanded")
    assert history.nodes.tolist() == [4] and history.expansion.errors == (0,)


@pytest.fixture(params=["error harv-error", "no-target-error"])
def cited(request, wiki, title):
    """A page of short footnotes, whose template complains unless the page's text has their book."""
    complaint = f'<span class="{request.param}"> no <span>target</span> ([[help]])</span>[[Category:Errors]]'
    footnote = "[[#{{{1}}}]] {{{2}}}{{#if:{{#pagehas:* {{{1}}}}}||" + complaint + "}}"
    wiki.edit(f"Template:{title}", "{{#tag:ref|" + footnote + "}}")
    return lambda book: "".join(f"a{{{{{title}|{book}|{n}}}}}" for n in range(20)) + f"\n* {book}\n<references/>"


def test_a_module_that_reads_the_latest_text_makes_no_jump(runs, wiki, title, cited):
    for book in ("Smith", "Smyth"):
        wiki.edit(title, cited(book))
    history = runs.analyze("expanded")
    assert history.nodes[0] == history.nodes[1] and history.expansion.errors == (0, 0)


def test_calls_that_are_expanded_while_the_page_is_blank_agree_with_the_rest(runs, wiki, title, cited):
    wiki.edit(title, cited("Smith"))
    [nodes] = runs.analyze("expanded").nodes
    for text in (cited("Smyth"), ""):
        wiki.edit(title, text)
    assert runs.analyze("expanded").nodes.tolist() == [nodes, nodes, 1] and not runs.said


def test_an_error_that_the_revision_shows_too_is_kept(runs, wiki, title):
    texts = ["{{#expr:1/0}}", "a"]
    for text in texts:
        wiki.edit(title, text)
    assert is_the_wikis(runs.analyze("expanded"), wiki, texts)


def test_dates_that_follow_the_latest_text_are_no_changed_template(runs, wiki, title, box):
    wiki.edit(f"Template:{title}", "<cite>{{{1}}}, {{#if:{{#pagehas:dmy}}|1 May 2020|May 1, 2020}}</cite>")
    for text in (box("a"), box("b") + "dmy"):
        wiki.edit(title, text)
        runs.analyze("expanded")
    assert not runs.said


def test_a_failed_comparison_fails_nothing(runs, wiki, proxy, title, box):
    wiki.edit(title, box("a"))
    proxy.fault = lambda request: Reply("", 504) if parsing(request) and "oldid" in request.parameters else None
    history = runs.analyze("expanded")
    assert (history.statuses, history.expansion.largest_error) == (["ok"], None) and "not compared" in runs.said


def test_an_export_takes_its_templates_from_a_wiki(runs, wiki, title, box, tmp_path):
    texts = [box("[[b]]") + article(2), box("") + article(2)]
    path = saved(tmp_path, export(page(title, texts)))
    history = runs.analyze("expanded", exports=[path])
    assert is_the_wikis(history, wiki, texts) and history.expansion.errors == (0, 0)
