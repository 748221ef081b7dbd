"""The elements that a wiki writes for headings, footnotes, images and the like, which change between versions.

The defaults are MediaWiki 1.39's, with no files, but with the sub-references and the leniency of 1.45's footnotes.
Another wiki's are read from its HTML for a few probes.
"""

import re
from collections.abc import Mapping
from itertools import product, starmap
from typing import NamedTuple

from lxml import etree

from harris.wikitext.passes.balance import VOID

SLOT = "@"  # where the content goes
REDIRECT_PROBE = "#REDIRECT [[Harris]]"  # it needs a page of its own

_PROBE_CONTENT = "<var>x</var>"  # an element, since a caption's words are also copied to where markup is not
_IMPLIED = frozenset(["html", "head", "body", "tbody", "thead", "tfoot", "colgroup", "col"])
_IMAGE_KINDS = list(product(["", "thumb", "frame"], ["", "left", "center"], ["", "link="]))
_MAGIC_LINKS = {"ISBN": "ISBN 9780262510875", "PMID": "PMID 1234", "RFC": "RFC 1234"}


def _old_image(frame: str, alignment: str, link: str) -> str:
    image = "<a>x</a>"
    if frame:
        image = f"<div><div>{image}<div>@</div></div></div>"
    elif alignment:
        image = f"<div>{image}</div>"
    return f"<div>{image}</div>" if alignment == "center" else image


class HtmlShapes(NamedTuple):
    """Templates of the HTML that one wiki writes for headings, footnotes and images, with @ for the content."""

    heading: str = "<h2><span>@</span></h2>"
    escaped_heading: str = "<h2><span></span><span>@</span></h2>"  # its anchor has an older spelling too
    footnote_link: str = "<sup><a>x</a></sup>"
    footnote_list: str = "<div><ol>@</ol></div>"
    footnote_list_in_columns: str = "<div><ol>@</ol></div>"  # responsive=1
    footnote_list_plain: str = "<ol>@</ol>"  # responsive=0
    footnote: str = "<li><span><a></a></span><span>@</span></li>"
    footnote_used_again: str = "<li><span>@</span><span>@</span></li>"  # the links back, then the text
    link_back: str = "<sup><a></a></sup>"
    footnote_used_only_with_details: str = "<li><span></span><span>@</span></li>"  # it has no link back
    missing_text: str = "<code></code><code></code>"  # in place of the text of a footnote that has none
    footnote_warning: str = "<span>x<code></code></span>"  # after the text of one with an unknown attribute
    keeps_faulty_footnotes: bool = True  # an older Cite puts a message in their place
    has_subreferences: bool = True
    images: tuple[str, ...] = tuple(starmap(_old_image, _IMAGE_KINDS))
    gallery_item: str = "<li><div><div>x</div><div><p>@</p></div></div></li>"
    gallery_item_without_caption: str = "<li><div><div>x</div><div></div></div></li>"
    redirect: str = "<div><p></p><ul><li><a></a></li></ul></div>"
    magic_links: tuple[str, ...] = ()

    def image(self, frame: str, alignment: str, link: str) -> str:
        """The HTML template that this wiki uses for an image with this frame, alignment and link option."""
        return self.images[_IMAGE_KINDS.index((frame, alignment, link))]


def probes(file: str) -> dict[str, str]:
    """Samples of wikitext, by name, for a wiki to render, so as to learn which HTML it writes for headings, footnotes
    and images. `file` is an image that the wiki has.

    They are to be parsed on one page, each in an element of its own.
    """
    footnote = f"<ref>{_PROBE_CONTENT}</ref>"
    again = "<ref name=a/>"
    return {
        "heading": f"\n== {_PROBE_CONTENT} ==\n",
        "escaped_heading": f"\n== {_PROBE_CONTENT}é ==\n",
        "list": f"{footnote}<references/>",
        "in_columns": f"{footnote}<references responsive=1/>",
        "plain": f"{footnote}<references responsive=0/>",
        "used_again": f"<ref name=a>{_PROBE_CONTENT}</ref>{again * 2}<references/>",
        "without_text": "<ref name=b/><references/>",
        "unknown_attribute": f"<ref harris=1>{_PROBE_CONTENT}</ref><references/>",
        "subreference": f"<ref name=c details=d>{_PROBE_CONTENT}</ref><references/>",
        "gallery_item": f"<gallery>\nFile:{file}|{_PROBE_CONTENT}\n</gallery>",
        "gallery_item_without_caption": f"<gallery>\nFile:{file}\n</gallery>",
        **_MAGIC_LINKS,
        **{
            "|".join(kind): f"[[File:{file}|{'|'.join(filter(None, [*kind, _PROBE_CONTENT]))}]]"
            for kind in _IMAGE_KINDS
        },
    }


def shapes_from(html: Mapping[str, str]) -> HtmlShapes:
    """Build a wiki's HtmlShapes from its HTML for the samples of `probes`. Defaults fill what is not recognised."""
    found = {name: skeleton_of(one).replace(_PROBE_CONTENT, SLOT) for name, one in html.items()}
    shapes = HtmlShapes()._asdict()

    def learn(name: str, probe: str, pattern: str, template: str = r"\1") -> None:
        if match := re.fullmatch(pattern, found.get(probe, "")):
            shapes[name] = match.expand(template)

    for name in ("heading", "escaped_heading"):
        learn(name, name, "(.*<h2>.*@)x?(.*)", r"\1\2")
    for name in ("gallery_item", "gallery_item_without_caption"):
        learn(name, name, ".*?(<li>.*</li>).*")
    learn("footnote_link", "list", "(<sup>.*?</sup>).*")
    for name, probe in [("", "list"), ("_in_columns", "in_columns"), ("_plain", "plain")]:
        learn(f"footnote_list{name}", probe, "<sup>.*?</sup>(.*?)<li>.*</li>(.*)", r"\1@\2")
    learn("footnote", "list", ".*?(<li>.*@.*</li>).*")
    before, _, after = re.sub(">x?", ">x?", shapes["footnote"]).partition(SLOT)
    learn("missing_text", "without_text", f".*?{before}(.*){after}.*")
    learn("footnote_warning", "unknown_attribute", f".*?{before}@x?(.*){after}.*")
    learn("footnote_used_only_with_details", "subreference", ".*?(<li>.*@.*?)<ol>.*", r"\1</li>")
    if "<" in (probe := found.get("unknown_attribute", "")):
        shapes["keeps_faulty_footnotes"] = SLOT in probe
    if "<" in (probe := found.get("subreference", "")):
        shapes["has_subreferences"] = "<ol>" in probe.partition(SLOT)[2]
    three_links = r".*?(<li>.*?)(<(?:sup|a)>.*?</\w+>)x?\2x?\2(.*@.*</li>).*"
    learn("footnote_used_again", "used_again", three_links, r"\1@\3")
    learn("link_back", "used_again", three_links, r"\2")
    learn("redirect", "redirect", "<div>(<div>.*<li>.*)</div>")
    shapes["redirect"] = shapes["redirect"].replace(">x", ">").replace("<link>", "<link/>")
    images = [found.get("|".join(kind), "") for kind in _IMAGE_KINDS]
    shapes["images"] = tuple(new if "<" in new else old for new, old in zip(images, shapes["images"], strict=True))
    shapes["magic_links"] = tuple(word for word in _MAGIC_LINKS if "<a>" in found.get(word, ""))
    return HtmlShapes(**shapes)


def skeleton_of(html: str) -> str:
    """Reduce HTML to its bare tags: no attributes, and an x for each run of words."""
    listener = _SkeletonListener()
    parser = etree.HTMLParser(target=listener, huge_tree=True, encoding="utf-8")  # type: ignore[arg-type]
    etree.fromstring(f"<div>{html}</div>".encode(errors="replace"), parser)
    return "".join(listener.pieces[1:-1])


class _SkeletonListener:
    def __init__(self) -> None:
        self.pieces: list[str] = []

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if tag not in _IMPLIED:
            self.pieces.append(f"<{_letters(tag)}>")

    def end(self, tag: str) -> None:
        if tag not in _IMPLIED and tag not in VOID:
            self.pieces.append(f"</{_letters(tag)}>")

    def data(self, text: str) -> None:
        if text.strip() and self.pieces[-1] != "x":
            self.pieces.append("x")

    def close(self) -> None:
        """The parser asks for this method."""


def _letters(tag: str) -> str:
    return re.sub("[^a-z1-6]", "", tag) or "span"
