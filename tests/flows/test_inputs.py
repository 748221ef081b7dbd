"""Watchlists, labels and typed values, as people really save and type them."""

from pathlib import Path

import pytest

from flows.inputs import values
from flows.inputs.labels import Label, read_labels
from flows.inputs.watchlist import Settings, read_watchlist
from harris import InputError
from harris.records import View
from harris.wiki.address import parse_wiki
from tests.support.histories import saved

TITLES = ["Café society", "Washington, D.C.", "1984", "NaN", "007", "Steins;Gate", "Title"]
LINES = "\n".join(TITLES)
QUOTED = "\n".join(f'"{title}",x' for title in TITLES)


def watchlist(folder, content, name="list.txt", wiki="en"):
    return read_watchlist(saved(folder, content, name), Settings(parse_wiki(wiki), View()))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("list.txt", LINES),
        ("list.txt", LINES.encode("utf-8-sig")),
        ("list.txt", LINES.replace("\n", "\r\n").encode("utf-16")),
        ("list.txt", LINES.encode("utf-16-be")),
        ("list.txt", LINES.replace("\n", "\r").encode("cp1252")),
        ("list", "# mine\n\n " + LINES.replace(" ", "_").replace("\n", "\xa0\n\n") + "\nCafe\u0301  society"),
        ("list.txt", "https://en.m.wikipedia.org/wiki/Caf%C3%A9_society#History\n" + LINES),
        ("list.txt", "title,note\n" + QUOTED),
        ("list.csv", "title,note\n" + QUOTED),
        ("list.csv", "My articles,\n,\n TITLE ,Note\n" + QUOTED.replace('",', '" ,') + "\n,\n"),
        ("list.csv", "sep=;\nPage Title;note\n" + QUOTED.replace('",', '";')),
        ("list.tsv", "note\ttitle\n" + "\n".join(f"x\t{title}" for title in TITLES)),
        ("list.csv", "title\n" + LINES),
        ("list.toml", "articles = [" + ", ".join(f'"{title}"' for title in TITLES).replace('"1984"', "1984") + "]"),
        ("list.toml", "".join(f'[[Article]]\r\nTitle = "{title}"\r\n' for title in TITLES).encode("utf-16")),
    ],
)
def test_every_way_of_saving_gives_the_same_titles(tmp_path, name, content):
    entries, rejected = watchlist(tmp_path, content, name)
    assert ([entry.target.name for entry in entries], rejected) == (TITLES, {})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("list.csv", "Title;Wiki;Sensitivity;Renderer;Since\nA;fr;1,5;Local;2020-03-01\nB;fr"),
        ("list.toml", 'wiki = "fr"\n[A]\nsensitivity = 1.5\nrenderer = "local"\nsince = 2020-03-01\n[B]'),
    ],
)
def test_settings_for_each_article(tmp_path, name, content):
    first, second = watchlist(tmp_path, content, name).entries
    assert first.target.wiki.host == second.target.wiki.host == "fr.wikipedia.org"
    assert (first.settings.view, second.settings.view) == (View("local", "2020-03-01T00:00:00Z", None, 1.5), View())


def test_the_wiki_tells_the_code_page(tmp_path):
    assert watchlist(tmp_path, "Ракета".encode("cp1251"), wiki="ru").entries[0].target.name == "Ракета"


def test_an_invalid_title_does_not_stop_the_rest(tmp_path):
    entries, rejected = watchlist(tmp_path, "A\n[[B]]\nC")
    assert len(entries) == 2 and "line 2" in rejected["[[B]]"]


def test_the_example_watchlist():
    path = Path(__file__).parents[2] / "data" / "watchlist.toml"
    entries, rejected = read_watchlist(path, Settings(parse_wiki("de"), View()))
    assert [entry.target.wiki.host[:2] for entry in entries] == ["en", "en", "fr", "en"] and not rejected


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("list.csv", "title,note\nA,x\nWashington, D.C.,x", "line 3: it has more cells"),
        ("list.csv", "A,x\nB,y", "line 1: there is no header"),
        ("list.csv", 'title\nA\n"B\nC', "line 3: a quotation mark"),
        ("list.csv", "title,since\nA,01/02/2020", "line 2: .*day first or month first"),
        ("list.csv", "title,renderer\nA,local\nA,wiki", "line 3: .*also at line 2"),
        ("list.txt", "A\nРакета".encode("cp1251"), "line 2: .*UTF-8"),
        ("list.txt", "Café\n".encode() + b"\xff", "line 1: .*UTF-8"),
        ("list.txt", "# nothing yet", "names no article"),
        ("list.csv", "title,wiki\nA,english", "line 2: “english” is not a wiki"),
        ("list.txt", b"PK\x03\x04\x00\x00\x00\x00", "not a text file"),
        ("list.toml", '[[article]]\ntitle = "A"\nsensitivty = 2', "line 3: “sensitivty”"),
        ("list.toml", "[[article]]\ntitle = A", "line 2"),
    ],
)
def test_an_ambiguous_watchlist_names_the_line(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause):
        watchlist(tmp_path, content, name)


@pytest.mark.parametrize(
    "content",
    [
        "rev_id,label\n1234567,bad\n8,good\n9,",
        "My labels;\r\n\r\n Rev ID ; LABEL \r\n1.234.567;Vandalism\r\n8,0;Regular\r\n;\r\n".encode("utf-16"),
        'label,revid\nTRUE,"1,234,567"\n0,8.0\n1,1234567',
        "rev_id,label,human_verified\n1234567,good,Vandalism\n8,bad,Regular\n9,bad,\n10,good,Constructive",
    ],
)
def test_every_way_of_saving_gives_the_same_labels(tmp_path, content):
    labels = read_labels([saved(tmp_path, content, "labels.csv")])
    assert labels.by_revision == {1234567: Label(True, None), 8: Label(False, None)}


def test_pan_wvc_from_either_file_or_their_folder(tmp_path):
    edits = saved(tmp_path, 'editid,oldrevisionid,newrevisionid,editcomment\n1,10,11,"a, ""b"""\n2,20,21,', "edits.csv")
    gold = saved(tmp_path, "editid,class,annotators\n2,vandalism,3\n1,regular,3", "gold-annotations.csv")
    for paths in ([edits], [gold], [gold, edits], [tmp_path]):
        assert read_labels(paths).by_revision == {21: Label(True, None), 11: Label(False, None)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,bad", "no header"),
        ("rev_id,verdict\n1,bad", "--label-column"),
        ("rev_id,label\n1,maybe", "line 2: “maybe”"),
        ("rev_id,label\n1.23E+08,bad", "line 2: .*spreadsheet"),
        ("rev_id,label\n1,bad\n1,good", "line 3: .*both"),
        ("editid,class\n1,vandalism", "edits.csv"),
    ],
)
def test_ambiguous_labels_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_labels([saved(tmp_path, content, "labels.csv")])


@pytest.mark.parametrize(
    "typed", ["2008-02-29", " 2008/2/29 ", "20080229", "29.02.2008", "2/29/2008", "29 Feb 2008", "February 29th, 2008"]
)
def test_a_day_however_it_is_typed(typed):
    assert values.date_range(typed, typed) == ("2008-02-29T00:00:00Z", "2008-02-29T23:59:59Z")


@pytest.mark.parametrize(
    ("typed", "until"),
    [
        ("2008", "2008-12-31T23:59:59Z"),
        ("2008-02", "2008-02-29T23:59:59Z"),
        ("December 2008", "2008-12-31T23:59:59Z"),
        ("2008-02-01T01:30:00+02:00", "2008-01-31T23:30:00Z"),
        ("12:34, 7 May 2007 (UTC)", "2007-05-07T12:34:59Z"),
        ("20070507123456", "2007-05-07T12:34:56Z"),
    ],
)
def test_until_reaches_the_end_of_what_is_named(typed, until):
    assert values.date_range(None, typed)[1] == until


def test_lengths_of_time_and_rates():
    assert list(map(values.seconds, ["30m", "1h30m", " 2 Days", "0.5h", "90 sec"])) == [1800, 5400, 172_800, 1800, 90]
    assert list(map(values.per_second, ["2", "120/min", "0.5/s"])) == [2, 2, 0.5]
    for read, typed in [(values.seconds, "30"), (values.per_second, "0"), (values.sensitivity, "nan")]:
        with pytest.raises(InputError, match=typed):
            read(typed)
