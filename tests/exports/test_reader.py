"""What an export means, once it has been unpacked."""

import pytest

from harris.exports.languages import dialect_of, language_of
from harris.exports.reader import read_export
from harris.store import Store
from tests.exports.support import records, seven_zip
from tests.support.histories import article, export, history_of, load, page, revision, saved, steady

WHOLE = export(page("Été", steady(6)))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: "\ufeff\n" + text.replace("\n", "\r\n"),
        lambda text: ('<?xml version="1.0" encoding="utf-16"?>' + text).encode("utf-16"),
        lambda text: ('<?xml version="1.0" encoding="cp1252"?>' + text).encode("cp1252"),
        lambda text: text.replace("<comment>", "<origin>1</origin><novel><id>9</id></novel><!-- <id> --><comment>"),
        lambda text: text.replace("<text>", "<text xml:space='preserve' ><![CDATA[").replace("</text>", "]]></text >"),
        lambda text: text.replace("</text>", "</text><content><role>b</role><text>Another slot</text></content>"),
        lambda text: text.replace("</page>", "<upload><timestamp>x</timestamp><comment>y</comment></upload></page>"),
        lambda text: text.replace("<page>", "<!-- <page><title>No</title><ns>0</ns> --><page >"),
        lambda text: text.replace("É", "&#201;").replace("thing", "th&#x69;ng").replace(".\n", ".&#10;"),
        lambda text: text.replace("<", "<ns0:").replace("<ns0:/", "</ns0:").replace("xmlns", "xmlns:ns0"),
        lambda text: text.replace("<comment></comment>", "").replace("</text>", "</text><model>wikitext</model>"),
    ],
)
def test_any_spelling_of_the_xml_reads_the_same(tmp_path, save):
    assert records(tmp_path, save(WHOLE)) == records(tmp_path, WHOLE) != []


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
        ("Old", ["#REDIRECT [[B]]", "#REDIRECT [[A]]"]),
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


def test_a_page_that_was_an_article_before_it_redirected_is_kept(tmp_path):
    marked = '<ns>0</ns><redirect title="A"/>'
    late = [revision(3, "#WEITERLEITUNG [[A]]")]
    first = export(
        page("Vandalised", late, head=marked),
        page("Retargeted", ["#weiterleitung[[B]]", "", "#REDIRECT [[A]]"], page_id=2, head=marked),
    )
    second = export(page("Vandalised", steady(2), head=marked))
    paths = [saved(tmp_path, part.replace('"en"', '"de"'), f"{n}.xml") for n, part in enumerate([first, second])]
    histories, _ = load(tmp_path, *paths)
    assert {title: len(history.revisions) for title, history in histories.items()} == {"Vandalised": 3}


@pytest.mark.parametrize(
    ("name", "logged_out"),
    [("2001:db8::1", True), ("~2025-31415-92", True), ("de>192.0.2.1", True), ("de>Ann", False), ("R2.D2", False)],
)
def test_a_username_may_be_an_address(tmp_path, name, logged_out):
    edit = revision(1, "x").replace("Ann", name.replace(">", "&gt;"))
    assert history_of(tmp_path, [edit]).logged_out[0] == logged_out


def wiki_at_localhost(title, names, base="http://localhost/wiki/Main_Page"):
    return export(page(title, [f"{title} {n}" for n in range(3)]), site=f"{names}<base>{base}</base>")


@pytest.mark.parametrize(
    ("one", "other", "base", "articles"),
    [
        ("<dbname>a</dbname>", "<dbname>b</dbname>", "https://farm.example/wiki/A", 2),
        ("<sitename>A</sitename>", "<sitename>B</sitename>", "https://farm.example/wiki/A", 2),
        (
            "<sitename>A</sitename><dbname>w</dbname>",
            "<sitename>B</sitename><dbname>w</dbname>",
            "http://localhost/",
            2,
        ),
        (
            "<sitename>A</sitename><dbname>w</dbname>",
            "<sitename>B</sitename><dbname>w</dbname>",
            "http://a.example/",
            1,
        ),
        (
            "<sitename>A</sitename><dbname>my_wiki</dbname>",
            "<sitename>B</sitename><dbname>my_wiki</dbname>",
            "http://192.168.1.5/",
            2,
        ),
        ("<sitename>A</sitename>", "<sitename>A</sitename><dbname>a</dbname>", "http://localhost/", 1),
    ],
)
def test_wikis_that_share_an_address_are_told_apart_from_run_to_run(tmp_path, one, other, base, articles):
    for title, names in [("Apples", one), ("Boats", other), ("Boats", other), ("Apples", one)]:
        load(tmp_path, saved(tmp_path, wiki_at_localhost(title, names, base)))
    with Store(tmp_path / "store.sqlite") as store:
        assert len({stored.folder for stored in store.pages()}) == articles


@pytest.mark.parametrize("order", [("Apples", "Boats"), ("Boats", "Apples")])
def test_a_wiki_that_was_stored_without_its_names_keeps_its_articles(tmp_path, order):
    paths = {
        title: saved(tmp_path, wiki_at_localhost(title, f"<dbname>{title}</dbname>"), f"{title}.xml") for title in order
    }
    before = load(tmp_path, paths["Apples"])[0]["Apples"]
    with Store(tmp_path / "store.sqlite") as store:
        store.database.run("DELETE FROM site_claims")  # as in format 1
    after = load(tmp_path, *paths.values())[0]
    assert (after["Apples"].page.folder, after["Apples"].revisions) == (before.page.folder, before.revisions)
    assert after["Boats"].page.site.key != before.page.site.key


@pytest.mark.parametrize(
    ("declared", "host", "database", "namespaces", "word"),
    [
        ("de-CH", "", "", {}, "miniatur"),
        ("uk", "", "", {}, "миниатюра"),  # Russian, which Ukrainian falls back on
        (None, "no.wikipedia.org", "", {}, "miniatyr"),
        (None, "", "frwiktionary", {}, "vignette"),
        (None, "it.example", "", {"Plik": 6, "Kategoria": 14, "Szablon": 10}, "mały"),
    ],
)
def test_the_language_is_found_from_whatever_shows_it(declared, host, database, namespaces, word):
    dialect = dialect_of(language_of(declared, host, database, namespaces), namespaces)
    assert word in dialect.magic_words["img_thumbnail"] and dialect.namespaces["Image"] == 6


def test_a_namespace_may_be_named_in_any_script_of_the_wiki():
    assert [dialect_of("sr", {}).namespaces[name] for name in ("Датотека", "Datoteka", "Slika")] == [6, 6, 6]


def test_a_real_dump_with_hidden_fields(shared_data):
    path = shared_data / "dumps" / "simplewiki_suppressed_sample.xml"
    revisions, xml = [one.revision for one in read_export(path)], path.read_text()
    assert len(revisions) == xml.count("<revision>")
    assert sum(one.user is None for one in revisions) == xml.count("<contributor deleted")
    assert sum(one.text_state == "hidden" for one in revisions) == xml.count('bytes="-1" deleted')
