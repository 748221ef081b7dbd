"""Watchlists, as people save them."""

import re
from pathlib import Path

import pytest

from harris import InputError
from harris.monitoring.watchlist.entries import EntrySettings, read_watchlist
from harris.records.history import AnalysisSettings
from harris.wiki.address import parse_wiki
from tests.support.histories import saved

TITLES = ["Café society", "Washington, D.C.", "1984", "NaN", "007", "Steins;Gate", "Title"]
LINES = "\n".join(TITLES)
QUOTED = "\n".join(f'"{title}",x' for title in TITLES)


def watchlist(folder, content, name="list.txt", wiki="en"):
    return read_watchlist(saved(folder, content, name), EntrySettings(parse_wiki(wiki), AnalysisSettings()))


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
        ("list.txt", "\n".join(f"[[{title}|a, b]]" for title in TITLES) + "\n# [[Left out]]"),
        ("list.txt", "== Mine ==\n" + "\n".join(f"{'*#'[n % 2]} [[:{title}]] – why" for n, title in enumerate(TITLES))),
        ("list.md", "# Mine\n```text\n" + "\n".join(f"- {title}" for title in TITLES) + "\n```\n"),
        ("list.md", "1. [A café](https://en.wikipedia.org/wiki/Café_society)\n~~~\n" + LINES + "\n~~~"),
        ("list.csv", "```csv\ntitle,note\n" + QUOTED.replace('"1984"', "[[1984]]") + "\n```"),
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
    entries, faults, _ = watchlist(tmp_path, content, name)
    assert ([entry.target.name for entry in entries], faults) == (TITLES, [])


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
    assert (first.settings.analysis, second.settings.analysis) == (
        AnalysisSettings("local", "2020-03-01T00:00:00Z", None, 1.5),
        AnalysisSettings(),
    )


def test_the_wiki_tells_the_code_page(tmp_path):
    assert watchlist(tmp_path, "Ракета".encode("cp1251"), wiki="ru").entries[0].target.name == "Ракета"


def test_titles_that_look_like_bullets(tmp_path):
    titles = ["*NSYNC", "+ (album)", "1. FC Köln", "-ism"]
    assert [entry.target.name for entry in watchlist(tmp_path, "\n".join(titles)).entries] == titles


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("list.txt", "A\n{{B}}\nC", "line 2: .*invalid title"),
        ("list.csv", "title,note\nA,x\nWashington, D.C.,x\nC", "line 3: it has more cells"),
        ("list.csv", 'title\nA\n"B\nC', "line 3: a quotation mark"),
        ("list.csv", 'title,note\nA,"two\nlines"\n"B" x,y\nC', "line 4: a quotation mark"),
        ("list.csv", "title,since\nA\nB,01/02/2020\nC", "line 3: .*day first or month first"),
        ("list.csv", "title,renderer\nA,local\nA,wiki\nC", "line 3: .*also at line 2"),
        ("list.csv", "title,wiki\nA\nB,english\nC", "line 3: “english” is not a wiki"),
        ("list.csv", "\ntitle,sensitivty\nA,high\nC", "line 2: .*“sensitivty”.*“sensitivity”"),
        ("list.csv", "title,Language\nA,fr\nC", "line 1: .*“language”.*“wiki”"),
        ("list.toml", "[A]\n[B]\nsensitivty = 2\n[C]", "line 3: “sensitivty”"),
        ("list.toml", "[A]\n[B]\nscore = 7\n[C]", "line 2: “7” is not a score"),
    ],
)
def test_a_bad_line_is_named_and_the_rest_are_watched(tmp_path, name, content, cause):
    entries, [fault], _ = watchlist(tmp_path, content, name)
    assert [entry.target.name for entry in entries] == ["A", "C"] and re.search(cause, fault.message)


def test_other_columns_are_no_fault(tmp_path):
    found = watchlist(tmp_path, "title,gender,notes\nAda Lovelace,female,x", "list.csv")
    assert (found.faults, found.other_columns) == ([], ["gender", "notes"])


def test_the_example_watchlist():
    path = Path(__file__).parents[3] / "data" / "watchlist.toml"
    entries, faults, _ = read_watchlist(path, EntrySettings(parse_wiki("de"), AnalysisSettings()))
    assert [entry.target.wiki.host[:2] for entry in entries] == ["en", "en", "fr", "en"] and not faults


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("list.csv", "A,x\nB,y", "line 1: there is no header"),
        ("list.txt", "A\nРакета".encode("cp1251"), "line 2: .*UTF-8"),
        ("list.txt", "Café\n".encode() + b"\xff", "line 1: .*UTF-8"),
        ("list.txt", "# nothing yet", "names no article"),
        ("list.csv", "title,wiki\nA,english", "line 2: “english” is not a wiki"),
        ("list.txt", b"PK\x03\x04\x00\x00\x00\x00", "not a text file"),
        ("list.toml", '[[article]]\ntitle = "A"\nsensitivty = 2', "line 3: “sensitivty”"),
        ("list.toml", 'wikki = "fr"\narticles = ["A"]', "line 1: “wikki”"),
        ("list.toml", "[[article]]\ntitle = A", "line 2"),
    ],
)
def test_an_ambiguous_watchlist_names_the_line(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause):
        watchlist(tmp_path, content, name)
