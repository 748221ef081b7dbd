import bz2
import gzip
import io
import lzma

import py7zr
import pytest

from harris.exports.reader import read_export
from harris.exports.stream import ExportError
from tests.support.histories import article, export, history_of, load, page, revision, saved, steady

WHOLE = export(page("Été", steady(6)))


def seven_zip(**members):
    packed = io.BytesIO()
    with py7zr.SevenZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(content, name)
    return packed.getvalue()


def records(folder, content):
    return [(one.page.title, one.revision, one.text) for one in read_export(saved(folder, content))]


@pytest.mark.parametrize(
    "save",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
        lambda data: seven_zip(readme="Not an export.", one=data),
        lambda data: data.decode().encode("utf-16"),
        lambda data: b"\xef\xbb\xbf\n" + data.replace(b"\n", b"\r\n"),
        lambda data: ('<?xml version="1.0" encoding="utf-16"?>' + data.decode()).encode("utf-16"),
        lambda data: ('<?xml version="1.0" encoding="cp1252"?>' + data.decode()).encode("cp1252"),
        lambda data: data.replace(b"<comment>", b"<origin>1</origin><novel><id>9</id></novel><comment>"),
    ],
)
def test_any_packing_reads_the_same(tmp_path, save):
    assert records(tmp_path, save(WHOLE.encode())) == records(tmp_path, WHOLE) != []


def test_parts_merge_whatever_their_order(tmp_path):
    revisions = [revision(n, text) for n, text in enumerate(steady(9), 1)]
    first, second, third = (
        export(page("Thing", part)) for part in (revisions[5:][::-1], revisions[:4], revisions[3:7])
    )
    paths = saved(tmp_path, seven_zip(a=first, b=second), "a.7z"), saved(tmp_path, third + first, "joined.xml")
    histories, failures = load(tmp_path, *paths, name="parts")
    whole = history_of(tmp_path, revisions)
    assert not failures
    assert histories["Thing"].revisions == whole.revisions
    assert histories["Thing"].structures == whole.structures


def test_pages_are_chosen_by_namespace_and_not_redirects(tmp_path):
    spaces = '<base>http://x.example/wiki/A</base><namespaces><namespace key="1">Talk</namespace></namespaces>'
    pages = [
        ("A: b", ["x"]),
        ("Talk:A", ["x"]),
        ("Old", ["x", "#REDIRECT [[A]]"]),
        ("Mended", ["#redirect [[A]]", "x"]),
    ]
    old = export(
        *(page(title, texts, page_id=n, head="") for n, (title, texts) in enumerate(pages, 1)),
        schema="0.3",
        site=spaces,
    )
    new = export(
        page("Moved", ["x"], head='<ns>0</ns><redirect title="A"/>'),
        page("User:A", ["x"], page_id=2, head="<ns>2</ns>"),
    )
    paths = saved(tmp_path, old), saved(tmp_path, new, "new.xml")
    assert list(load(tmp_path, *paths)[0]) == ["A: b", "Mended"]
    histories, failures = load(tmp_path, *paths, titles=["talk:A", "Moved", "Absent"])
    assert (list(histories), failures) == (["Talk:A", "Moved"], ["“Absent” is not in the export. Check the spelling."])
    assert "1 in namespace 2" in load(tmp_path, paths[1])[1][0]


def test_lost_text_is_missing_and_blanking_is_not(tmp_path):
    kinds = [
        '<text bytes="120"/>',
        "<text/><sha1>lbvh1y8f9syua3095ubcdvud7ulskhj</sha1>",
        '<text deleted="deleted"/>',
        '<text bytes="0"/>',
    ]
    texts = [article(), "", article(), "", "", "", "", article()]
    revisions = [revision(n, text) for n, text in enumerate(texts, 1)] + [
        revision(n, "", xml=xml) for n, xml in enumerate(kinds, 9)
    ]
    statuses = history_of(tmp_path, revisions[::2] + revisions[1::2]).statuses
    assert statuses == ["ok"] * 3 + ["missing"] * 4 + ["ok", "missing", "missing", "hidden", "ok"]


def test_other_content_models_and_odd_editors(tmp_path):
    code = revision(1, "", user="1 conversion_script", xml="<model>css</model><text>* {} [[a]]</text>")
    hidden = revision(2, "x").replace(
        "<contributor><username>Ann</username></contributor><comment>",
        '<contributor deleted="deleted"/><comment deleted="deleted">',
    )
    history = history_of(tmp_path, [code, hidden])
    assert (history.users[0], history.logged_out[0], history.nodes[0]) == ("1 conversion script", True, 2)
    assert (history.users[1], history.comments[1], history.statuses[1]) == (None, None, "ok")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: text.index("Note 4")], "cut off at line 104"),
        (lambda text: text.replace("Note 4", "<b>&"), "corrupt at line 104"),
        (lambda text: text.replace("Note 4", "&nbsp;"), "corrupt at line 104"),
        (lambda text: text.replace("<id>5</id>", "<id>five</id>"), "broken revision at line 104"),
        (lambda text: gzip.compress(text.encode(), 0)[: text.index("Note 4")], "after line 104"),
        (lambda text: text.replace("Note 4", "<a>" * 3000), "nested more than 2,048"),
        (lambda text: gzip.compress(text.replace("Note 4", "a" * 40_000_000).encode(), 1), "over the limit of 32 MiB"),
    ],
)
def test_a_damaged_file_keeps_what_was_read_and_names_the_place(tmp_path, damage, cause):
    histories, [failure] = load(tmp_path, saved(tmp_path, damage(WHOLE)))
    assert cause in failure
    assert histories["Été"].statuses == ["ok"] * 4
    assert "broke off" in histories["Été"].page.gap


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("<html><page/></html>", "not a MediaWiki export"),
        (b"PK\x03\x04....", "not a MediaWiki export"),
        # The archive holds the time, and parallel workers must agree on the id.
        pytest.param(seven_zip(a=WHOLE)[:60], "7z archive is damaged", id="cut-off 7z"),
    ],
)
def test_what_is_no_export_is_refused(tmp_path, content, cause):
    with pytest.raises(ExportError, match=cause):
        records(tmp_path, content)


def test_entities_are_never_resolved(tmp_path):
    secret = saved(tmp_path, "private", "secret.txt")
    document = f'<!DOCTYPE mediawiki [<!ENTITY e SYSTEM "{secret.as_uri()}">]>' + WHOLE.replace("Note 0", "&e;")
    with pytest.raises(ExportError, match="DOCTYPE"):
        records(tmp_path, document)


def test_a_real_dump_with_hidden_fields(shared_data):
    path = shared_data / "dumps" / "simplewiki_suppressed_sample.xml"
    revisions, xml = [one.revision for one in read_export(path)], path.read_text()
    assert len(revisions) == xml.count("<revision>")
    assert sum(one.user is None for one in revisions) == xml.count("<contributor deleted")
    assert sum(one.text_state == "hidden" for one in revisions) == xml.count('bytes="-1" deleted')
