"""`scan --wiki`, against a server that acts as Wikimedia's dump host does."""

import bz2
import hashlib
import shutil
from datetime import UTC, datetime

import dask
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from harris.errors import InputError
from harris.exports.http import client
from harris.pipeline.progress import Progress, ProgressMessage
from harris.scan.run import scan_dumps
from harris.scan.stages.source import download_wiki, wiki_source
from harris.scan.worker import pages as page_work
from tests.scan.support import REVISIONS, SMALL_BATCHES, assert_same, die_on, pages
from tests.support.dump_server import DumpServer
from tests.support.histories import export, saved

pytestmark = pytest.mark.usefixtures("no_figures")

CONTACT, HISTORY, TITLES = "me@example.org", "other/mediawiki_content_history", list(REVISIONS)
PARTS = {
    "p1p4": pages(*TITLES[:4]),
    "p5r1r9": pages("Page 5", part=slice(9)),
    "p5r10r25": pages("Page 5", part=slice(9, None)),
    "p6p9": pages(*TITLES[5:9]),
    "p10p14": pages(*TITLES[9:]),
}
FILES = {f"simplewiki-2026-11-01-{part}.xml.bz2": bz2.compress(export(*its).encode()) for part, its in PARTS.items()}
FIRST, SECOND, *_ = FILES


def publish(root, date, files, *, is_complete=True, packing="bzip2"):
    folder = root / HISTORY / "simplewiki" / date / "xml" / packing
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        saved(folder, content, name)
    if is_complete:
        lines = [f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items()]
        saved(folder, "".join(lines), "SHA256SUMS")
    return folder


@pytest.fixture
def host(tmp_path, monkeypatch):
    """It has the editions of October and November, and an unfinished one of December."""
    monkeypatch.setattr(client, "FIRST_WAIT_SECONDS", 0.002)
    publish(tmp_path / "host", "2026-10-01", {"simplewiki-2026-10-01-p1p4.xml.bz2": FILES[FIRST]})
    publish(tmp_path / "host", "2026-11-01", FILES)
    publish(tmp_path / "host", "2026-12-01", {"simplewiki-2026-12-01-p1p4.xml.bz2": b"BZh"}, is_complete=False)
    with DumpServer(tmp_path / "host", contact=CONTACT) as server:
        yield server


@pytest.fixture
def download(host, tmp_path, monkeypatch):
    """The contents of the files that were downloaded, by name; what failed; and what was said."""
    host.lift_limit(monkeypatch)

    def download(wiki="simple", month=None, path="", contact=CONTACT):
        events, request = [], wiki_source([], wiki, month, host.url + path, contact)
        paths, failures, *_ = download_wiki(request, tmp_path, (), Progress(events.append))
        said = " ".join(event.text for event in events if isinstance(event, ProgressMessage))
        return {path.name: path.read_bytes() for path in paths}, failures, said

    return download


def test_the_command_gives_the_same_datasets_as_the_files(harris, host, tmp_path, expected):
    host.faults |= {FIRST: ["cut", 503], SECOND: ["flip"]}
    options = ["--dumps-url", host.url, "--contact", CONTACT, "--cores", 2, "--top", 0]
    said = harris("scan", "--wiki", "simple", *options).out
    assert_same(tmp_path / "reports" / "scan", expected)
    assert f"{sum(map(len, FILES.values())) / 1000:.1f} kB to download" in said and "2026-12 is not complete" in said
    assert host.most_connections <= 3


def test_on_dask_a_download_outlasts_a_killed_worker_and_plain_urls_keep_the_hosts_rules(
    host, tmp_path, expected, monkeypatch
):
    def assert_scanned(out, places, source):
        options = {"top": 0, "dask": cluster.scheduler_address, "source": source, "contact": CONTACT}
        assert not scan_dumps(places, out, SMALL_BATCHES, Progress(), **options).failures
        assert_same(out, expected)

    host.delay = 0.05
    monkeypatch.setattr(page_work, "analyse_together", None)  # nothing may be analysed in this process
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),  # how long a dead worker is waited for
        LocalCluster(n_workers=2, threads_per_worker=3, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster, set_as_default=False) as workers,
    ):
        folder = f"{host.url}/{HISTORY}/simplewiki/2026-11-01/xml/bzip2"
        assert_scanned(tmp_path / "streamed", [f"{folder}/{name}" for name in FILES], None)
        workers.run(die_on, tmp_path, "Page 4")
        assert_scanned(tmp_path / "kept", [], wiki_source([], "simple", None, host.url, CONTACT))
    assert (tmp_path / "died").exists()
    assert host.most_connections <= 3 and {request.status for request in host.requests} == {200, 206, 404}


def test_files_are_kept_and_only_those_that_no_longer_match_are_fetched_again(host, download, tmp_path):
    download()
    host.requests.clear()
    assert download()[0] == FILES and "nothing to download" in download()[2]
    kept = tmp_path / "dumps" / "simplewiki" / "2026-11-01"
    saved(kept, FILES[FIRST][:100], FIRST)
    saved(kept, FILES[SECOND][::-1], SECOND)
    assert download()[:2] == (FILES, [])
    assert [one.range for one in host.gets(FIRST)] == ["bytes=100-"]
    assert {one.name for one in host.requests} & FILES.keys() == {FIRST, SECOND}


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_the_next_run_resumes_a_download_that_the_host_broke_off(host, download, monkeypatch, takes_ranges):
    monkeypatch.setattr(client, "LONGEST_BUSY_SECONDS", 0.005)
    host.takes_ranges, host.faults[FIRST] = takes_ranges, ["cut", *[503] * 9]
    files, [failure], _ = download()
    assert not files and "HTTP 503" in failure and "resumes" in failure
    host.faults.clear()
    assert download()[:2] == (FILES, []) and host.gets(FIRST)[-1].range == f"bytes={len(FILES[FIRST]) // 2}-"


@pytest.mark.parametrize(("fault", "cause"), [("flip", "does not match its checksum"), (404, "HTTP 404")])
def test_a_file_that_cannot_be_had_is_named_and_the_rest_is_scanned(host, tmp_path, monkeypatch, fault, cause):
    host.lift_limit(monkeypatch)
    host.faults[SECOND] = [fault] * 2
    edition = wiki_source([], "simple", None, host.url, CONTACT)
    result = scan_dumps([], tmp_path, SMALL_BATCHES, Progress(), top=0, cores=0, source=edition, contact=CONTACT)
    assert SECOND in result.failures[0] and cause in result.failures[0]
    rows = pd.read_parquet(tmp_path / "pages")
    assert len(rows) == len(TITLES) and rows.title[rows.incomplete.notna()].tolist() == ["Page 5"]


@pytest.mark.parametrize("path", ["/", f"/{HISTORY}/", "/elsewhere"])
def test_a_mirror_is_named_by_its_root_or_by_the_folder_of_the_wikis(host, download, path):
    if path == "/elsewhere":
        (host.folder / HISTORY).rename(host.folder / "elsewhere")
    assert list(download(month="2026-10", path=path)[0]) == ["simplewiki-2026-10-01-p1p4.xml.bz2"]


def test_without_index_pages_the_recent_months_are_tried(host, download):
    shutil.rmtree(host.folder)
    publish(host.folder, f"{datetime.now(UTC):%Y-%m}-01", {FIRST: FILES[FIRST]})
    host.lists_folders = False
    assert list(download()[0]) == [FIRST]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"month": "2026-12"}, "is not complete yet"),
        ({"month": "2025-01"}, "2026-12, 2026-11 and 2026-10"),
        ({"wiki": "fr"}, "no content history of frwiki"),
        ({"contact": "nobody"}, "HTTP 403"),
    ],
)
def test_an_edition_that_cannot_be_had_is_explained(download, asked, cause):
    files, [failure], _ = download(**asked)
    assert not files and cause in failure


def test_a_download_that_would_fill_the_disk_does_not_start(host, download, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path, real=shutil.disk_usage: real(path)._replace(free=900))
    assert "room for only 900 bytes" in download()[1][0] and not host.gets(FIRST)


def test_a_name_in_sha256sums_cannot_lead_out_of_the_folder(host, download, tmp_path):
    folder = publish(host.folder, "2026-11-01", {FIRST: FILES[FIRST]})
    saved(folder, (folder / "SHA256SUMS").read_text().replace("  ", " *../../"), "SHA256SUMS")
    download()
    assert [path.parent.name for path in (tmp_path / "dumps").rglob(FIRST)] == ["2026-11-01"]


def test_the_wiki_itself_is_asked_for_the_name_of_its_dumps(host, download, wiki, tmp_path):
    (host.folder / HISTORY / "simplewiki").rename(host.folder / HISTORY / "my_wiki")  # the test wiki's database
    assert download(wiki.api)[:2] == (FILES, []) and (tmp_path / "dumps" / "my_wiki").is_dir()


@pytest.mark.parametrize(
    ("typed", "database"),
    [("SimpleWiki", "simplewiki"), ("gsw", "alswiki"), ("meta", "metawiki"), ("wikimania2018", "wikimania2018wiki")],
)
def test_on_a_mirror_a_short_name_is_enough(download, typed, database):
    assert f"no 2001-01 edition of {database} " in download(typed, "2001-01", "/empty")[1][0]


def publish_7z(host, files, *, listed=None):
    folder = publish(host.folder, "2026-11-01", files | (listed or {}), packing="7z")
    for name in listed or {}:
        (folder / name).unlink()


def test_7z_is_taken_if_it_is_complete_and_smaller_and_nothing_is_downloaded_twice(host, download, tmp_path):
    small = {name.replace("bz2", "7z"): b"7z" + name.encode() for name in FILES}
    *all_but_one, last = small.items()
    for files, listed in [
        (dict(all_but_one), None),
        (dict(all_but_one), dict([last])),
        ({name: content * 999 for name, content in small.items()}, None),
    ]:
        publish_7z(host, files, listed=listed)
        shutil.rmtree(tmp_path / "dumps", ignore_errors=True)
        assert download()[:2] == (FILES, [])
    publish_7z(host, small)
    assert download()[0] == FILES
    shutil.rmtree(tmp_path / "dumps")
    assert download()[0] == small


def test_wikimedias_host_needs_a_contact(monkeypatch):
    monkeypatch.delenv("HARRIS_CONTACT", raising=False)
    with pytest.raises(InputError, match="--contact"):
        client.DumpClient().user_agent("https://dumps.wikimedia.org/")  # This builds a header, and sends nothing.


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ([], "or --wiki"),
        (["a.xml", "--wiki", "simple"], "not both"),
        (["a.xml", "--edition", "2026-11"], "Leave them out"),
        (["--wiki", "simple", "--edition", "2026-13"], "YYYY-MM"),
    ],
)
def test_wrong_usage_is_refused_before_any_request(harris, host, arguments, remedy):
    assert remedy in harris("scan", *arguments, "--dumps-url", host.url, status=2).err and not host.requests
