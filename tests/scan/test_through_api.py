"""`scan --wiki` of a real MediaWiki that has no dump."""

from contextlib import ExitStack
from urllib.parse import urlencode

import pandas as pd
import pytest
import zstandard

from flows.serve.live_wikis import connect
from flows.serve.settings import ServerSettings
from harris.exports.reader import read_export
from harris.pipeline.progress import Progress
from harris.records.clock import now
from harris.scan.run import scan_dumps
from harris.scan.stages.source import download_wiki, wiki_source
from harris.scan.storage.live_wiki import save_live_wiki
from harris.scan.storage.workspace import ScanSettings
from harris.store import Store
from harris.wiki.address import parse_wiki
from tests.scan.support import REVISIONS, assert_same, datasets, pages, scan
from tests.support import mediawiki, require
from tests.support.histories import export, saved
from tests.support.proxy import Proxy, Reply

pytestmark = pytest.mark.usefixtures("no_figures")

RECIPES = 100
SETTINGS = f"$wgExtraNamespaces[{RECIPES}] = 'Recipe'; $wgContentNamespaces[] = {RECIPES};"


@pytest.fixture(scope="module")
def wiki(tmp_path_factory):
    require(mediawiki.installed(), mediawiki.HOW_TO_INSTALL)
    server = mediawiki.MediaWiki(folder := tmp_path_factory.mktemp("own-wiki"), SETTINGS)
    imported = saved(folder, export(*pages(*list(REVISIONS)[:5])))
    server.maintain("importDump.php", "--no-updates", "--username-prefix=old", imported)
    server.edit("Recipe:Soup", "Boil <b>water</b> & wait ]]> \N{LATIN SMALL LETTER E WITH ACUTE}.", comment="<a> & b")
    server.edit("Recipe:Soup", "POOOOP lol you suck!!!", anonymous=True)
    server.edit("Talk:Page 1", "Words that no scan of the articles needs.")
    server.hide(server.edit("Hiding", "Its author is hidden.", comment="Withdrawn", minor=1), "user|comment")
    secret = server.edit("Hiding", "A text that is hidden.")
    server.edit("Hiding", "")
    server.hide(secret)
    server.act("move", **{"from": "Page 2", "to": "Moved"})
    yield server
    server.stop()


def dump_of(wiki, folder):
    return saved(folder, wiki.maintain("dumpBackup.php", "--full", "--quiet"))


def download(server, out):
    return download_wiki(wiki_source([], server.api), out, (), Progress())


def fetching_texts(request):
    return "revids" in request.parameters


def test_a_killed_scan_resumes_and_gives_the_datasets_of_the_wikis_dump(harris, wiki, proxy, tmp_path):
    def kill_at_the_second(request):
        if fetching_texts(request) and proxy.count(fetching_texts) == 2:
            process.kill()

    proxy.fault = kill_at_the_second
    process = harris.start("scan", "--wiki", proxy.api, "--out", "api", "--cores", 1)
    assert process.wait(240) < 0, harris.log
    source, settings = wiki_source([], proxy.api), ScanSettings(namespaces=())
    assert not scan_dumps([], tmp_path / "api", settings, Progress(), top=0, cores=0, source=source).failures

    scan(tmp_path / "dump", dump_of(wiki, tmp_path), settings=ScanSettings(namespaces=(0, RECIPES)))
    assert_same(tmp_path / "api", datasets(tmp_path / "dump"))
    assert "Recipe:Soup" in set(pd.read_parquet(tmp_path / "api" / "findings").title)
    [(revisions,)] = wiki.sql("SELECT count(*) FROM revision")
    # Each run first asks the wiki about itself, and the request that the kill cut off is made again.
    assert proxy.count(lambda one: "siprop" not in one.parameters) - 2 <= -(-revisions // 40)

    # The next scan knows the wiki up to its listing, which is later than the last edit and than a look at a page.
    with Store(tmp_path / "api" / "harris.sqlite") as store:
        [soup] = store.wiki_pages.titled("Recipe:Soup")
        store.wiki_pages.save(*soup.name, known_until=now())
    wiki.act("delete", title="Recipe:Soup")
    assert not scan_dumps([], tmp_path / "api", settings, Progress(), top=0, cores=0, source=source).failures
    with Store(tmp_path / "api" / "harris.sqlite") as store:
        assert {one.state for one in store.queue.find() if one.page == soup.id} == {"repaired"}


def test_the_login_is_kept_for_the_wiki_that_was_named_but_not_where_it_redirects(proxy, tmp_path, monkeypatch):
    monkeypatch.setenv("HARRIS_OAUTH_TOKEN", "a-token")
    (tmp_path / ".scan").mkdir()
    with ExitStack() as stack:
        stack.callback((old_host := Proxy()).stop)
        old_host.fault = lambda one: Reply("", 301, {"Location": f"{proxy.api}?{urlencode(one.parameters)}"})
        for named, has_login in [(proxy, True), (old_host, False)]:
            save_live_wiki(tmp_path, download(named, tmp_path).wiki)
            connect(ServerSettings(tmp_path, tmp_path, scan=tmp_path))[parse_wiki(proxy.api)]
            assert ("Authorization" in proxy.requests[-1].headers) == has_login


def test_a_failure_keeps_what_was_fetched_and_the_next_download_takes_only_what_changed(wiki, proxy, tmp_path):
    proxy.fault = lambda one: Reply(status=400) if fetching_texts(one) and proxy.count(fetching_texts) == 2 else None
    failed = download(proxy, tmp_path)
    assert not failed.paths and "resumes" in failed.failures[0]
    [path] = (first := download(proxy, tmp_path)).paths
    saved_at, asked = path.stat().st_mtime_ns, proxy.count(fetching_texts)
    assert download(proxy, tmp_path).paths[0].stat().st_mtime_ns == saved_at and proxy.count(fetching_texts) == asked

    secret = wiki.edit("Later", "A telephone number.")
    wiki.edit("Later", "No number.")
    wiki.edit("Doomed", "Soon deleted.")
    assert b"A telephone number." in zstandard.open(download(proxy, tmp_path).paths[0]).read()
    wiki.hide(secret)
    wiki.act("delete", title="Doomed")
    last = download(proxy, tmp_path)
    assert last.wiki.complete_until >= first.wiki.complete_until and proxy.count(fetching_texts) == asked + 2

    def articles(path):
        read = read_export(path, lambda page: page.namespace in (0, RECIPES))
        return sorted((one.revision, one.page.title, one.page.is_redirect, one.text) for one in read)

    assert articles(path) == articles(dump_of(wiki, tmp_path))
