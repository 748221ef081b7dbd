"""Corrupt exports: what is mended, what is left out, and how each is reported."""

import gzip
import hashlib
import random
import re

import pytest
from lxml import etree

from harris.exports.errors import ExportError
from harris.exports.reader import read_export
from harris.exports.xml import buffer
from harris.exports.xml.lines import LineDecoder
from tests.exports.support import stated_revision
from tests.support.histories import export, load, page, saved, steady

WARNING = "<br />\n<b>Warning</b>:  Undefined index in <b>/srv/Export.php</b> on line <b>12</b><br />\n"
ERROR_PAGE = "<!DOCTYPE html>\n<html><head><title>503</title></head><body><h1>Down</h1></body></html>\n"
TEXTS = {
    title: {start + n: f"{start + n} is é & <b>so</b>.\n{'So it is. ' * 9}\nWord {start + n}." for n in range(6)}
    for title, start in [("Alpha", 1), ("Beta", 7), ("Gamma", 13)]
}


def dump(*, parents=True, checksum=True):
    def revisions(texts):
        return [
            stated_revision(n, text, parent=n - 1 if parents and n - 1 in texts else None, checksum=checksum)
            for n, text in texts.items()
        ]

    return export(*(page(title, revisions(texts), page_id=n) for n, (title, texts) in enumerate(TEXTS.items(), 1)))


def cut(text, start, stop, filling=""):
    return text[: text.index(start)] + filling + text[text.index(stop) :]


def whole_revisions(histories):
    return {
        title: [
            one.rev_id
            for one in history.revisions
            if one.text_key and "\n".join(history.texts[one.text_key].lines) == TEXTS[title][one.rev_id]
        ]
        for title, history in histories.items()
    }


MENDED = {
    "a warning before the export": lambda text: WARNING + text,
    "warnings between elements": lambda text: re.sub("<revision>|<page>|<comment>|<ns>", WARNING + r"\g<0>", text),
    "a warning in a text": lambda text: text.replace("Word 3", WARNING + "Word 3"),
    "an error page": lambda text: text.replace("<page>", ERROR_PAGE + "<page>"),
    "a stray </page> in a page": lambda text: text.replace("<revision>\n  <id>9<", "</page><revision>\n  <id>9<"),
    "a stray </revision>": lambda text: text.replace("</revision>", "</revision></revision>"),
    "an unknown tag": lambda text: text.replace("<revision>\n  <id>9<", "</oops><revision>\n  <id>9<"),
    "no <page>": lambda text: text.replace("<page><title>Beta", "<title>Beta"),
    "no <revision>": lambda text: text.replace("<revision>\n  <id>9<", "<id>9<"),
    "no </revision>": lambda text: text.replace("</revision>\n<revision>\n  <id>9<", "<revision>\n  <id>9<"),
    "no escapes": lambda text: text.replace("&amp;", "&").replace("&lt;", "<").replace("&gt;", ">"),
    "a control character put in": lambda text: text.replace("Word 3", "Word\x1b 3"),
    "a control character in a title": lambda text: text.replace("Beta", "Be\x1ata"),
    "a flood of warnings before the export": lambda text: WARNING * 2000 + text,
    "Latin-1": lambda text: text.encode("latin-1"),
    "resumed at the revision": lambda text: cut(text, "Word 9", "<revision>\n  <id>9<"),
    "resumed at the page": lambda text: cut(text, "Word 9", "<page><title>Beta"),
    "resumed after a cut in a head": lambda text: cut(text, "ta</title>", "<page><title>Beta"),
    "resumed from the start": lambda text: cut(text, "Edit 9", "<mediawiki"),
    "resumed after the end": lambda text: text.replace("<page><title>Beta", "</mediawiki><page><title>Beta"),
}


@pytest.mark.parametrize("stated", [True, False], ids=["parents and checksums", "sizes only"])
@pytest.mark.parametrize("fault", MENDED)
def test_a_fault_that_removed_no_data_is_mended(tmp_path, fault, stated):
    corrupt = MENDED[fault](dump(parents=stated, checksum=stated))
    histories, failures = load(tmp_path, saved(tmp_path, corrupt))
    assert whole_revisions(histories) == {title: list(texts) for title, texts in TEXTS.items()}
    assert not failures and not any(history.page.gap for history in histories.values())


# What is left whole of Beta, whose revisions are 7 to 12.
UNRECOVERED = {
    "<id>": (lambda text: text.replace("<id>9</id>", "<id>nine</id>"), [7, 8, 10, 11, 12]),
    "<timestamp>": (lambda text: text.replace("2001-01-10", "2001-13-10"), [7, 8, 10, 11, 12]),
    "size or checksum": (lambda text: text.replace("Word 9.", ""), [7, 8, 10, 11, 12]),
    "a revision is cut off": (lambda text: cut(text, "Word 9", "<revision>\n  <id>10<"), [7, 8, 10, 11, 12]),
    "garbled": (lambda text: text.replace("Edit 9</comment>", "Edit 9"), [7, 8, 10, 11, 12]),
    "nested more than 2,048": (lambda text: text.replace("Word 9", "<a>" * 3000), [7, 8, 10, 11, 12]),
    "is cut off": (lambda text: cut(text, "Word 9", "<page><title>Gamma"), [7, 8]),
}


@pytest.mark.parametrize("stated", [True, False], ids=["parents and checksums", "sizes only"])
@pytest.mark.parametrize("cause", UNRECOVERED)
def test_an_unrecovered_fault_is_named_and_spares_the_other_revisions(tmp_path, cause, stated):
    corrupt, left = UNRECOVERED[cause]
    histories, [failure] = load(tmp_path, saved(tmp_path, corrupt(dump(parents=stated, checksum=stated))))
    assert whole_revisions(histories) == {"Alpha": [*range(1, 7)], "Beta": left, "Gamma": [*range(13, 19)]}
    assert re.search(rf"export.xml, line \d+, in “Beta”: .*{cause}", failure)
    assert [title for title, history in histories.items() if history.page.gap] == ["Beta"]


@pytest.mark.parametrize("stated", [True, False], ids=["parents and checksums", "sizes only"])
@pytest.mark.parametrize("stop", ["d 15", "Edit 15", "amma</title>", "<revision>\n  <id>15<"])
def test_a_cut_into_the_next_page_moves_none_of_its_revisions(tmp_path, stop, stated):
    corrupt = cut(dump(parents=stated, checksum=stated), "Word 9", stop)
    histories, [_] = load(tmp_path, saved(tmp_path, corrupt))
    assert whole_revisions(histories) == {"Alpha": [*range(1, 7)], "Beta": [7, 8]}
    assert max(histories["Beta"].rev_ids) <= 9


def test_after_a_hole_a_revision_is_matched_to_its_page_by_its_text(tmp_path):
    revisions = [stated_revision(n, f"A '''lantern''' is a lamp.\n{n}", parent=n - 10) for n in range(10, 80, 10)]
    histories, [_] = load(tmp_path, saved(tmp_path, cut(export(page("Lantern", revisions)), "Edit 30", "50</text>")))
    assert list(histories["Lantern"].rev_ids) == [10, 20, 60, 70]


def test_after_a_hole_a_first_revision_begins_another_page(tmp_path):
    """Pages that a bot made have one text, and ids in a row."""
    stubs = [page(f"Stub {n}", [stated_revision(n, "A village.")], page_id=n) for n in (20, 21)]
    whole = export(page("Old", [stated_revision(1, "a"), stated_revision(2, "b", parent=1)]), *stubs)
    histories, [_] = load(tmp_path, saved(tmp_path, cut(whole, "village", "<revision>\n  <id>21<")))
    assert list(histories) == ["Old"]


@pytest.mark.parametrize("stated", [True, False], ids=["parents and checksums", "sizes only"])
def test_a_revision_that_was_spliced_in_is_not_the_pages(tmp_path, stated):
    stranger = stated_revision(15, TEXTS["Gamma"][15], parent=14 * stated)
    corrupt = cut(dump(parents=stated, checksum=stated), "Word 9", "<revision>\n  <id>10<", stranger)
    assert list(load(tmp_path, saved(tmp_path, corrupt))[0]["Beta"].rev_ids) == [7, 8, 10, 11, 12]


def test_debris_that_hides_a_page_or_joins_two_revisions_is_reported(tmp_path):
    whole, debris = dump().replace("<text ", "<format>text/x-wiki</format><text "), "\0" * 100
    start = whole.index("x-wiki", whole.index("Edit 8"))
    joined = whole[:start] + debris + whole[whole.index("x-wiki", start + 1) :]
    hidden = cut(whole, "<title>Beta", "<page><title>Gamma", debris)
    for number, (corrupt, left) in enumerate([(joined, [7]), (hidden, None)]):
        histories, [_] = load(tmp_path, saved(tmp_path, corrupt), name=f"{number}.sqlite")
        assert whole_revisions(histories).get("Beta") == left


def test_an_unescaped_text_may_hold_a_whole_page(tmp_path):
    text = "An example: " + page("Other", [stated_revision(99, "x")], page_id=9) + "&amp; so on."
    path = saved(tmp_path, export(page("XML", [stated_revision(1, text, written=text), stated_revision(2, "b")])))
    assert [(one.page.title, one.text) for one in read_export(path)] == [("XML", text), ("XML", "b")]


def test_texts_are_kept_when_the_wikis_own_checksums_are_wrong(tmp_path):
    texts = ["a\r\nb", "c", "d", "e", "f", "g"]
    revisions = [stated_revision(n, text + "!" * (2 <= n <= 5), written=text) for n, text in enumerate(texts, 1)]
    path = saved(tmp_path, export(page("Old", revisions)))
    assert [one.text for one in read_export(path)] == ["a\nb", *texts[1:]]


def test_a_broken_archive_keeps_what_came_before(tmp_path):
    whole = export(page("Thing", steady(6)))
    histories, [failure] = load(tmp_path, saved(tmp_path, gzip.compress(whole.encode(), 0)[: whole.index("Note 4")]))
    assert "line 104" in failure and "corrupt or cut off" in failure
    assert histories["Thing"].statuses == ["ok"] * 4 and "cut off" in histories["Thing"].page.gap


def test_an_element_over_the_limit_is_passed_over(tmp_path):
    histories, [failure] = load(tmp_path, saved(tmp_path, dump().replace("Word 9", "a" * 40_000_000)))
    assert "over the limit of 32 MiB" in failure and whole_revisions(histories)["Gamma"] == [*range(13, 19)]


def corrupted_at_random(generator, original):
    """The corrupt dump, and the span of the original that was touched."""
    start = generator.randrange(original.index(b"<page>"), len(original))
    stop = min(len(original), start + generator.choice([1, 10, 300, 3000]) * generator.randrange(1, 4))
    kind = generator.choice(["cut", "end", "resume", "splice", "overwrite", "insert"])
    if kind == "resume":
        return original[:start] + original[original.rfind(b"<page>", 0, start + 6) :], start, start
    source, length = generator.randrange(len(original)), generator.randrange(500)
    joints = original[:start] + original[source:], original[: source + length] + original[stop:]
    if kind == "splice" and not all(map(is_detectably_corrupt, joints)):
        kind = "cut"
    filling = {
        "splice": original[source : source + length],
        "overwrite": generator.choice([bytes, generator.randbytes])(stop - start),
        "insert": generator.choice([WARNING.encode(), b"</page>", b"<page>", b"</text>", b"<br>", b"\x0b", b"\xff"]),
    }.get(kind, b"")
    stop = {"end": len(original), "insert": start}.get(kind, stop)
    return original[:start] + filling + original[stop:], start, stop


def is_detectably_corrupt(corrupt):
    """No reader can see a change that leaves sound XML, and every text as its checksum says."""
    try:
        root = etree.fromstring(corrupt)
    except etree.XMLSyntaxError:
        return True
    return any(
        int(hashlib.sha1((one.findtext("{*}text") or "").encode()).hexdigest(), 16) != int(digest, 36)
        for one in root.iter("{*}revision")
        if (digest := one.findtext("{*}sha1", "")).isalnum() and digest.isascii()
    )


@pytest.mark.parametrize("parents", [True, False])
def test_random_corruption_never_changes_or_moves_a_revision(tmp_path, monkeypatch, parents):
    monkeypatch.setattr(buffer, "CHUNK_BYTES", 700)  # so that faults also fall where one read ends
    generator, original = random.Random(15), dump(parents=parents).encode()
    spans = dict(zip(TEXTS, (found.span() for found in re.finditer(rb"(?s)<page>.*?</page>", original)), strict=True))
    originals = {one.revision.rev_id: one for one in read_export(saved(tmp_path, original))}
    tried = 0
    while tried < 500:
        corrupt, start, stop = corrupted_at_random(generator, original)
        if not is_detectably_corrupt(corrupt):
            continue
        tried, found, is_reported = tried + 1, [], False
        try:
            found.extend(read_export(saved(tmp_path, corrupt)))
        except ExportError:
            is_reported = True
        for one in found:
            true = originals[one.revision.rev_id]
            assert (one.page, one.revision.timestamp) == (true.page, true.revision.timestamp), corrupt
            assert one.text == true.text or one.revision.text_state == "missing", corrupt
        whole = {one.revision.rev_id for one in found if one.source}
        for title, (begins, ends) in spans.items():
            assert whole >= TEXTS[title].keys() or (start < ends and stop >= begins), corrupt
        assert is_reported or whole == originals.keys(), corrupt


def test_only_decoding_the_changed_lines_gives_the_same_text():
    generator, decoder = random.Random(1), LineDecoder()
    text = "".join(generator.choices(["a", "é", "\n", "\n\n", "word " * 20], k=400))
    for _ in range(500):
        start = generator.choice([0, len(text), generator.randrange(len(text) + 1)])
        moved = text[generator.randrange(len(text) + 1) :][: generator.choice([0, 1, 300])]
        text = text[:start] + moved + text[start + generator.choice([0, 1, 250]) :]
        assert decoder.decode(text.encode()) == (text.split("\n"), text.encode())
