"""Watching every page of a real MediaWiki by its recent changes."""

import pytest

from harris.monitoring.whole_wiki import kept_pages, poller, triage
from harris.store import Store
from harris.wiki import rate_limits, recent_changes
from tests.support.proxy import Reply, listing, parsing
from tests.support.watching import TOPICS, alerted, essay, prose

WHOLE = essay(*TOPICS[:4])


@pytest.fixture
def pages(watcher, wiki, title):
    """The titles of three articles, after the first check of the whole wiki."""
    titles = [f"{title} {letter}" for letter in "ABC"]
    for name in titles:
        wiki.edit(name, WHOLE)
    watcher.watch_all()
    assert watcher.check() == []
    return titles


def fetching_text(request):
    return "content" in request.parameters.get("rvprop", "")


def requests_of_check(watcher, proxy):
    before = len(proxy.requests)
    assert watcher.check() == []
    return proxy.requests[before:]


def test_only_a_page_with_a_finding_is_stored_and_the_rest_cost_next_to_nothing(
    watcher, wiki, proxy, title, pages, new_address
):
    assert not proxy.count(listing) and not proxy.count(fetching_text) and "0 edits checked" in watcher.said
    assert len(requests_of_check(watcher, proxy)) <= 3

    bot = wiki.add_account(f"{title} bot", groups=["bot"])
    wiki.edit(pages[0], essay(*TOPICS[:2]), by=bot, bot=1)
    wiki.edit(f"Talk:{title}", WHOLE)
    wiki.edit(f"Talk:{title}", "", anonymous=True)
    assert not any(map(fetching_text, requests_of_check(watcher, proxy))) and "1 edit checked" in watcher.said

    for name in pages[1:]:
        wiki.edit(name, WHOLE + " See also [[Main Page]].", comment="link")
    wiki.edit(f"{title} new", WHOLE, anonymous=True)
    asked = requests_of_check(watcher, proxy)
    assert sum(map(fetching_text, asked)) == 1 and not any(map(listing, asked))
    assert "3 edits checked, 3 pages changed, 0 alerts" in watcher.said and not watcher.stored_titles()

    wiki.edit(pages[2], WHOLE, anonymous=True)
    new_address()
    blanking = wiki.edit(pages[1], "", anonymous=True)
    assert alerted(watcher.check()) == [blanking] and not proxy.count(parsing)
    assert watcher.stored_titles() == [pages[1]] and len(list(watcher.out.glob("[!.]*/*"))) == 1
    assert watcher.findings() == {blanking: "standing"} and pages[1] in watcher.index
    assert len(requests_of_check(watcher, proxy)) <= 4

    wiki.edit(pages[1], WHOLE, by=bot, bot=1)
    assert "has been undone" in watcher.check()[0] and watcher.findings() == {blanking: "repaired"}
    wiki.edit(pages[1], WHOLE + " See also [[Main Page]].", comment="link")
    assert not any(map(listing, requests_of_check(watcher, proxy))) and len(watcher.revisions()) == 4


def test_a_repaired_page_goes_after_a_month_unless_it_is_marked(watcher, wiki, pages, monkeypatch):
    standing, _, marked = (wiki.edit(name, "", anonymous=True) for name in pages)
    for name in pages[1:]:
        wiki.edit(name, WHOLE)
    assert len(alerted(watcher.check())) == 3
    watcher.mark(marked, "damage")
    monkeypatch.setattr(kept_pages, "KEPT_DAYS", -1)
    assert watcher.check() == []
    assert watcher.stored_titles() == [pages[0], pages[2]] and pages[1] not in watcher.index
    assert watcher.findings() == {standing: "standing", marked: "repaired"}


def test_a_page_that_a_watchlist_has_keeps_its_renderer_and_its_history(watcher, wiki, proxy, title, pages):
    listed = {"watchlist": watcher.watch(title), "all_pages": False}
    watcher.check(**listed)
    watcher.watch_all()
    # This edit leaves a doubt, and raises no alert.
    wiki.edit(title, essay(*TOPICS)[:-200], comment="shorter", anonymous=True)
    before = proxy.count(listing)
    assert watcher.check() == [] and proxy.count(listing) > before
    with Store(watcher.options["store"]) as store:
        assert [page.settings.renderer for page in store.pages()] == ["wiki"]
    blanking = wiki.edit(title, "", anonymous=True)
    assert alerted(watcher.check()) == alerted(watcher.check(**listed)) == [blanking]


def test_a_slow_emptying_over_several_checks_alerts_once(watcher, wiki, pages):
    text, sent = WHOLE, []
    for words in (52, 44, 36, 28):
        for topic in TOPICS:
            text = text.replace(prose(topic, words + 8), prose(topic, words))
        wiki.edit(pages[0], text, anonymous=True)
        sent += watcher.check()
    [message] = sent
    assert "emptied" in message


def test_a_late_row_is_judged_and_no_row_twice(watcher, wiki, proxy, pages):
    late = wiki.edit(pages[0], "", anonymous=True)
    prompt = wiki.edit(pages[1], "", anonymous=True)
    wiki.sql("UPDATE recentchanges SET rc_type = 5 WHERE rc_this_oldid = ?", late)
    assert alerted(watcher.check()) == [prompt]
    earlier = "strftime('%Y%m%d%H%M%S', 'now', '-2 minutes')"
    wiki.sql(f"UPDATE recentchanges SET rc_type = 0, rc_timestamp = {earlier} WHERE rc_this_oldid = ?", late)
    assert alerted(watcher.check()) == [late] and "1 edit checked" in watcher.said
    assert not any(map(fetching_text, requests_of_check(watcher, proxy)))


@pytest.mark.parametrize("step", [fetching_text, listing])
def test_an_outage_at_any_step_loses_nothing(watcher, wiki, proxy, pages, step):
    blanking = wiki.edit(pages[0], "", anonymous=True)
    has_begun = []
    proxy.fail(Reply("", 503), when=lambda request: has_begun or (step(request) and not has_begun.append(1)), times=999)
    assert watcher.check(fails=True) == [] and "HTTP 503" in watcher.complaints
    proxy.fail(None)
    assert alerted(watcher.check()) == [blanking] and watcher.check() == []


def test_only_a_newcomers_move_of_anothers_page_alerts(watcher, wiki, title, pages):
    newcomer = wiki.add_account(f"{title} mover")
    wiki.edit(f"{title} own", WHOLE, by=newcomer)
    wiki.act("move", **{"from": f"{title} own"}, to=f"{title} renamed", by=newcomer)
    wiki.act("move", **{"from": pages[0]}, to=f"{title} tidy")
    wiki.act("delete", title=pages[1])
    assert watcher.check() == [] and not watcher.stored_titles()

    wiki.act("move", **{"from": pages[2]}, to=f"{title} on wheels", by=newcomer)
    [alert] = watcher.check()
    assert f"moved from “{pages[2]}” to “{title} on wheels”" in alert
    wiki.act("move", **{"from": f"{title} on wheels"}, to=pages[2])
    assert "has been undone" in watcher.check()[0] and "wheels" not in watcher.index


def test_a_damaged_page_is_followed_through_a_move_a_hiding_and_a_deletion(watcher, wiki, title, pages):
    libel = wiki.edit(pages[0], "Libel", anonymous=True)
    assert alerted(watcher.check()) == [libel]
    wiki.act("move", **{"from": pages[0]}, to=(moved := f"{title} moved"))
    assert watcher.check() == [] and watcher.stored_titles() == [moved]
    wiki.edit(moved, WHOLE)
    watcher.check()
    wiki.hide(libel, "content|comment")
    assert watcher.check() == [] and b"Libel" not in watcher.bytes_written()

    again = wiki.edit(moved, "", anonymous=True)
    assert alerted(watcher.check()) == [again]
    wiki.act("delete", title=moved)
    wiki.edit(pages[1], "", anonymous=True)
    wiki.act("delete", title=pages[1])
    [notice] = watcher.check()
    assert "has been undone" in notice and "0 alerts" in watcher.said
    assert not watcher.stored_titles() and not watcher.findings() and moved not in watcher.index


def test_changes_that_the_wiki_dropped_unread_are_caught_up_on_in_one_message(watcher, wiki, pages):
    deleted = wiki.edit(pages[2], "", anonymous=True)
    assert alerted(watcher.check()) == [deleted]
    unread = wiki.edit(pages[0], "", anonymous=True)
    wiki.act("delete", title=pages[2])
    wiki.sql("DELETE FROM recentchanges")
    blanking = wiki.edit(pages[1], "", anonymous=True)
    alert, digest = watcher.check()
    assert alerted([alert]) == [blanking] and "the page has been deleted" in alert
    assert alerted([digest]) == [unread] and "1 finding joined the queue (1 likely)" in digest
    assert watcher.standing() == {unread, blanking} and watcher.check() == []
    # Other tests share this wiki, and must find a recent change that is older than their watch.
    wiki.sql("UPDATE recentchanges SET rc_timestamp = strftime('%Y%m%d%H%M%S', 'now', '-9 minutes')")


def test_damage_alerts_again_when_its_deleted_page_is_restored(watcher, wiki, pages):
    blanking = wiki.edit(pages[0], "", anonymous=True)
    assert alerted(watcher.check()) == [blanking]
    for is_kept_meanwhile in (False, True):
        for name in pages[:2]:
            wiki.act("delete", title=name)
        assert "the page has been deleted" in watcher.check()[0] and not watcher.standing()
        assert bool(watcher.stored_titles()) == is_kept_meanwhile
        for name in pages[:2]:
            wiki.act("undelete", title=name)
        [message] = watcher.check()
        assert alerted([message]) == [blanking] and "was restored" in message and watcher.standing() == {blanking}
        watcher.mark(blanking, "damage")
    wiki.edit(pages[0], WHOLE)
    assert "has been undone" in watcher.check()[0] and watcher.check() == []


def test_a_page_brings_its_damage_into_the_watched_namespaces_and_takes_it_out(watcher, wiki, title, pages):
    wiki.edit(f"Help:{title}", WHOLE)
    blanking = wiki.edit(f"Help:{title}", "", anonymous=True)
    assert watcher.check() == []
    wiki.act("move", **{"from": f"Help:{title}"}, to=f"{title} guide")
    [message] = watcher.check()
    assert alerted([message]) == [blanking] and "was moved here" in message and watcher.standing() == {blanking}
    wiki.act("move", **{"from": f"{title} guide"}, to=f"User:{title}")
    assert "moved out of the watched namespaces" in watcher.check()[0] and not watcher.standing()


@pytest.mark.parametrize("lacks_only_the_text", [False, True])
def test_an_edit_that_a_lagging_replica_cannot_give_is_judged_later(watcher, wiki, proxy, pages, lacks_only_the_text):
    late, prompt = (wiki.edit(name, "x", anonymous=True) for name in pages[:2])

    def lag(request):
        answer = request.json()
        for page in answer["query"].get("pages", {}).values() if "revids" in request.parameters else []:
            for row in [row for row in page.get("revisions", []) if row["revid"] == late]:
                if not lacks_only_the_text:
                    page["revisions"].remove(row)
                elif "slots" in row:
                    row["slots"]["main"] = {"textmissing": ""}
        return Reply(answer)

    proxy.fault = lag
    assert alerted(watcher.check()) == [prompt] and watcher.check() == []
    proxy.fail(None)
    assert alerted(watcher.check()) == [late] and watcher.check() == []


def test_a_wiki_that_is_too_busy_is_named_and_nothing_is_skipped(watcher, wiki, pages, monkeypatch):
    damage = [wiki.edit(name, "", anonymous=True) for name in pages]
    wiki.sql("UPDATE recentchanges SET rc_timestamp = strftime('%Y%m%d%H%M%S', 'now', '-9 minutes')")
    a_minute_ago = "strftime('%Y%m%d%H%M%S', 'now', '-1 minutes')"
    wiki.sql(f"UPDATE recentchanges SET rc_timestamp = {a_minute_ago} WHERE rc_this_oldid >= ?", damage[0])
    with monkeypatch.context() as patched:
        patched.setattr(recent_changes, "LISTING_BATCH", 1)
        patched.setattr(poller, "LONGEST_POLL_SECONDS", 0)
        sent = watcher.check(fails=True)
    assert alerted(sent) == damage[:1] and "busier than" in watcher.complaints and "--rate" in watcher.complaints
    monkeypatch.setattr(
        rate_limits.RateLimiter, "_claim", lambda self: setattr(self, "requests_made", self.requests_made + 1) or 0
    )
    assert alerted(watcher.check(rate=0.01, fails=True)) == damage[1:] and "Nothing was skipped" in watcher.complaints


def test_a_page_that_cannot_be_screened_is_judged_in_full(watcher, wiki, pages, monkeypatch):
    monkeypatch.setattr(triage, "short_history", lambda *arguments: 1 / 0)
    blanking = wiki.edit(pages[0], "", anonymous=True)
    assert alerted(watcher.check()) == [blanking]


def test_other_namespaces_are_watched_when_named_and_a_change_of_them_loses_nothing(watcher, wiki, title):
    for prefix in ("Help", "Project"):
        wiki.edit(f"{prefix}:{title}", WHOLE)
    watcher.watch_all(namespace=[12])
    watcher.check()
    wiki.edit(title, "", anonymous=True)
    blanking = wiki.edit(f"Help:{title}", "", anonymous=True)
    assert alerted(watcher.check()) == [blanking] and "(namespace 12)" in watcher.index

    wiki.edit(f"Help:{title}", WHOLE)
    while_stopped = wiki.edit(f"Project:{title}", "", anonymous=True)
    [message] = watcher.check(namespace=[4, 12])
    assert alerted([message]) == [while_stopped] and "has been undone" in message and "from now on" not in watcher.said
    while_dropped = wiki.edit(f"Help:{title}", "lol", anonymous=True)
    assert watcher.check(namespace=[4]) == [] and "(namespace 12)" not in watcher.index
    assert alerted(watcher.check(namespace=[4, 12])) == [while_dropped]

    watcher.check(namespace=[77], fails=True)
    assert "has no namespace 77" in watcher.complaints
