"""`harris monitor --all --scan`, which carries on from a scan of a real MediaWiki's dump."""

import shutil

import pytest

from harris.monitoring.whole_wiki import catch_up
from harris.records.queue import QueueFilter
from harris.scan.folder import ScanFolder
from harris.scan.stages import editors
from harris.scan.storage.workspace import ScanSettings
from harris.store import Store
from tests.scan.support import scan
from tests.support import mediawiki, require
from tests.support.histories import export, page, revision, saved
from tests.support.watching import TOPICS, Watcher, alerted, essay

pytestmark = pytest.mark.usefixtures("no_figures")

WHOLE, RECIPES = essay(*TOPICS[:4]), 100
INSULTED = essay(*TOPICS[:4], note="Kevin is a stupid idiot and a fucking asshole.")
DAMAGED = ["Stays", "Repaired", "Deleted", "Moved", "Moved out", "Hidden away", "Suppressed", "Unsigned"]
SOUND = ["Blanked", "Insulted", "Tended", "Renamed", "Sound and deleted", "Trimmed", "Later"]
# No rule objects to what is added to these pages, unless the wiki's own words have "grobnik".
LIBELLED, WORDED = ["Libelled", "Restored in part"], ["Worded", "Reworded"]
LIBEL = essay(*TOPICS[:4], note="The mayor Zorblax took money from the builders.")


@pytest.fixture(scope="module")
def wiki(tmp_path_factory):
    require(mediawiki.installed(), mediawiki.HOW_TO_INSTALL)
    settings = f"$wgExtraNamespaces[{RECIPES}] = 'Recipe'; $wgContentNamespaces[] = {RECIPES};"
    server = mediawiki.MediaWiki(tmp_path_factory.mktemp("own-wiki"), settings)
    yield server
    server.stop()


def scan_dump(wiki, out, namespaces):
    out.mkdir()
    dump = saved(out, wiki.maintain("dumpBackup.php", "--full", "--quiet"))
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(editors, "_FEWEST_PAGES", 5)
        assert not scan(out / "scan", dump, settings=ScanSettings(namespaces)).failures
    return out / "scan"


@pytest.fixture(scope="module")
def scans(wiki, tmp_path_factory):
    """The folders of two scans, with all manner of changes between their dumps, and the damage done meanwhile."""
    folder = tmp_path_factory.mktemp("scans")
    # The wiki's own count leaves out imported edits, so only the dump knows that this editor is a regular one.
    wiki.add_account("Veteran")
    for number in range(21):
        wiki.edit("User:Veteran", f"Note {number}", by="Veteran", at=f"2020-01-{number + 1:02}T00:00:00Z")
    wiki.sql("UPDATE user SET user_editcount = 0 WHERE user_name = 'Veteran'")
    for title in [*DAMAGED, *SOUND, *LIBELLED, *WORDED, "Help:Moved in", "Recipe:Soup"]:
        wiki.edit(title, WHOLE, by="Veteran", at="2020-02-01T00:00:00Z")
    for title in [*DAMAGED, "Help:Moved in"]:
        # An insult on three pages would count among the wiki's ordinary words.
        wiki.edit(title, INSULTED if title == "Stays" else "", anonymous=True, at="2020-03-01T00:00:00Z")
    for title in LIBELLED:
        wiki.edit(title, LIBEL, by="Veteran", at="2020-03-01T00:00:00Z")
    for title in WORDED:
        text = WHOLE.replace("leadca", "leadca grobnik")
        wiki.edit(title, text, comment="add the local name, per the source", anonymous=True, at="2020-03-01T00:00:00Z")
    for title in ("Hidden away", "Main Page"):
        wiki.act("delete", title=title)
    old = scan_dump(wiki, folder / "old", (0,))  # The monitor adds the content namespaces by itself.

    wiki.edit("Repaired", WHOLE, by="Veteran")
    for title in ("Deleted", "Sound and deleted"):
        wiki.act("delete", title=title)
    wiki.act("undelete", title="Hidden away")
    moves = {"Moved": "Moved on", "Renamed": "New name", "Moved out": "User:Draft", "Help:Moved in": "Moved in"}
    for former, title in moves.items():
        wiki.act("move", **{"from": former}, to=title)
    wiki.edit("Tended", WHOLE + " See also [[Main Page]].", comment="link", by="Veteran")
    wiki.edit("Trimmed", essay(*TOPICS[:2]), by="Veteran")
    wiki.edit("Created since", WHOLE, by="Veteran")
    damage = [wiki.edit("Insulted", INSULTED, anonymous=True)]
    damage += [wiki.edit(title, "", anonymous=True) for title in ("Blanked", "Recipe:Soup")]
    return old, scan_dump(wiki, folder / "new", (0, RECIPES)), damage


@pytest.fixture
def watcher(tmp_path, scans, proxy, monkeypatch):
    """Of a copy of the older scan. It reaches the wiki through a proxy, and so by another address than the dump's."""
    watching = Watcher(tmp_path, proxy, monkeypatch)
    watching.watch_scan(shutil.copytree(scans[0], tmp_path / "scan"))
    yield watching
    watching.webhook.stop()


def queue_of(folder):
    with Store(folder / "harris.sqlite") as store:
        items = [entry.item for entry in store.queue.find(QueueFilter("standing"))]
    return [(item.title, item.rev_ids, item.kind, item.rule, item.confidence, item.what, item.rank) for item in items]


def titles_of(folder):
    with Store(folder / "harris.sqlite") as store:
        return {page.title for page in store.wiki_pages.search("e", 99) if not page.redirect}


def history_of(folder, title):
    with ScanFolder(folder) as opened:
        return opened.history(*opened.store.wiki_pages.titled(title))


@pytest.mark.parametrize("is_purged", [False, True])
def test_the_queue_catches_up_with_a_fresh_scan_in_one_message(watcher, wiki, scans, is_purged):
    old, new, damage = scans
    if is_purged:
        wiki.sql("DELETE FROM recentchanges")
    [message] = watcher.check()
    assert queue_of(watcher.out) == queue_of(new) and titles_of(watcher.out) == titles_of(new)
    assert {row[0] for row in queue_of(old)} == set(DAMAGED) - {"Hidden away"}
    assert {row[0] for row in queue_of(new)} == {
        *("Stays", "Suppressed", "Unsigned", "Moved on", "Moved in", "Hidden away"),
        *("Insulted", "Blanked", "Recipe:Soup"),
    }
    assert "5 findings joined the queue (5 likely), and 3 left it" in message
    assert watcher.options["wiki"].removesuffix("api.php") in message and set(damage) < set(alerted([message]))
    assert "idiot" not in message and watcher.check() == [] and "Tended" not in watcher.stored_titles()


def test_once_caught_up_it_alerts_and_keeps_the_marks_and_an_old_dump_takes_nothing_back(watcher, wiki, scans):
    [stays] = next(row[1] for row in queue_of(watcher.out) if row[0] == "Stays")
    watcher.mark(stays, "fine")
    watcher.check()
    wiki.edit("Stays", INSULTED + " See also [[Main Page]].", comment="link", by="Veteran")
    wiki.edit("Tended", essay(*TOPICS[:2]), by="Veteran")
    blanking = wiki.edit("Later", "", by=wiki.add_account("Vandal"))
    assert alerted(watcher.check()) == [blanking]
    standing = watcher.standing()
    assert blanking in standing and stays not in standing and "Later" in watcher.index

    [(first,)] = wiki.sql(
        "SELECT min(rev_id) FROM revision JOIN page ON rev_page = page_id WHERE page_title = 'New_name'"
    )
    wiki.hide(first, "user")
    assert watcher.check() == []
    assert history_of(watcher.out, "New name").users[0] is None

    assert not scan(watcher.out, *scans[0].parent.glob("*.xml"), settings=ScanSettings((0, RECIPES))).failures
    assert watcher.standing() == standing and watcher.check() == [] and watcher.standing() == standing

    # Another scan of the dump has new findings, on a page that has moved since and on one that has been mended.
    wiki.act("move", **{"from": "Worded"}, to="Worded elsewhere")
    wiki.edit("Reworded", WHOLE, by="Veteran")
    assert watcher.check() == []
    settings = ScanSettings((0, RECIPES), words=[["grobnik"], []])
    assert not scan(watcher.out, *scans[0].parent.glob("*.xml"), settings=settings).failures
    [message] = watcher.check()
    assert "0 findings joined the queue, and 1 left it" in message and watcher.check() == []
    assert [row[0] for row in queue_of(watcher.out) if row[1][0] not in standing] == ["Worded elsewhere"]
    assert standing < watcher.standing()


def test_what_the_wiki_withdraws_does_not_come_back_from_the_scan(watcher, wiki, monkeypatch):
    watcher.check()
    wiki.edit("Libelled", WHOLE, anonymous=True)
    wiki.hide(history_of(watcher.out, "Libelled").revisions[1].rev_id)
    wiki.act("delete", title="Restored in part")
    wiki.act("undelete", title="Restored in part", timestamps="2020-02-01T00:00:00Z")
    # An imported editor's name need not be one that the wiki accepts in a request.
    wiki.edit("Help:Old", WHOLE, by=wiki.add_account("Importee"), at="2019-01-01T00:00:00Z")
    wiki.sql("UPDATE actor SET actor_name = 'Bob/work', actor_user = NULL WHERE actor_name = 'Importee'")
    wiki.act("move", **{"from": "Help:Old"}, to="Old")
    blanking = wiki.edit("New name", "", by=wiki.add_account("Jane Doe 5551234"))
    assert alerted(watcher.check()) == [blanking]
    for title in LIBELLED:
        assert "Zorblax" not in str(list(history_of(watcher.out, title).texts.values()))

    wiki.edit("New name", WHOLE, by="Veteran")
    wiki.hide(blanking, "user")
    # Oversighters leave no public trace.
    wiki.act("delete", title="Suppressed")
    wiki.hide(history_of(watcher.out, "Unsigned").revisions[1].rev_id, "user")
    wiki.sql("DELETE FROM recentchanges WHERE rc_title IN ('Suppressed', 'Unsigned')")
    wiki.sql("UPDATE logging SET log_type = 'suppress' WHERE log_title IN ('Suppressed', 'Unsigned')")
    monkeypatch.setattr(catch_up, "RELIST_AFTER_DAYS", 0)
    assert not any("Suppressed" in message or "Caught up" in message for message in watcher.check())
    assert "Suppressed" not in [row[0] for row in queue_of(watcher.out)]
    assert history_of(watcher.out, "Unsigned").users[1] is None
    assert b"Jane Doe" not in watcher.bytes_written()


def test_the_command_finds_the_wiki_and_says_how_to_join_a_scan(harris, wiki, scans, monkeypatch):
    shutil.copytree(scans[0], harris.folder / "old")
    assert "add --scan old" in harris("monitor", "--all", "--wiki", wiki.api, "--once", "--cores", 1).out
    monkeypatch.setenv("HARRIS_BOT_USER", "Someone@elsewhere")  # The check would fail if this wiki were sent it.
    monkeypatch.setenv("HARRIS_BOT_PASSWORD", "for another wiki than the dump names")
    said = harris("monitor", "--all", "--scan", "old", "--once", "--cores", 1).out
    assert "Caught up with" in said and "without your login" in said
    for wrong, remedy in {"--store x.sqlite": "--scan or --store", "--out x": "--scan or --out"}.items():
        assert remedy in harris("monitor", "--all", "--scan", "old", *wrong.split(), status=2).err


def test_another_wikis_scan_is_refused(tmp_path, wiki, scans, monkeypatch):
    pages = [page(f"Page {n}", [revision(n, WHOLE)], page_id=n) for n in range(1, 4)]
    scan(tmp_path / "other", saved(tmp_path, export(*pages)))
    watcher = Watcher(tmp_path, wiki, monkeypatch)
    watcher.watch_scan(tmp_path / "other")
    watcher.check(fails=True)
    watcher.webhook.stop()
    assert "is of another wiki" in watcher.complaints and not watcher.stored_titles()


def test_analyze_brings_a_page_of_the_scan_up_to_date_and_takes_no_other_wikis(harris, proxy, scans):
    out = shutil.copytree(scans[0], harris.folder / "old")
    harris("analyze", "Repaired", "Trimmed", "--scan", out, "--wiki", proxy.api, "--cores", 1)
    with Store(out / "harris.sqlite") as store:
        assert [one.state for one in store.queue.find() if one.item.title == "Repaired"] == ["repaired"]
        assert len(store.wiki_pages.sites()) == 1
    other = saved(harris.folder, export(page("Repaired", ["Another wiki's."])))
    assert "another wiki" in harris("analyze", "--export", other, "--scan", out, status=1).err
