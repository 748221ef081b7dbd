"""Pages that are moved, deleted, created again, or have revisions hidden, on a real MediaWiki."""

import re

from harris.store import Store
from tests.support.watching import TOPICS, alerted, essay

WHOLE = essay(*TOPICS)


def move(wiki, old, new, **options):
    wiki.act("move", **{"from": old}, to=new, **options)


def test_a_move_is_reported_in_harmless_words_and_so_is_the_move_back(watcher, wiki, title):
    watcher.check()
    move(wiki, title, nonsense := f"@everyone *{title}* evil.example")
    [message] = watcher.check()
    assert f"was moved from “{title}” to “＠everyone ∗{title}∗ evil․example”" in message
    assert "Special:MovePage" in message and not re.search(r"@|\*|evil\.example", message)
    assert "1 alert" in watcher.said and watcher.check() == []
    move(wiki, nonsense, title)
    [relief] = watcher.check()
    assert "undone" in relief and "everyone" not in relief + watcher.index + "".join(watcher.feed())


def test_a_new_page_at_the_listed_title_is_watched_as_well_as_the_moved_one(watcher, wiki, title):
    watcher.check()
    move(wiki, title, f"{title} moved", noredirect=1)
    assert len(watcher.check()) == 1
    wiki.edit(title, WHOLE)
    assert "A new page stands at" in watcher.check()[0]
    blankings = [wiki.edit(name, "") for name in (title, f"{title} moved")]
    assert alerted(watcher.check()) == blankings and "2 articles checked" in watcher.said

    wiki.act("delete", title=title)
    move(wiki, f"{title} moved", title)
    watcher.check()
    assert watcher.check() == [] and "1 article checked" in watcher.said


def test_a_deletion_is_told_once_and_so_is_the_restoring(watcher, wiki, title):
    watcher.check()
    wiki.act("delete", title=title)
    assert "has been deleted" in watcher.check()[0]
    assert watcher.check() == [] and "has been deleted" in watcher.index
    wiki.act("undelete", title=title)
    [relief] = watcher.check()
    assert "undone" in relief and "0 alerts" in watcher.said


def test_a_page_that_is_created_again_is_reported_as_such_and_listed_once(watcher, wiki, title):
    watcher.check()
    for is_seen_between in (False, True):
        wiki.act("delete", title=title)
        assert not is_seen_between or "has been deleted" in watcher.check()[0]
        wiki.edit(title, WHOLE)
        [message] = watcher.check()
        assert "created again" in message
        assert watcher.index.partition('id="articles"')[2].partition("</table>")[0].count(f"<bdi>{title}</bdi>") == 1
    blanking = wiki.edit(title, "")
    assert alerted(watcher.check()) == [blanking]
    assert len(set(watcher.feed("id"))) == len(watcher.feed()) == 4


def test_a_blanking_that_leaves_its_category_is_caught_and_so_is_its_repair(watcher, wiki, title):
    wiki.edit(title, f"{WHOLE}\n[[Category:{title}]]")
    watcher.watch(f"category:{title}")
    watcher.check(render="local")
    blanking = wiki.edit(title, "")
    assert alerted(watcher.check(render="local")) == [blanking]
    assert watcher.check(render="local") == []
    wiki.edit(title, WHOLE)
    assert "has been undone" in watcher.check(render="local", fails=None)[0]
    watcher.check(render="local", fails=True)
    assert "has no pages" in watcher.complaints


def test_hiding_an_edit_neither_undoes_its_damage_nor_lays_it_on_the_next_editor(watcher, wiki, title):
    watcher.check()
    for is_mended in (False, True):
        abuse = wiki.edit(title, essay(*TOPICS[1:], note=f"Abuse {is_mended}"), anonymous=True)
        assert alerted(watcher.check()) == [abuse]
        wiki.edit(title, essay(*TOPICS, note="Mended.") if is_mended else essay(*TOPICS[1:]), anonymous=True)
        wiki.hide(abuse)
        if not is_mended:
            assert watcher.check() == [] and "Still live" in watcher.feed()[0]
            wiki.edit(title, WHOLE)
        [relief] = watcher.check()
        assert "has been undone" in relief


def test_a_hidden_revision_leaves_the_reports_and_the_alerts_at_the_next_check(watcher, wiki, title):
    libel = wiki.edit(title, essay("@Libel", *TOPICS))
    watcher.check()
    wiki.edit(title, essay(*TOPICS, note="lol"), anonymous=True)
    assert "“＠Libel” was removed" in watcher.check()[0]
    assert "@Libel" in watcher.feed()[0] and "Libel" not in "".join(watcher.recorded)
    wiki.hide(libel)
    watcher.check()
    assert watcher.statuses() == ["ok", "hidden", "ok"]
    assert b"Libel" not in watcher.bytes_written() and "“…” was removed" in watcher.feed()[0]


def test_a_hiding_is_found_in_the_log_and_a_suppression_with_no_public_log_is_found_too(watcher, wiki, title):
    logged = wiki.edit(title, essay(*TOPICS, note="Older."), comment="Slander")
    old = wiki.edit(title, essay(*TOPICS, note="Old."))
    wiki.edit(title, WHOLE)
    watcher.check()
    wiki.hide(logged, "content|comment")
    watcher.check()
    assert watcher.statuses() == ["ok", "hidden", "ok", "ok"] and b"Slander" not in watcher.bytes_written()

    damage = wiki.edit(title, "Libel")
    wiki.edit(title, WHOLE)
    watcher.check()
    wiki.sql("UPDATE revision SET rev_deleted = 9 WHERE rev_id IN (?, ?)", old, damage)
    watcher.check()
    assert watcher.statuses() == ["ok", "hidden", "ok", "ok", "hidden", "ok"]
    with Store(watcher.options["store"]) as store:
        store.database.run("UPDATE pages SET listed_at = '2020-01-01T00:00:00Z'")
    watcher.check()
    assert watcher.statuses() == ["ok", "hidden", "hidden", "ok", "hidden", "ok"]
