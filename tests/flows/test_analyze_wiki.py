"""`harris analyze` against a real MediaWiki, through a proxy that injects faults."""

import re
import signal
import threading
from urllib.parse import quote

import pytest

from harris import Tree, lambda_hat
from harris.pipeline import progress
from harris.pipeline.fetch import wiki_html
from harris.wiki import api, errors, expansion
from harris.wiki import rate_limits as pacing
from tests.support import mediawiki
from tests.support.histories import article, steady
from tests.support.proxy import Reply, listing, parsing


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(pacing, "LOOPBACK", pacing.RateLimits(None, 1, first_retry_wait=0.001))
    monkeypatch.setattr(errors, "THROTTLED_WAIT_SECONDS", 0.001)


@pytest.fixture
def ids(wiki, title):
    """Three edits in January, then a blanking and its revert in March."""
    days = ["01-05", "01-06", "01-07", "03-01", "03-02", "03-03"]
    texts = [*steady(3), "", *steady(2, start=2)]
    return [
        wiki.edit(title, text, at=f"2020-{day}T12:00:00Z", anonymous=not text)
        for text, day in zip(texts, days, strict=True)
    ]


@pytest.fixture
def analyze(harris, proxy, no_figures):
    return lambda *arguments, **options: harris("analyze", *arguments, "--wiki", proxy.api, **options)


def column(rows, name):
    return [row[name] for row in rows]


def test_from_history_to_report(harris, analyze, wiki, proxy, title, ids):
    outcome = analyze(title)
    revisions, whole = harris.table("revisions"), Tree.from_html(wiki.render(article()))
    assert column(revisions, "rev_id") == list(map(str, ids))
    assert column(revisions, "nodes") == ["75", "75", "75", "1", "75", "75"]
    assert float(revisions[0]["lambda_hat"]) == pytest.approx(lambda_hat(whole), abs=1e-10)
    assert column(revisions, "candidate") == column(revisions, "reverted") == column(revisions, "logged_out")
    assert column(harris.table("monthly"), "carried_forward") == ["false", "true", "false"]
    [candidate] = harris.table("candidates")
    assert candidate["diff_url"] == f"http://{proxy.host}/index.php?diff=prev&oldid={ids[3]}"
    *lines, limits, index = outcome.out.splitlines()
    assert lines == [
        f"{title}: 1 finding, none still standing; 6 revisions, 1 candidate (1 reverted); 1 spike month: 2020-03.",
        f"  {harris.article().relative_to(harris.folder)}/index.html",
    ]
    assert limits.startswith("Harris cannot see") and index == "All articles: reports/index.html"
    assert not outcome.err
    assert re.search(r"Rendered by MediaWiki 1\.\d+.*legacy parser", harris.page())

    parses = [request.parameters for request in proxy.requests if parsing(request)]
    assert [int(one["oldid"]) for one in parses] == [ids[5], ids[4], ids[3], ids[1], ids[0]]
    assert all(one["parser"] == "legacy" for one in parses)
    first = harris.tables()
    analyze(title)
    assert proxy.count(parsing) == 5

    proxy.stop()
    harris("report", "--out", "again")
    assert harris.tables("again") == harris.tables() == first


def test_the_local_renderer_fetches_in_batches_and_keeps_its_own_series(harris, analyze, wiki, proxy, title, ids):
    wiki.edit(f"Template:{title}", "\n* a\n* b")
    wiki.edit(title, article() + f"{{{{{title}}}}}")
    analyze(title, "--render", "local")
    assert (proxy.count(parsing), proxy.count(lambda request: "revids" in request.parameters)) == (0, 1)
    assert column(harris.table("revisions"), "nodes")[-2:] == ["75", "76"]
    assert "local renderer" in harris.page()
    analyze(title, "--workers", 3)
    assert column(harris.table("revisions"), "nodes")[-2:] == ["75", "78"]


def test_bad_titles_leave_the_others_alone(harris, analyze, wiki, proxy, title, ids):
    wiki.edit(f"É {title}", f"#REDIRECT [[{title}]]")
    url = f"http://{proxy.host}/index.php/{quote(f'É_{title}')}#Part_1"
    outcome = analyze("No such page", "A|B", url, title, "--since", "2020-02", status=1)
    assert len(outcome.err.splitlines()) == 2
    assert "does not exist" in outcome.err and "invalid title" in outcome.err
    assert f"É {title} redirects to {title}" in outcome.out
    assert column(harris.table("monthly"), "month") == ["2020-02", "2020-03"]
    assert len(harris.table("revisions")) == 3


def test_no_network_is_one_line(harris):
    outcome = harris("analyze", "A", "--wiki", f"127.0.0.1:{mediawiki.free_port()}", status=1)
    assert re.fullmatch(r"error: A: cannot reach 127\.0\.0\.1:\d+; check the address and the network\n", outcome.err)


def test_a_listing_that_loops_is_reported_as_incomplete(harris, analyze, proxy, title, ids, monkeypatch):
    monkeypatch.setattr(api, "LISTING_BATCH", 2)

    def stuck(request):
        if "rvcontinue" in request.parameters:
            return Reply({"continue": {"rvcontinue": request.parameters["rvcontinue"], "continue": "||"}})

    proxy.fault = stuck
    assert "is incomplete: the listing stopped after 2 revisions" in analyze(title, status=1).out
    assert "This history is incomplete" in harris.page()
    assert column(harris.table("revisions"), "status") == ["ok", "ok"]


def test_a_listing_that_lacks_the_latest_revision_is_incomplete(analyze, proxy, title, ids):
    def stale(request):
        if listing(request):
            reply = request.json()
            del next(iter(reply["query"]["pages"].values()))["revisions"][0]
            return Reply(reply)

    proxy.fault = stale
    assert f"lacks the latest, {ids[-1]}" in analyze(title, status=1).err


def test_a_long_history_is_listed_to_its_end_and_fetched_with_an_estimate_and_progress(
    harris, analyze, proxy, title, ids, monkeypatch
):
    monkeypatch.setattr(api, "LISTING_BATCH", 2)
    monkeypatch.setattr(wiki_html, "LONG_FETCH", 5)
    monkeypatch.setattr(wiki_html, "_SLOW_FETCH_SECONDS", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    out = analyze(title).out
    assert (proxy.count(listing), len(harris.table("revisions"))) == (3, 6)
    assert re.search(r"5 texts to render, about \d+ seconds?\.\n.*--render expanded .* about 11 requests", out)
    assert f"{title}: rendering: 4 of 5" in out


def test_a_passing_failure_is_never_stored(harris, analyze, proxy, title, ids):
    proxy.fail(
        Reply("Too many requests", 429), when=lambda request: request.parameters.get("oldid") == str(ids[1]), times=99
    )
    outcome = analyze(title, status=1)
    assert "HTTP 429" in outcome.err and "1 revision has not been rendered" in outcome.out
    assert column(harris.table("revisions"), "status") == ["ok", "pending", "ok", "ok", "ok", "ok"]
    proxy.fault, before = lambda request: None, proxy.count(parsing)
    analyze(title)
    assert proxy.count(parsing) == before + 3  # with its neighbours, in case a template has changed
    assert "incomplete" not in harris.page()


def at_the_second_parse(proxy, action):
    proxy.fault = lambda request: (parsing(request) and proxy.count(parsing) == 2 and action() and None) or None


def test_a_page_deleted_in_mid_run(harris, analyze, wiki, proxy, title, ids):
    at_the_second_parse(proxy, lambda: wiki.act("delete", title=title))
    assert "deleted" in analyze(title, status=1).err
    assert "This history is incomplete" in harris.page()


def test_in_mid_run_a_move_does_no_harm_and_a_hidden_text_is_had_from_its_twin(
    harris, analyze, wiki, proxy, title, ids
):
    def move_and_hide():
        wiki.act("move", **{"from": title}, to=f"New {title}", noredirect=1)
        wiki.hide(ids[4])

    at_the_second_parse(proxy, move_and_hide)
    analyze(title)
    assert column(harris.table("revisions"), "status") == ["ok", "ok", "ok", "ok", "hidden", "ok"]


def test_a_later_run_sees_what_was_deleted_hidden_or_imported(harris, analyze, wiki, title, ids):
    libel = wiki.edit(title, "== Libellous heading ==", comment="libellous comment", anonymous=True)
    mended, latest = wiki.edit(title, article()), wiki.edit(title, article(note="Soon deleted."))
    analyze(title)
    wiki.sql("UPDATE page SET page_latest = ? WHERE page_latest = ?", mended, latest)
    wiki.sql("DELETE FROM revision WHERE rev_id = ?", latest)
    analyze(title)
    assert column(harris.table("revisions"), "rev_id") == list(map(str, [*ids, libel, mended]))
    assert "Libellous heading" in harris.page() and "libellous comment" in harris.page()

    wiki.hide(libel, "content|comment|user")
    imported = wiki.edit(title, article(3), at="2019-06-01T00:00:00Z")
    analyze(title)
    rows = {int(row["rev_id"]): row for row in harris.table("revisions")}
    assert next(iter(rows)) == imported
    assert [rows[libel][name] for name in ("status", "user", "comment", "lambda_hat")] == ["hidden", "", "", ""]
    assert b"ibellous" not in harris.bytes_written()


def test_a_run_resumes_after_ctrl_c_and_after_a_kill(harris, analyze, proxy, title, ids):
    def stop_at_parse(number, ending):
        release = threading.Event()
        proxy.fault = lambda request: (proxy.count(parsing) == number and release.wait(60) and None) or None
        run = harris.start("analyze", title, "--wiki", proxy.api)
        mediawiki.wait_for(lambda: proxy.count(parsing) == number)
        run.send_signal(ending)
        status = run.wait(30)
        release.set()
        return status

    farewell = "Stopped. What was finished is kept, and the same command resumes.\n"
    assert stop_at_parse(3, signal.SIGINT) == 130 and harris.log == farewell
    assert stop_at_parse(6, signal.SIGKILL) == -signal.SIGKILL and harris.log == farewell

    analyze(title)
    # Each stop costs the parse that was cut off, and one to see that the templates are the same.
    assert proxy.count(parsing) == 5 + 2 * 2
    analyze(title, "--store", "other.sqlite", "--out", "unbroken")
    assert harris.tables() == harris.tables("unbroken")


def test_a_killed_expansion_resumes_and_its_report_states_the_self_check(harris, analyze, wiki, proxy, title):
    calls = "".join(f"{{{{#if:{number}|[[a]]}}}}" for number in range(expansion.MOST_CALLS))
    for text in ("{{#if:x|[[b]]}}{{#if:poison|" + "<hr>" * 20 + "}}", calls):
        wiki.edit(title, text)

    def expanding(request):
        return request.parameters.get("action") == "expandtemplates"

    release = threading.Event()
    proxy.fault = lambda request: (proxy.count(expanding) == 2 and release.wait(60) and None) or None
    run = harris.start("analyze", title, "--wiki", proxy.api, "--render", "expanded")
    mediawiki.wait_for(lambda: proxy.count(expanding) == 2)
    run.kill()
    run.wait(30)
    release.set()

    proxy.requests.clear()
    proxy.fault = lambda request: Reply("", 504) if "poison" in request.parameters.get("text", "") else None
    said = analyze(title, "--render", "expanded").out
    assert sum(request.parameters.get("text", "").count("[[a]]") for request in proxy.requests) < 20
    for words in ("1 of 402 template calls could not be expanded", "On 2 revisions that the wiki rendered too"):
        assert words in said and words in harris.page()
    assert re.search("warning: .*--render wiki", said)
    analyze(title, "--render", "expanded", "--store", "other.sqlite", "--out", "unbroken")
    proxy.stop()
    harris("report", "--top", 0, "--out", "offline")
    assert harris.tables() == harris.tables("unbroken") == harris.tables("offline")


def test_a_private_wiki_takes_a_bot_password(harris, tmp_path_factory, wiki, monkeypatch, no_figures):
    private = mediawiki.MediaWiki(tmp_path_factory.mktemp("private"), "$wgGroupPermissions['*']['read'] = false;")
    try:
        password = "0123456789abcdefghijklmnopqrstuv"
        private.maintain("createBotPassword.php", "--appid=harris", "--grants=basic", "Admin", password)
        command = ("analyze", "Main Page", "--wiki", private.api)
        assert "HARRIS_BOT_PASSWORD" in harris(*command, status=1).err
        monkeypatch.setenv("HARRIS_BOT_USER", "Admin@harris")
        monkeypatch.setenv("HARRIS_BOT_PASSWORD", password[::-1])
        assert "refused the login" in harris(*command, status=1).err
        monkeypatch.setenv("HARRIS_BOT_PASSWORD", password)
        assert password not in "".join(harris(*command)[1:])
    finally:
        private.stop()
    assert column(harris.table("revisions"), "status") == ["ok"]
    assert password.encode() not in harris.bytes_written()
