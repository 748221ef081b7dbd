"""Dumps that are read over HTTP."""

import os
import re
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from harris.dataset import analyze
from harris.exports.dump_files import find_dump_files
from harris.exports.http import client, files
from harris.exports.reader import read_export
from tests.exports.support import seven_zip, zipped
from tests.exports.test_cases import CASES
from tests.scan.support import scan
from tests.support.dump_server import DumpServer
from tests.support.histories import export, load, page, saved, steady

CONTACT, WHOLE = "me@example.org", export(page("Thing", steady(6)))


def test_a_dump_that_changed_but_kept_its_size_is_scanned_again(tmp_path):
    with DumpServer(tmp_path) as server:
        for modified, title in enumerate(["Apple", "Boats"]):
            os.utime(saved(tmp_path, export(page(title, steady(3)))), (modified, modified))
            assert not scan(tmp_path / "out", f"{server.url}/export.xml").failures
            assert pd.read_parquet(tmp_path / "out" / "pages").title.tolist() == [title]


@pytest.fixture
def strict_server(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "FIRST_WAIT_SECONDS", 0.002)
    monkeypatch.setattr(files, "FIRST_BLOCK_BYTES", 1500)
    monkeypatch.setenv("HARRIS_CONTACT", CONTACT)
    saved(tmp_path, WHOLE)
    with DumpServer(tmp_path, contact=CONTACT) as server:
        yield server


@pytest.fixture
def server(strict_server, monkeypatch):
    """For the tests that do not count connections."""
    strict_server.lift_limit(monkeypatch)
    return strict_server


def texts_at(url):
    return [one.text for one in read_export(url)]


@pytest.mark.parametrize("quirk", [None, "takes_ranges", "takes_head"])
@pytest.mark.parametrize("pack", [str.encode, lambda xml: seven_zip(a=xml)], ids=["streamed", "with seeks"])
def test_a_url_reads_as_the_file_does(strict_server, tmp_path, pack, quirk):
    if quirk:
        setattr(strict_server, quirk, False)
    saved(tmp_path, pack(WHOLE))
    assert texts_at(f"{strict_server.url}/export.xml?signature=1") == steady(6)
    assert all(re.match(rf"harris/\S+ \({CONTACT}\)", request.agent) for request in strict_server.requests)
    assert strict_server.most_connections == 1


def test_a_chained_url_carries_the_contact_too(server, tmp_path):
    saved(tmp_path, zipped(a=WHOLE), "a.zip")
    assert texts_at(f"zip://a::{server.url}/a.zip") == steady(6)


@pytest.mark.parametrize(("pattern", "count"), [("a/*.xml", 1), ("*/*/b*", 1), ("a/**/*.xml", 2), ("a/", 2)])
def test_a_pattern_or_a_folder_is_looked_up_in_the_index_pages(server, tmp_path, pattern, count):
    (tmp_path / "a" / "in it").mkdir(parents=True)
    for name, content in {"a/a.xml": WHOLE, "a/in it/b.xml": WHOLE, "a/notes.txt": "A note"}.items():
        saved(tmp_path, content, name)
    assert texts_at(f"{server.url}/{pattern}") == steady(6) * count


def test_a_busy_host_is_waited_out_and_a_cut_reply_is_resumed(server):
    server.faults["export.xml"] = [503, 503, "cut", 429, 502, "cut"]
    started = time.monotonic()
    assert texts_at(f"{server.url}/export.xml") == steady(6)
    assert [one.range for one in server.gets("export.xml")[2:4]] == ["bytes=0-1499", "bytes=750-1499"]
    assert time.monotonic() - started > 1  # as the 429 asked


@pytest.mark.parametrize("status", [403, 404, 500, 503])
@pytest.mark.parametrize("blocks_before", [0, 1])
def test_an_error_gives_the_http_status(server, tmp_path, monkeypatch, status, blocks_before):
    monkeypatch.setattr(client, "LONGEST_BUSY_SECONDS", 0.01)
    monkeypatch.setattr(client, "_RETRIES", 1)
    server.faults["export.xml"] = [None] * blocks_before + [status] * 20
    _, failures = load(tmp_path, f"{server.url}/export.xml?secret=1")
    assert f"export.xml: HTTP {status}" in failures[0] and "secret" not in failures[0]


def test_a_host_that_refuses_a_request_with_no_contact_is_explained(server, tmp_path, monkeypatch):
    monkeypatch.delenv("HARRIS_CONTACT")
    _, [failure] = load(tmp_path, f"{server.url}/export.xml")
    assert "HTTP 403" in failure and "--contact" in failure


def test_readers_that_share_a_lock_folder_keep_to_three_connections(strict_server, tmp_path):
    [dump] = find_dump_files(f"{strict_server.url}/export.xml", client.DumpClient(lock_folder=tmp_path / "locks"))
    strict_server.delay, strict_server.awaited_connections = 0.05, 3

    def read(_):
        with dump.opened() as file:
            return file.read().decode()

    with ThreadPoolExecutor(7) as pool:
        assert list(pool.map(read, range(7))) == [WHOLE] * 7
    assert strict_server.most_connections == 3


def test_sha256sums_is_read_beside_a_url(tmp_path):
    with DumpServer(CASES) as server:
        _, [failure] = load(tmp_path, f"{server.url}/split-page/examplewiki-2026-12-01-p5r1r4.xml.bz2")
    assert "p5r5r8" in failure and "p5r9r12" in failure


def test_analyze_reads_a_url_with_the_contact_that_it_is_given(server, harris, tmp_path):
    assert "HTTP 403" in harris("analyze", "--export", f"{server.url}/export.xml", status=1).err
    harris("analyze", "--export", f"{server.url}/export.xml", "--contact", CONTACT, "--top", 0)
    assert len(harris.table("revisions")) == 6
    [article] = analyze(export=f"{server.url}/export.xml", contact=CONTACT, store=tmp_path / "other.sqlite")
    assert len(article.revisions) == 6
