"""Compressed files, archives, folders and URLs, and the limits on them."""

import bz2
import gc
import gzip
import io
import lzma
import random
import threading
import uuid

import fsspec
import py7zr
import pytest
import zstandard

from harris.exports import errors
from harris.exports.archives import unpack
from harris.exports.dump_files import find_dump_files
from harris.exports.errors import ExportError
from harris.exports.reader import DumpReader, read_export
from harris.exports.xml.pieces import PageStart
from tests.exports.support import records, seven_zip, tarred, zipped, zipped_by_windows
from tests.support.histories import export, load, page, saved, steady

WHOLE = export(page("Été", steady(6))).encode()
BESIDE = {
    "index.html": b"<!DOCTYPE html><html><title>A wiki</title><pre><mediawiki xmlns=''></pre>",
    "empty.txt": b"",
    "siteinfo.json": b"{}",
    "images/Logo.svg": b'<?xml version="1.0"?><!DOCTYPE svg><svg/>',
    "images/Upload.zip": b"PK\x03\x04 and no more",
}


def long_window(data):
    parameters = zstandard.ZstdCompressionParameters(window_log=31)
    packer = zstandard.ZstdCompressor(compression_params=parameters).compressobj()
    return packer.compress(data) + packer.flush()


PACKINGS = {
    "gz": gzip.compress,
    "bz2 in several streams": lambda data: bz2.compress(data[:900]) + bz2.compress(data[900:]),
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zst in several frames": lambda data: zstandard.compress(data[:900]) + long_window(data[900:]),
    "7z": lambda data: seven_zip(**BESIDE, export=data, last="Titles"),
    "7z of LZMA": lambda data: seven_zip([{"id": py7zr.FILTER_LZMA}], export=data),
    "7z of PPMd": lambda data: seven_zip([{"id": py7zr.FILTER_PPMD, "order": 6, "mem": 20}], export=data),
    "7z, stored": lambda data: seven_zip([{"id": py7zr.FILTER_COPY}], export=data, **BESIDE),
    "zip": lambda data: zipped(**BESIDE, export=data),
    "zip of Deflate64": zipped_by_windows,
    "tar": lambda data: tarred(export=data, **BESIDE),
    "tar.zst": lambda data: zstandard.compress(tarred(**BESIDE, export=data)),
    "7z in a zip in a tar.gz": lambda data: gzip.compress(tarred(a=zipped(b=seven_zip(c=data)))),
}


@pytest.mark.parametrize("kind", PACKINGS)
def test_any_packing_reads_the_same(tmp_path, kind):
    assert records(tmp_path, PACKINGS[kind](WHOLE)) == records(tmp_path, WHOLE) != []


@pytest.mark.parametrize("kind", PACKINGS)
def test_any_packing_that_is_cut_off_says_so(tmp_path, kind):
    packed = PACKINGS[kind](WHOLE)
    with pytest.raises(ExportError, match="cut off"):
        records(tmp_path, packed[: min(2000, len(packed) * 3 // 4)])


def test_a_folder_and_a_url_stand_for_the_exports_in_them(tmp_path):
    files = {**BESIDE, "notes/a.txt": b"A note", "a/history.xml.gz": gzip.compress(WHOLE), ".trash/b.xml": WHOLE}
    for root in (f"memory://{uuid.uuid4()}", str(tmp_path / "dump")):
        for name, content in files.items():
            with fsspec.open(f"{root}/{name}", "wb") as file:
                file.write(content)
        assert [one.page.title for one in read_export(root)] == ["Été"] * 6
    assert "holds no MediaWiki export" in load(tmp_path, tmp_path / "dump" / "notes")[1][0]


def test_a_7z_member_is_read_no_further_than_it_has_been_used(tmp_path):
    generator = random.Random(0)
    pages = [page(f"Page {n}", [generator.randbytes(2000).hex() * 100], page_id=n) for n in range(150)]
    [dump] = find_dump_files(saved(tmp_path, seven_zip([{"id": py7zr.FILTER_LZMA2, "preset": 0}], a=export(*pages))))
    reader = DumpReader(dump)
    positions = [reader.position for one in reader.exports() for _ in one.pieces]
    assert positions[len(positions) // 3] < dump.size * 3 / 4 and positions[-1] == dump.size


def test_a_corrupt_7z_member_is_named_and_the_next_is_read(tmp_path):
    packed = io.BytesIO(seven_zip([{"id": py7zr.FILTER_COPY}], first=WHOLE.replace(b"Note 5", b"Note X")))
    with py7zr.SevenZipFile(packed, "a") as archive:
        archive.writestr(export(page("Later", steady(2), page_id=2)), "second")
    titles = []
    with pytest.raises(ExportError, match=r"first.*checksum does not match"):
        titles.extend(one.page.title for one in read_export(saved(tmp_path, packed.getvalue().replace(b"e X", b"e Y"))))
    assert titles == ["Été"] * 6 + ["Later"] * 2


def test_a_7z_that_is_left_half_read_leaves_no_thread(tmp_path):
    before = set(threading.enumerate())
    revisions = read_export(saved(tmp_path, seven_zip(a=export(page("Long", ["a" * 100_000] * 100)))))
    next(revisions)
    [extraction] = set(threading.enumerate()) - before
    del revisions
    gc.collect()
    extraction.join(30)
    assert not extraction.is_alive()


REFUSED = {
    "is empty": b" \n",
    "not a MediaWiki export": b"<html><page/></html>",
    "is not a MediaWiki export": zipped(**BESIDE),
    "packed by RAR": b"Rar!\x1a\x07\x01\x00" + WHOLE,
    "xml is not a MediaWiki export": "A text in UTF-16".encode("utf-16"),
    "zip archive is corrupt": b"PK\x03\x04....",
    "locked with a password": seven_zip(password="secret", a=WHOLE),
    "window over the limit of 2 GiB": b"\x28\xb5\x2f\xfd\x00" + bytes([(32 - 10) << 3]) + b"\0" * 20,
    "a window over the limit": b"\x5d\x00\x00\x00\xc0" + b"\xff" * 8 + b"\0" * 20,
    "packed more than 5 deep": gzip.compress(gzip.compress(gzip.compress(zipped(a=tarred(b=zipped(c=WHOLE)))))),
    "DOCTYPE": b'<!DOCTYPE mediawiki [<!ENTITY e SYSTEM "secret.txt">]>' + WHOLE.replace(b"Note 0", b"&e;"),
    "has a DOCTYPE": WHOLE + b"<!DOCTYPE x [<!ENTITY e 'e'>]>" + WHOLE,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_no_export_or_is_past_a_limit_is_refused(tmp_path, cause):
    with pytest.raises(ExportError, match=cause):
        records(tmp_path, REFUSED[cause])


@pytest.mark.parametrize(
    "pack", [zstandard.compress, lambda data: seven_zip(a=data)], ids=["as it is read", "as declared"]
)
def test_an_expansion_past_the_limit_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(errors, "EXPANSION_CHECKED_FROM_BYTES", 2**20)
    monkeypatch.setattr(errors, "MOST_EXPANSION", 100)
    with pytest.raises(ExportError, match="expands more than 100-fold"):
        records(tmp_path, pack(WHOLE * 300))


def test_a_dense_file_is_refused_before_its_pages_are_read_and_only_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, "_LOOK_AHEAD_FROM_BYTES", 2**20)
    monkeypatch.setattr(errors, "MOST_EXPANSION", 100)
    [dump] = find_dump_files(
        saved(tmp_path, zstandard.compress(export(*[page("Thing", ["a" * 100_000])] * 200).encode()))
    )
    for limit, is_refused in [(15_000_000, True), (25_000_000, False)]:
        monkeypatch.setattr(errors, "EXPANSION_CHECKED_FROM_BYTES", limit)
        reader = DumpReader(dump)
        pages = sum(isinstance(piece, PageStart) for one in reader.exports() for piece in one.pieces)
        assert (pages < 30 and "100-fold" in reader.failures[0]) if is_refused else pages == 200
