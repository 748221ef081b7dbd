"""Which edits raise an alert, on a real MediaWiki."""

import html
import os
import re
import time

import pytest
import requests

from harris.monitoring import backlog, poller
from harris.monitoring.check import note_launch
from harris.monitoring.config import MonitorConfig
from harris.monitoring.notify import dispatcher
from tests.support.faults import limit_results, lose_text
from tests.support.mediawiki import wait_for
from tests.support.proxy import Reply, parsing
from tests.support.watching import SECRET, TOPICS, alerted, essay, prose

WHOLE = essay(*TOPICS)


def parse_of(rev_id):
    return lambda request: request.parameters.get("oldid") == str(rev_id)


def test_an_alert_can_be_acted_on_and_its_undoing_is_told_once(watcher, wiki, proxy, title):
    wiki.edit(title, "")
    wiki.edit(title, WHOLE)
    assert watcher.check() == []  # the blanking in its past raises none
    blanking = wiki.edit(title, "", at="2030-01-02T03:04:05Z")
    [message] = watcher.check()
    words, edited, diff, undo, report = message.split("\n")
    assert re.fullmatch(rf"{title} \({proxy.host}\): The page was blanked: \d+ words\. Still live\.", words)
    assert edited == "Edited: 2030-01-02 03:04 UTC"
    assert diff == f"Diff: http://{proxy.host}/index.php?diff=prev&oldid={blanking}"
    assert prose("Design") in requests.get(undo.removeprefix("Undo: ")).text.partition("<textarea")[2]
    assert report == f"Report: {next(watcher.out.glob('*/*/revisions.csv')).with_name('index.html').as_uri()}"
    assert f"ALERT {words}" in watcher.said and "1 article checked, 1 changed, 1 alert." in watcher.said
    assert "The page was blanked" in watcher.index

    wiki.edit(title, WHOLE, at="2030-01-02T04:00:00Z")
    [relief] = watcher.check(reports_url="https://reports.example/")
    assert "has been undone" in relief and "Report: https://reports.example/127" in relief and not alerted([relief])
    assert "1 changed, 0 alerts." in watcher.said
    wiki.edit(title, essay(*TOPICS, note="More."), at="2030-01-02T05:00:00Z")
    assert watcher.check() == []
    [entry] = watcher.feed()
    assert "No longer live" in entry
    assert SECRET.encode() not in watcher.bytes_written()


def test_an_attack_that_is_over_has_no_undo_link_and_a_live_ones_undoes_all_its_edits(watcher, wiki, title):
    watcher.check()
    wiki.edit(title, "")
    wiki.edit(title, WHOLE)
    [message] = watcher.check()
    assert "No longer live" in message and "Undo:" not in message
    assert watcher.check() == []

    for text in (f"{WHOLE} Hm.", "", "hi"):
        wiki.edit(title, text, anonymous=True)
    [message] = watcher.check()
    form = requests.get(re.search(r"Undo: (\S+)", message)[1]).text
    assert html.unescape(re.search(r"<textarea[^>]*>(.*)</textarea>", form, re.DOTALL)[1]).strip() == WHOLE.strip()


def test_a_deleted_section_and_a_slow_emptying_alert_once_and_honest_rearranging_never(watcher, wiki, title):
    for n in range(4):  # which makes Admin an established editor
        wiki.edit(title, essay(*TOPICS, note=f"Note {n}."))
    watcher.check()

    renamed = WHOLE.replace("== History ==", "== Origins ==")
    for text, summary, anonymous in [
        (renamed, "", True),
        (essay(*TOPICS[::-1]), "", True),
        (essay(*TOPICS[:6]), "Split culture and future into their own articles, as agreed on the talk page", False),
        (essay(*TOPICS, note="Merged back."), "merge back", False),
    ]:
        wiki.edit(title, text, comment=summary, anonymous=anonymous)
        assert watcher.check() == [], summary

    removal = wiki.edit(title, essay(*TOPICS[1:], note="Merged back."), anonymous=True)
    [message] = watcher.check()
    assert "The section “History” was removed" in message and alerted([message]) == [removal]
    wiki.edit(title, text := essay(*TOPICS, note="Merged back."), comment="rv")
    assert not alerted(watcher.check())

    whole, left = len(text), {}
    for words in range(54, 17, -6):  # a tenth of each section at a time
        for topic in TOPICS:
            text = text.replace(prose(topic, words + 6), prose(topic, words))
        rev_id = wiki.edit(title, text, anonymous=True)
        left |= dict.fromkeys(alerted(watcher.check()), (rev_id, len(text) / whole))
    [(raised_on, (rev_id, share_left))] = left.items()
    assert raised_on == rev_id and share_left > 0.5
    replayed = {int(row["rev_id"]): row["alert"] for row in watcher.revisions() if row["alert"]}
    assert replayed == {removal: "section", rev_id: "emptying"}


@pytest.mark.parametrize("render", ["wiki", "expanded"])
def test_a_changed_template_is_not_an_edit(watcher, wiki, title, render):
    def boxed(text):
        return f"{{{{{title}}}}}\n{text}"

    wiki.edit(f"Template:{title}", "A box.")
    wiki.edit(title, boxed(WHOLE))
    watcher.watch("title,renderer", f"{title},{render}", name="list.csv")
    watcher.check()
    for n, template in enumerate(["\n* [[x]]" * 300, "Small again."]):
        wiki.edit(f"Template:{title}", template)
        wiki.edit(title, boxed(essay(*TOPICS, note=f"It was built in 195{n}.")), anonymous=True)
        assert watcher.check() == []
    wiki.edit(f"Template:{title}", "\n* [[x]]" * 300)
    removal = wiki.edit(title, boxed(essay(*TOPICS[3:])), anonymous=True)
    [message] = watcher.check()
    assert alerted([message]) == [removal] and "“History”" in message


@pytest.mark.parametrize("obstacle", ["too large", "times out", "fails"])
def test_a_flood_that_cannot_be_rendered_is_judged_from_its_wikitext(watcher, wiki, proxy, title, obstacle):
    watcher.check()
    flood = wiki.edit(title, WHOLE + "\n* [[poop]]" * 3000, anonymous=True)
    if obstacle == "too large":
        limit_results(proxy, 150_000)
    else:
        proxy.fail(Reply("", 504 if obstacle == "times out" else 500), when=parse_of(flood), times=999)
    [message] = watcher.check(fails=obstacle == "fails")
    assert "flooded" in message and alerted([message]) == [flood]

    blanking = wiki.edit(title, "")
    assert alerted(watcher.check()) == [blanking]
    before = proxy.count(parsing)
    assert watcher.check() == [] and "0 changed" in watcher.said and proxy.count(parsing) == before


def test_an_edit_that_times_out_alerts_only_if_its_wikitext_is_a_flood_of_calls(watcher, wiki, proxy, title):
    watcher.check()
    for addition, is_flood in [("One more sentence.", False), ("{{Big}}" * 30, True)]:
        edit = wiki.edit(title, WHOLE + addition, anonymous=True)
        proxy.fail(Reply("", 504), when=parse_of(edit), times=999)
        assert alerted(watcher.check()) == [edit] * is_flood
        wiki.edit(title, WHOLE)


def test_one_revision_that_fails_holds_back_no_alert_and_is_rendered_later(watcher, wiki, proxy, title):
    watcher.check()
    stuck, blanking = wiki.edit(title, essay(*TOPICS, note="Stuck.")), wiki.edit(title, "")
    proxy.fail(Reply("", 500), when=parse_of(stuck), times=999)
    assert alerted(watcher.check(fails=True)) == [blanking]
    proxy.fault = lambda request: None
    assert watcher.check() == [] and set(watcher.statuses()) == {"ok"}


def test_a_lost_text_is_missing_and_holds_nothing_up(watcher, wiki, proxy, title):
    watcher.check()
    lost, blanking = wiki.edit(title, essay(*TOPICS, note="Lost.")), wiki.edit(title, "")
    lose_text(wiki, lost)
    assert alerted(watcher.check()) == [blanking]
    assert watcher.statuses() == ["ok", "missing", "ok"]
    assert watcher.check() == [] and "0 changed" in watcher.said


def test_scores_alert_only_when_asked(watcher, wiki, title):
    watcher.check()
    wiki.edit(title, essay(*TOPICS, note="It was built in 1950."), comment="date", anonymous=True)
    wiki.edit(title, WHOLE, comment="rv")
    assert watcher.check() == []
    wiki.edit(title, essay(*TOPICS, note="It was built in 1960."), comment="date")
    assert re.search(r"a score of [01]\.\d\d \(.+\)\. Still live", watcher.check(score=0.0001)[0])


def test_the_sensitivity_governs_alerts_on_words(watcher, wiki, title):
    watcher.check()
    text = WHOLE
    for word, sensitivity, is_alerted in [("historyaa", 1, False), ("designaa", 100, True)]:
        edit = wiki.edit(title, text := text.replace(word, "house"), comment="wording", anonymous=True)
        assert alerted(watcher.check(sensitivity=sensitivity)) == [edit] * is_alerted


def test_a_link_to_an_old_revision_starts_the_watch_now(watcher, wiki, proxy, title):
    old = wiki.edit(title, essay(*TOPICS, note="Old."))
    wiki.edit(title, "")
    wiki.edit(title, WHOLE)
    watcher.watch(f"http://{proxy.host}/index.php?oldid={old}", f"http://{proxy.host}/index.php?diff={old}")
    assert watcher.check() == watcher.check() == []
    blanking = wiki.edit(title, "")
    assert alerted(watcher.check()) == [blanking]


def test_a_page_that_was_made_a_redirect_is_the_one_watched(watcher, wiki, title):
    wiki.edit(title, "#REDIRECT [[Main Page]]", anonymous=True)
    watcher.check()
    assert len(watcher.statuses()) == 2 and "was an article" in watcher.said
    wiki.edit(title, WHOLE)
    again = wiki.edit(title, "#REDIRECT [[Main Page]]", anonymous=True)
    assert alerted(watcher.check()) == [again]


def test_a_watch_begins_when_the_command_does_and_not_at_its_first_look(watcher, wiki, title):
    def ago(seconds):
        return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - seconds))

    edits = [wiki.edit(f"{title} 2", text, at=ago(60 - 15 * n)) for n, text in enumerate([WHOLE, "", WHOLE, "lol"])]
    config = MonitorConfig(**watcher.options | {"watchlist": watcher.watch(f"{title} 2")})
    config.store.parent.mkdir()
    note_launch(config)
    os.utime(config.own_file("launched"), (0, time.time() - 25))
    assert alerted(watcher.check()) == edits[-1:]


def test_with_a_new_list_no_alert_waits_for_other_articles_history(watcher, wiki, proxy, title, monkeypatch):
    monkeypatch.setattr(poller, "POLL_AFTER_REQUESTS", 5)
    monkeypatch.setattr(poller, "_WORK_PER_POLL", 1)
    others = [f"{title} {n}" for n in range(3)]
    for other in others:
        for n in range(4):
            wiki.edit(other, f"Text {n}.")
    watcher.watch(*others, title)
    damage, parses_at_delivery = [], []
    proxy.fault = lambda request: damage.append(wiki.edit(title, "")) if parsing(request) and not damage else None
    watcher.webhook.fault = lambda request: (
        parses_at_delivery.append(proxy.count(parsing)) or watcher.webhook.receive(request)
    )
    assert alerted(watcher.check()) == damage
    assert parses_at_delivery == [4 + 2]  # one article's history, then the damage and the revision before it


def test_alerts_go_out_as_they_are_found_and_the_greatest_change_is_judged_first(
    watcher, wiki, proxy, title, monkeypatch
):
    monkeypatch.setattr(dispatcher, "FIRST_WAIT_SECONDS", 0)
    wiki.edit(f"{title} 2", WHOLE)
    watcher.watch(title, f"{title} 2")
    watcher.check()
    section, blanking = wiki.edit(title, essay(*TOPICS[1:]), anonymous=True), wiki.edit(f"{title} 2", "")
    proxy.fault = lambda request: parse_of(section)(request) and wait_for(lambda: watcher.webhook.messages, 20) and None
    assert [alerted([message]) for message in watcher.check()] == [[blanking], [section]]


def test_the_backlog_waits_for_its_budget_and_a_quiet_check_asks_little(watcher, wiki, proxy, title, monkeypatch):
    monkeypatch.setattr(backlog, "RECENT", 2)
    for n in range(3):
        wiki.edit(title, essay(*TOPICS, note=f"Note {n}."))
    watcher.check(backlog_seconds=0)
    assert watcher.statuses() == ["pending", "pending", "ok", "ok"]
    watcher.check()
    assert set(watcher.statuses()) == {"ok"}
    before = len(proxy.requests)
    watcher.check()
    assert len(proxy.requests) == before + 3  # site information, the pages, and the log


def test_what_a_new_article_lost_long_ago_is_mentioned_once_and_is_no_alert(watcher, wiki, title):
    wiki.edit(old := f"{title} old", WHOLE, at="2020-01-01T00:00:00Z")
    wiki.edit(old, essay(*TOPICS[1:]), at="2020-06-01T00:00:00Z", anonymous=True)
    watcher.watch(title, old)
    [message] = watcher.check()
    assert re.search(r"1 suspicious loss is still missing: “History”, \d+ words removed on 2020-06-01", message)
    assert watcher.webhook.subjects == [f"Harris: older losses in {old}"]
    assert "0 alerts" in watcher.said and "ALERT" not in watcher.said and not watcher.feed()
    wiki.edit(old, essay(*TOPICS[1:], note="More."))
    assert watcher.check() == []
