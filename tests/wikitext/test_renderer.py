import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from harris.markup import read_html
from harris.records.dialect import Dialect
from harris.records.history import Text
from harris.records.structure import Structure
from harris.wikitext import LocalRenderer, TextTooLarge, renderer, structures_of
from tests.support.histories import article

SAMPLES = {
    "empty": "",
    "paragraphs": "a\nb\n\nc\n\n\n\nd\n----\ne",
    "headings": "= A =\n== B (b) ==\n\n\n=== [[C]] ''é'' ==\ntext\n==not one",
    "lists": "* a\n** b\n**# c\n* d\n: e\n:: f\n# g\n#: h\ntext",
    "terms": "; a : b\n; [[c:d]]\n: e\n;f\n;g",
    "table": '{| class="x"\n|+ cap\n! a !! b\n|-\n| style="y" | [[c|d]] || e\n|-\n|\n* f\n|\n{|\n| g\n|}\n|}\nafter',
    "indented and empty tables": ":{|\n| a\n|}\n{|\n|}",
    "strays in tables": "{|\n{{a}}\n|b\n{|\n[[c]]\n|d\n|}\n|-\n* e\n<br>\n|-\n|f<ref>g</ref>\n|}\n<references/>",
    "sections in an unclosed table": "{|\n|a\n|-\n\nb\n== c ==\nd [[e]]\n* f\n== g ==\nh",
    "links": "[[a]]s [[b|''c'']] [http://x.example d] http://y.example [[a<b]] [[:Category:A]] [[a|b [[c]] d]] [[#e]]",
    "images": "[[File:a.jpg|thumb|[[b]]]][[File:a|frame|[//x.example c]]] [[Image:b.png|9px]]\n[[File:c|center]]",
    "gallery": "<gallery caption=x>\nFile:a.jpg|An ''a''\nb.jpg\n\n</gallery>",
    "references": 'a<ref name="n">[[b]]</ref><ref name=n/><ref>{{c}}</ref><ref name=x/><ref></ref>\n<references/>',
    "unlisted references": "a<ref>b</ref><ref group=g>c</ref>\n== R ==\n{{reflist}}",
    "list-defined references": "a<ref name=z/>\n<references>\n<ref name=z>''z''</ref></references>",
    "quotes": "''a'' '''b''' '''''c''''' '''''d'' e''' l'''f'' ''''g''''\n''open\n'''''h''' i''",
    "preformatted": " a\n ''b''\nc\n<pre>\n* d\n\n</pre>",
    "nowiki": "<nowiki>[[a]] ''b''\n== c ==\n</nowiki>\n<nowiki/>* d",
    "comments": "a\n<!-- [[b]] -->\nc<!--\n== d ==\n-->\n== e ==\n<!-- open\n== f ==",
    "formatting that is never closed": "a<b><small>b\n\nc\n== d ==\n* e\n----\n{|\n| f\n|}\ng\n<div>h</div> i",
    "footnotes listed in a list": "a<ref>[[b]]</ref><ref>c</ref>\n* d\n*<references/>\n\n== e ==\nf",
    "formatting around a list": "<small>\n* a\n* b\n</small>\nc",
    "what is only for including": "a<includeonly>[[b]]</includeonly>\n== c ==\n<includeonly>[[d]]\n== e ==\nf",
    "html": "<div><span style=a>b</span><br>c</div>\n<script>d</script> <a href=e>f</a> <blockquote>g</blockquote></p>",
    "templates": "{{a|b={{c}}<ref>d</ref>\n== e ==\n| [[f]]}} {{PAGENAME}} {{DEFAULTSORT:g}} {{{1|[[h]]}}} {{a<b}}",
    "unclosed": "<b>a\n\nb</b> [[c {{d <ref>e\n<div>\n== f ==\n{|\n| g\n== h ==\ni",
    "categories": "a\n\n[[Category:B]]\n[[category:C|d]]",
    "a link left open in a call": "{{a|[[b}} [[c]] {{d}}\n\n{{e|\n==f}}\ng}} {{h|-{i}} j",
    "tags by their function": "a{{#tag:ref|[[b|c]]<ref>d</ref>|name=e}}<ref name=e/>\n{{#tag:references}}",
    "a list that is not responsive": "a<ref>b</ref>\n<references responsive=0><ref name=c>d</ref></references>",
    "a link over two lines": "[[File:a|thumb|b\n[[c]]]] [[d|e\nf]] [[g\n[[h]] mailto:i@j.example",
    "a footnote in a heading, and groups left unlisted": "a<ref group=b>c</ref>\n== d<ref>e</ref> ==\n[[f|]]",
    "redirect": "#redirect [[A]]\n[[Category:B]]\ntext",
}
MARKUP = [
    *"[]{}|!=*#:;'<>/- \na",
    *["[[", "]]", "{{", "}}", "{|", "|}", "|-", "''", "'''", "\n== a ==\n", "File:a|thumb|", "http://a", "\x03"],
    *["[[a]]", "{{a|b}}", "\n* ", "\n{|\n|", "<!--", "-->", "<references/>", "{{end}}", "{{#tag:ref|"],
]
TAGS = "ref nowiki gallery poem math b div p td tr table li h2 blockquote"
MARKUP += [f"<{slash}{name}>" for slash in ("", "/") for name in TAGS.split()]


def outline(html):
    elements = read_html(html)
    return list(zip(elements.heights, elements.tags, strict=True))


@pytest.mark.parametrize("name", SAMPLES)
def test_the_skeleton_is_mediawikis(wiki, name):
    assert outline(LocalRenderer().render(SAMPLES[name])) == outline(wiki.render(SAMPLES[name]))


def test_language_links_follow_the_source():
    text = "a\n\n[[de:B]]\n[[zh-min-nan:C]]\n[[CSI: Miami]]"
    assert LocalRenderer().render(text).count("<a>") == 1
    assert LocalRenderer(Dialect(language_prefixes=["de"])).render(text).count("<a>") == 2


def test_localised_words():
    german = Dialect({"Datei": 6, "Kategorie": 14}, {"img_thumbnail": ["mini"], "redirect": ["#WEITERLEITUNG"]})
    local = LocalRenderer(german).render("#WEITERLEITUNG [[A]]\n[[datei:a.jpg|mini|[[b]]]][[Kategorie:C]]")
    assert local == LocalRenderer().render("#REDIRECT [[A]]\n[[File:a.jpg|thumb|[[b]]]][[Category:C]]")


def test_a_section_is_rendered_once(monkeypatch):
    rendered, real = [], renderer.SectionRenderer.__call__
    monkeypatch.setattr(renderer.SectionRenderer, "__call__", lambda *given: rendered.append(given[1]) or real(*given))
    local = LocalRenderer()
    local.render(article(12, "one"))
    local.render(article(12, "two"))
    assert len(rendered) == 14


SHARED = LocalRenderer()
TEXTS = st.lists(st.sampled_from(MARKUP), max_size=40).map("".join)


@settings(max_examples=500)
@given(TEXTS)
def test_any_markup_gives_balanced_html_whatever_came_before(text):
    html = SHARED.render(text)
    assert html == LocalRenderer().render(text)
    etree.fromstring(html.replace("&", ""))
    assert list(structures_of([Text(text.split("\n"))], Dialect())) == [Structure.from_html(html)]


def structure(text):
    return next(structures_of([Text(text.split("\n"))], Dialect()))


@settings(max_examples=300)
@given(TEXTS, st.lists(st.sampled_from(["\n", "\n[[de:a]]", "\n[[fr:b_c]] ", "\n[[Category:d|e]]", "\n[[xx:f]]"])))
def test_skipping_the_links_at_the_end_changes_no_value(text, links):
    page = text + "".join(links)
    assert structure(page) == structure(page + "<noinclude>")  # that tag gives nothing, but the links are not last


@settings(max_examples=300)
@given(TEXTS)
def test_the_shortcuts_for_simple_markup_change_no_element(text):
    quick, never = SHARED.render(text), re.compile("((?!))")
    with pytest.MonkeyPatch.context() as patch:
        for shortcut in ["nesting._SIMPLE_CALL", "nesting._FLAT_LINK", "links._PLAIN_LINK", "balance._BEFORE_ITEM"]:
            patch.setattr(f"harris.wikitext.passes.{shortcut}", never)
        patch.setattr("harris.wikitext.passes.quotes._NAMES", {})
        assert outline(LocalRenderer().render(text)) == outline(quick)


def test_a_new_language_link_renders_nothing_again(monkeypatch):
    local = LocalRenderer()
    before = local.render(article(2) + "\n[[de:A]]")
    monkeypatch.delattr(renderer.SectionRenderer, "__call__")
    assert local.render(article(2) + "\n[[ca:A]]\n[[de:A]]\n[[fr:A]]") == before


@pytest.mark.parametrize(
    "unit",
    [
        "{{",
        "[[",
        "{{a|[[b|",
        "[http://a ",
        "<div>",
        "<b>\n\n",
        "{|\n|",
        "<ref>",
        "<ref ",
        "<!--",
        "'''''",
        "*",
        "=",
        "<b ",
        "{{a|\n==",
        "{{a|-{",
        "{|\n|a\n{{b}}\n",
        "{{#tag:ref|",
        "<poem><gallery>",
        " \n[[de:a]]",
    ],
)
def test_pathological_markup_ends(unit):
    for text in (unit * 10_000, unit * 5_000 + "]]}}" * 5_000):
        assert len(LocalRenderer().render(text)) < 50 * len(text)


@pytest.mark.parametrize("text", ["<div>" * 500 + "</p>", "== ]]> ==", "<table><ref>a</ref>"])
def test_what_fuzzing_found(text):
    assert etree.fromstring(LocalRenderer().render(text), etree.XMLParser(huge_tree=True)).tag == "div"


def test_a_text_past_the_limit_is_refused():
    with pytest.raises(TextTooLarge):
        LocalRenderer().render("a" * 8_000_001)
