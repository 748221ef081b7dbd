"""The quirks of Wikimedia's content history: slots, texts that are left out, and pages that are split over files."""

import bz2
import hashlib

import pandas as pd
import pytest

from harris.exports.manifest import parse_manifest
from tests.exports.support import base36, wikimedia_revision
from tests.scan.support import scan
from tests.support.histories import article, export, history_of, load, page, saved, steady

TEXTS = steady(12)
MOVED = "Ann a déplacé la page [[Old]] vers [[Thing]]"
SLOT = f'<content><role>b</role><origin>1</origin><model>json</model><text bytes="2" sha1="{base36("{}")}">{{}}</text>'


def first(count):
    return [wikimedia_revision(n, text) for n, text in enumerate(TEXTS[:count], 1)]


def texts_of(history):
    return [None if key not in history.texts else "\n".join(history.texts[key].lines) for key in history.keys]


@pytest.mark.parametrize("has_own_checksum", [True, False])
@pytest.mark.parametrize("slots", [1, 2])
def test_a_text_beside_other_slots_is_sound(tmp_path, slots, has_own_checksum):
    others = f"{SLOT}</content>{SLOT.replace('>b<', '>c<')}</content>" if slots == 2 else f"{SLOT}</content>"
    later = [wikimedia_revision(n, text, slots=others, sha1=base36("all")) for n, text in [(4, "lol"), (5, "")]]
    if not has_own_checksum:
        later = [one.replace(f' sha1="{base36("lol")}"', "") for one in later]
    history = history_of(tmp_path, [*first(3), *later])
    assert texts_of(history) == [*TEXTS[:3], "lol", ""] and not history.page.gap


def test_a_text_beside_another_slot_is_still_checked(tmp_path):
    altered = wikimedia_revision(4, "lol", slots=f"{SLOT}</content>", sha1=base36("all")).replace("lol", "lul")
    histories, [failure] = load(tmp_path, saved(tmp_path, export(page("Thing", [*first(3), altered]))))
    assert "checksum" in failure and histories["Thing"].statuses == ["ok", "ok", "ok", "missing"]


LAST = f'bytes="{len(TEXTS[2])}" sha1="{base36(TEXTS[2])}"'
# What each revision has, and whether the dump proves that its text is that of revision 3.
WITHOUT_TEXT = {
    "its origin": (lambda n: {"origin": 3, "sha1": ""}, True),
    "the move before as its origin": (lambda n: {"origin": n - 1, "sha1": ""}, True),
    "its origin and the empty checksum": (lambda n: {"origin": 3}, True),
    "its origin and no <text>": (lambda n: {"origin": 3, "sha1": "", "element": ""}, True),
    "the old checksum": (lambda n: {"sha1": base36(TEXTS[2])}, True),
    "the old size and checksum": (lambda n: {"element": f"<text {LAST}></text>"}, True),
    "an unknown origin": (lambda n: {"origin": -1, "sha1": ""}, False),
    "a move's summary and no checksum": (lambda n: {"comment": MOVED, "sha1": ""}, False),
    "no model": (lambda n: {"model": "error-no-model"}, False),
}


@pytest.mark.parametrize("in_a_row", [1, 4])
@pytest.mark.parametrize("shape", WITHOUT_TEXT)
def test_a_revision_exported_without_its_text_is_no_blanking(tmp_path, shape, in_a_row):
    fields, is_known = WITHOUT_TEXT[shape]
    moves = [wikimedia_revision(n, "", **fields(n)) for n in range(4, 4 + in_a_row)]
    history = history_of(tmp_path, [*first(3), *moves])
    assert texts_of(history) == [*TEXTS[:3], *[TEXTS[2] if is_known else None] * in_a_row]
    assert history.statuses[-1] == ("ok" if is_known else "missing") and not history.page.gap


@pytest.mark.parametrize("fields", [{}, {"comment": MOVED}, {"sha1": ""}], ids=["plain", "disguised", "no checksum"])
def test_a_real_blanking_stays_one_and_so_does_the_move_after_it(tmp_path, fields):
    later = [wikimedia_revision(4, "", **fields), wikimedia_revision(5, "", origin=4, sha1="")]
    assert texts_of(history_of(tmp_path, [*first(3), *later])) == [*TEXTS[:3], "", ""]


def test_a_move_does_not_show_a_text_that_is_hidden(tmp_path):
    hidden = wikimedia_revision(4, "", element='<text bytes="-1" deleted="deleted" />', sha1="")
    history = history_of(tmp_path, [*first(3), hidden, wikimedia_revision(5, "", origin=4, sha1="")])
    assert history.statuses[3:] == ["hidden", "missing"]


@pytest.mark.parametrize("position", [0, 2])
def test_a_text_with_no_model_is_read_as_the_pages_other_texts(tmp_path, position):
    revisions = first(4)
    revisions[position] = wikimedia_revision(position + 1, TEXTS[position], model="error-no-model")
    assert history_of(tmp_path, revisions).nodes.tolist() == [75] * 4


@pytest.mark.parametrize("controls", ["\x0b", "\x01\x1b\x08" * 10])
@pytest.mark.parametrize("revisions", [[1], [3], [3, 4], [6], [2, 3, 4, 5]])
def test_a_text_that_lacks_only_its_control_characters_is_kept(tmp_path, controls, revisions):
    written = [
        wikimedia_revision(n, text.replace("Part 2", f"Part{controls * (n in revisions)} 2")).replace(controls, "")
        for n, text in enumerate(TEXTS[:6], 1)
    ]
    history = history_of(tmp_path, written)
    assert texts_of(history) == TEXTS[:6] and not history.page.gap


@pytest.mark.parametrize(
    ("words", "instead"),
    [("Part 2", "Part"), ("A '''thing'''. ", ""), ("Part 2", "Part 9"), (article()[200:], "")],
    ids=["a little after the edit", "a little before the edit", "altered", "much"],
)
def test_a_text_that_lacks_some_of_its_words_is_not_kept(tmp_path, words, instead):
    revisions = first(4)
    revisions[2] = revisions[2].replace(words, instead)
    histories, [failure] = load(tmp_path, saved(tmp_path, export(page("Thing", revisions))))
    assert "checksum" in failure and histories["Thing"].statuses == ["ok", "ok", "missing", "ok"]


PARTS = {f"xwiki-2026-12-01-p5r{start + 1}r{start + 4}.xml.bz2": slice(start, start + 4) for start in (0, 4, 8)}
NAMES, OTHERS = list(PARTS), "xwiki-2026-12-01-p6p9.xml.bz2"


def split_page(folder, *, absent=None, manifest=True, revisions=None):
    """An edition in which “Thing” is in three files, and “Other” in a fourth."""
    folder.mkdir()
    contents = {name: page("Thing", (revisions or first(12))[part], page_id=5) for name, part in PARTS.items()}
    contents[OTHERS] = page("Other", [wikimedia_revision(20, article(), parent=19)], page_id=6)
    for name, content in contents.items():
        packed = bz2.compress(export(content).encode())
        if name != absent:
            saved(folder, packed, name)
        if manifest:
            with (folder / "SHA256SUMS").open("a") as file:
                file.write(f"{hashlib.sha256(packed).hexdigest()}  {name}\n")
    return folder


@pytest.fixture(params=["analyze", "scan"])
def read(request, tmp_path):
    """Why each page is incomplete, by title, and the failures."""

    def read(*places):
        if request.param == "analyze":
            histories, failures = load(tmp_path, *places)
            return {title: history.page.gap for title, history in histories.items()}, failures
        failures = scan(tmp_path / "out", *places).failures
        pages = pd.read_parquet(tmp_path / "out" / "pages")
        return {one.title: None if pd.isna(one.incomplete) else one.incomplete for one in pages.itertuples()}, failures

    return read


@pytest.mark.parametrize("absent", NAMES, ids=["first", "middle", "last"])
def test_sha256sums_names_the_absent_part_of_a_page(tmp_path, read, absent):
    reasons, [failure] = read(split_page(tmp_path / "dump", absent=absent))
    assert absent in failure and "“Thing” is incomplete" in failure and "corrupt" not in failure
    assert absent in reasons["Thing"] and reasons["Other"] is None


@pytest.mark.parametrize(("absent", "parent"), [(NAMES[0], 4), (NAMES[1], 8)], ids=["first", "middle"])
def test_without_sha256sums_the_parent_ids_show_an_absent_part(tmp_path, read, absent, parent):
    reasons, [failure] = read(split_page(tmp_path / "dump", absent=absent, manifest=False))
    assert f"from revision {parent}," in failure and reasons["Thing"] and reasons["Other"] is None


def test_a_page_is_complete_once_its_absent_part_is_given(tmp_path, read):
    folder = split_page(tmp_path / "dump")
    assert NAMES[2] in read(folder / NAMES[0], folder / NAMES[1])[0]["Thing"]
    renamed = (folder / NAMES[2]).rename(tmp_path / "rest.xml.bz2")
    assert read(folder / NAMES[0], folder / NAMES[1], renamed) == ({"Thing": None}, [])


@pytest.mark.parametrize(("manifest", "deleted"), [(True, 5), (False, 6)])
def test_a_deleted_parent_is_no_absent_file(tmp_path, read, manifest, deleted):
    revisions = first(12)
    revisions[deleted - 1] = wikimedia_revision(deleted, TEXTS[deleted - 1], parent=99)
    folder = split_page(tmp_path / "dump", manifest=manifest, revisions=revisions)
    assert read(folder) == ({"Thing": None, "Other": None}, [])


def test_a_folder_that_lacks_whole_pages_is_said_to_be_part_of_the_wiki(tmp_path):
    events = []
    assert not scan(tmp_path / "out", split_page(tmp_path / "dump", absent=OTHERS), on_event=events.append).failures
    assert any("only part of the wiki" in event.text and OTHERS in event.text for event in events)


def test_a_move_at_the_start_of_a_file_gets_its_text_from_the_file_before(tmp_path):
    revisions = first(12)
    revisions[4] = wikimedia_revision(5, "", origin=4, sha1="")
    scan(tmp_path / "out", split_page(tmp_path / "dump", revisions=revisions))
    rows = pd.read_parquet(tmp_path / "out" / "revisions")
    assert set(rows.nodes) == {75} and rows.alert.isna().all()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_sha256sums_reads_the_same_however_it_was_saved(encoding, line_end):
    lines = [f"{'a' * 64}  {NAMES[0]}", f"{'B' * 64} *./{NAMES[1]}", ""]
    assert parse_manifest(line_end.join(lines).encode(encoding)) == {NAMES[0]: "a" * 64, NAMES[1]: "b" * 64}
