"""Expansions and probed shapes give the wiki's own elements, on MediaWiki 1.39 and on today's markup.

To record the newer wiki's replies again, set HARRIS_TEST_NEWER_MEDIAWIKI and run this module with `python -m`.
"""

import json
import tempfile
from dataclasses import asdict
from pathlib import Path

import lxml.html
import pytest

from harris.exports.reader import read_export
from harris.markup import read_html
from harris.pipeline.fetch.expanded import probe
from harris.records.dialect import Dialect
from harris.records.history import Text
from harris.wiki.address import parse_wiki
from harris.wiki.connections import Connections
from harris.wiki.expansion import Expander
from harris.wikitext import LocalRenderer
from harris.wikitext.shapes import HtmlShapes, probes, shapes_from, skeleton_of
from harris.wikitext.templates.calls import SnippetFinder
from harris.wikitext.templates.expansions import Expansions
from tests.support import mediawiki

RECORDED = Path(__file__).with_name("mediawiki-1.45.json")
TEMPLATES = {
    "X open": "{| class=a\n! {{{1|b}}}",
    "X row": "|-\n| {{{1}}}",
    "X close": "|}",
    "X items": "* [[a]]\n* {{{1|b}}}",
    "X heading": "== {{{1}}} ==",
    "X cite": "<cite>[http://a.example {{{1}}}]</cite>",
    "X note": "{{#tag:ref|{{{1}}}|group=note}}",
    "X source": "<ref name=s>{{X cite|t}}</ref>",
    "X list": "<div>\n{{#tag:references|{{{refs|}}}|group={{{group|}}}|responsive=0}}</div>",
    "X box": "<table><tr><td>\n{{{1|}}}</td></tr></table>",
    "X drop": "dropped",
    "X braces": "{<noinclude/>{X items}<noinclude/>}",
    "X loop": "{{X loop}}",
    "X sort": "{{DEFAULTSORT:{{{1}}}}}[[a]]",
    "X chart": "<div>\n{{#chart:{{{1}}}}}\n</div>",
    "X page": "{{#tag:ref||name={{{1}}}|details=''p.'' {{{2}}}}}",
}
PAGES = {
    "a table in three templates": "{{X open}}\n{{X row|[[a]]}}\n|-\n| b\n{{X close}}\n== c ==\nd",
    "the start of a line": "a {{X items}}\n{{X items|''c''}}\n* b {{X open}}\n|}\n<div>{{X items}}</div>",
    "headings": "{{X heading|a}}\nb {{X heading|c}}\n=== é [[d]] ===\n{{X box|\n== e ==\n}}",
    "footnotes": "a<ref>{{X cite|''b''}}</ref>{{X source}}{{X source}}<ref name=x/>\n{{X list}}",
    "footnotes in footnotes": "a{{X note|b<ref>[[c]]</ref>{{X source}}}}\n{{X list|group=note}}\n<references/>",
    "footnotes in arguments": "{{X box|a<ref>{{X cite|b}}</ref><ref name=c/>}}{{X drop|<ref>d</ref>}}\n"
    "{{X list|refs=<ref name=c>{{X cite|e}}</ref>}}",
    "images": "[[File:a.jpg|thumb|{{X cite|b}}]] [[File:c.jpg|left|''d'']] [[File:e.jpg|9px|''f'']]\n"
    "[[File:g.jpg|center|frame|h]]\n{{X box|[[File:i.jpg|link=]]}}",
    "a gallery": "<gallery caption=a>\nFile:b.jpg|{{X cite|c}}\nd.jpg\n</gallery>",
    "braces that a template writes": "{{X braces}} {{{1|[[a]]}}} {{!}} {{PAGENAME}} {{X none}}",
    "a redirect": "#REDIRECT [[a]]\n{{X items}}",
    "a loop": "a {{X loop}} b",
    "unclosed markup": "{{X box|<nowiki>''a''}} {{X box|<ref>b}} {{X box|[[c}} {{X items}} <!-- {{X items}}",
    "one sort key": "{{X sort|a}}",
    "another sort key": "{{X sort|b}}",
    "a tag that only the wiki renders": "a<indicator name=b>[[c]]</indicator>\n<math>[[d]]</math>",
    "sub-references": """a<ref name=b details="p. 1">[[c]]</ref><ref>d</ref><ref name=b details="''p.'' 2"/>
<ref name=b details="p.  1"/><ref name=e>f</ref><ref name=e/>\
<ref DETAILS='[[g]] &lt;b&gt;h&lt;/b&gt;' name=e/>\n<references/>""",
    "sub-references and templates": '<ref name=a details="{{X cite|b}}"/>{{X page|a|1}}{{X page|a|1}}{{X box|'
    '<ref name=a details="{{X cite|c}}"/>}}<ref name=d group=e details=f>g</ref>\n{{X list|group=e}}\n'
    "<ref name=a/>\n{{X list|refs=<ref name=a>{{X cite|h}}</ref>}}",
    "faulty sub-references": '<ref details=a>b</ref><ref details=a/><ref name=c details=d/><ref name=e details="">f'
    "</ref><ref name=e details=g>h</ref><ref name=e details=i foo=j/><ref follow=e name=m details=k>l</ref>",
    "unknown attributes": "<ref nmae=a>[[b]]</ref><ref name=c page=5>''d''</ref><ref name=c/><ref name=e f>g</ref>"
    '<ref name="e" h/><ref name=1>[[i]]</ref><ref dir=up>j</ref><ref k/><ref name=l/><ref name=l/>',
    "charts": "{{#chart:1}}\n\na {{#chart:2}} b\n{{X chart|3}}\n{|\n| {{#chart:4}}\n|}\n* {{#chart:1}}\n"
    "{{X note|{{#chart:1}}}}\n{{X list|group=note}}",
    "what only looks like a chart": "<svg>\n\n[[a]]</svg> {{X box|<svg>[[b]]</svg>}}",
}


def replies_of(server):
    """All that the renderer asks of a wiki for these pages, and the wiki's own HTML of them."""
    for name, text in TEMPLATES.items():
        server.call(action="edit", title=f"Template:{name}", text=text, token="+\\", anonymous=True)
    address = parse_wiki(server.api)
    wiki = Connections(address)[address]
    expander, snippets = Expander(wiki, "Sandbox"), SnippetFinder(wiki.dialect)
    asked = [one for text in PAGES.values() for section in snippets.in_text(Text([text])) for one in section]
    answers = {}
    while asked := [snippet for snippet in dict.fromkeys(asked) if snippet not in answers]:
        for batch in expander.expand([snippet for snippet in asked if snippet[0] == "{"]):
            answers |= batch
        for batch in expander.render([snippet for snippet in asked if snippet[0] == "<"]):
            answers |= {tag: skeleton_of(html) for tag, html in batch.items()}
        asked = [one for snippet in asked for one in snippets.in_expansion(snippet, answers[snippet])]
    return {
        "tags": asdict(wiki.dialect)["extension_tags"],
        "probes": probe(expander),
        "answers": answers,
        "html": {name: server.render(text) for name, text in PAGES.items()},
    }


def newer_replies(folder, subreferences="true"):
    server = mediawiki.MediaWiki(folder, f"$wgCiteSubReferencing = {subreferences};", source=Path(mediawiki.NEWER))
    try:
        return replies_of(server)
    finally:
        server.stop()


@pytest.fixture(scope="module", params=["installed", "recorded", "newer", "newer without sub-references"])
def replies(request, tmp_path_factory):
    if request.param == "installed":
        return replies_of(request.getfixturevalue("wiki"))
    if request.param == "recorded":
        return json.loads(RECORDED.read_text("utf-8"))
    if not mediawiki.NEWER:
        pytest.skip("needs MediaWiki 1.45 or later: set HARRIS_TEST_NEWER_MEDIAWIKI to its folder")
    return newer_replies(tmp_path_factory.mktemp("newer"), "true" if request.param == "newer" else "false")


def outline(html):
    elements = read_html(html)
    return [(height, tag.replace("-", "")) for height, tag in zip(elements.heights, elements.tags, strict=True)]


def test_the_skeletons_are_the_wikis(replies):
    expansions = Expansions(shapes_from(replies["probes"]), replies["answers"])
    renderer = LocalRenderer(Dialect(extension_tags=replies["tags"]), expansions)
    ours = {name: outline(renderer.render(text)) for name, text in PAGES.items()}
    assert ours == {name: outline(html) for name, html in replies["html"].items()}


def test_the_local_renderer_lists_each_book_once_with_its_pages_under_it():
    *_, after = read_export(Path(__file__).parents[1] / "exports" / "cases" / "subreferences.xml")
    page = lxml.html.fromstring(LocalRenderer().render(after.text))
    books = page.xpath("//ol[@class='references']/li")
    assert [(len(book.xpath("span/i")), len(book.xpath("ol/li"))) for book in books] == [(1, 6)] * 4


def test_the_local_renderer_keeps_a_footnote_with_an_unknown_attribute():
    page = lxml.html.fromstring(LocalRenderer().render("a<ref page=5>''b''</ref>"))
    assert len(page.xpath("//sup")) == len(page.xpath("//li//i")) == len(page.xpath("//li//code")) == 1


def test_a_sub_reference_by_the_tag_function_is_the_same():
    spellings = ["""{{#tag:ref|a|name=b|details=''p.'' "5"a}}""", """<ref name=b details="''p.'' 5">a</ref>"""]
    first, second = map(LocalRenderer().render, spellings)
    assert first == second and "<i>" in first


def test_probes_that_come_back_as_text_leave_the_default_shapes():
    assert shapes_from(dict.fromkeys(probes("a.jpg"), "words")) == HtmlShapes()


@pytest.mark.parametrize("link", ["<a><sup><i><b>%s</b></i></sup></a>", "<sup><a>%s</a> et</sup>", "<a>%s</a>"])
def test_footnotes_follow_a_wikis_own_messages(link):
    def page(uses, text):
        links = " ".join(link % letter for letter in "abcde"[:uses])
        item = f"<li><span><b>^</b> {links}</span> <span>{text}</span></li>"
        return "<sup><a>1</a></sup>" * uses + f"<div><ol>{item}</ol></div>"

    renderer = LocalRenderer(None, Expansions(shapes_from({"used_again": page(3, "<var>x</var>")}), {}))
    html = renderer.render("<ref name=a>[[b]]</ref>" + "<ref name=a/>" * 4)
    assert outline(html)[12:] == outline(f"<div>{page(5, '<a>b</a>')}</div>")[11:]


def test_magic_links_follow_the_wiki():
    shapes = shapes_from({"ISBN": '<a href="x">ISBN</a>', "RFC": "RFC 1234"})
    html = LocalRenderer(None, Expansions(shapes, {})).render("ISBN 0-262-51087-1, RFC 12, [[a|ISBN 0262510871]]")
    assert html == "<div><p><a></a><a></a></p></div>"


def test_editing_a_footnote_inside_a_call_makes_no_new_call():
    snippets = SnippetFinder(Dialect())
    first, second = (snippets.in_text(Text([f"{{{{box|a<ref>{word}</ref>}}}}"])) for word in "bc")
    assert first == second != []


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        RECORDED.write_text(json.dumps(newer_replies(Path(scratch)), indent=0, ensure_ascii=False) + "\n", "utf-8")
