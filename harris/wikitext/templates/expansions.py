"""Putting the wiki's expansions in the places of a text's snippets.

A snippet is a template call, or an extension tag that only the wiki can render, such as a formula.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from harris.records.keywords import Keywords
from harris.wikitext.passes.preprocess import EXTENSION_NUMBER, ExtensionTag, Preprocessed, Preprocessor
from harris.wikitext.sentinels import encode_tags, without_reserved
from harris.wikitext.shapes import HtmlShapes, skeleton_of
from harris.wikitext.templates.placeholders import ONE_NODE

# The tags that are rendered here on any wiki, and those among them whose content is wikitext.
OWN_TAGS = frozenset(["ref", "references", "gallery", "poem", "nowiki", "pre", "includeonly", "templatestyles"])
# Parser functions such as #chart give HTML that no wikitext may hold. An expansion has it bare, like wikitext.
RAW_HTML = frozenset(["wiki-chart", "svg"])
_HOLDING_WIKITEXT = frozenset(["ref", "references", "gallery", "poem"])
DEEPEST_TAG = 6  # tags inside tags

_FOOTNOTE_PLACE = re.compile(r"<ref harris=(\d{1,6})/>")
_STARTS_BLOCK = ("{|", ":", ";", "#", "*")


class Expansions(NamedTuple):
    """What a wiki has supplied for rendering locally: its HTML templates, and each template call's expansion."""

    shapes: HtmlShapes
    by_snippet: Mapping[str, str | None]  # wikitext for a call, a skeleton for a tag, None if the wiki failed


class ExpandedTemplates:
    """Replaces the template calls in a wikitext by the expansions that the wiki gave for them."""

    def __init__(self, keywords: Keywords, preprocess: Preprocessor, expansions: Mapping[str, str | None]) -> None:
        self._keywords, self._preprocess, self._expansions = keywords, preprocess, expansions

    def fill(self, found: Preprocessed) -> tuple[str, list[ExtensionTag]]:
        """Return the text with its calls expanded, and its extension tags."""
        pieces, extensions = found.pieces.copy(), found.extensions.copy()
        for at in range(1, len(pieces), 2):
            expansion = self._expansion(pieces[at], extensions)
            # A list or a table from a template gets a line of its own.
            needs_line = expansion.startswith(_STARTS_BLOCK) and not found.pieces[at - 1].endswith("\n")
            pieces[at] = "\n" * needs_line + expansion
        return "".join(pieces), extensions

    def html_of(self, tag: ExtensionTag) -> str | None:
        """The elements that the wiki gave for an extension tag or a chart, if it gave any."""
        skeleton = skeleton_of(tag.source()) if tag.name in RAW_HTML else self._expansions.get(tag.source())
        return skeleton and encode_tags(skeleton)

    def snippets_in(self, found: Preprocessed, depth: int = 0) -> Iterator[str]:
        """Yield a text's template calls and wiki-rendered tags, with those in its footnotes, galleries and poems."""
        for call in found.pieces[1::2]:
            if not self._keywords.is_silent(call[2:]):
                yield self._snippet(call, found.extensions)[0]
        yield from self._snippets_of(found.extensions, depth)

    def snippets_in_expansion(self, snippet: str, expansion: str | None) -> Iterator[str]:
        """Yield the template calls and tags that the wiki left unexpanded inside the tags of one call's expansion."""
        extensions: list[ExtensionTag] = []
        if expansion and snippet.startswith("{"):
            self._preprocess.strip_tags(without_reserved(expansion), extensions, from_template=True)
        return self._snippets_of(extensions, 0)

    def _snippets_of(self, tags: list[ExtensionTag], depth: int) -> Iterator[str]:
        for tag in tags:
            if tag.name not in OWN_TAGS and tag.name not in RAW_HTML:
                yield tag.source()
            elif tag.name in _HOLDING_WIKITEXT and depth < DEEPEST_TAG:
                parts = (tag.content or "").split("\n") if tag.name == "gallery" else [inner_wikitext(tag)]
                if tag.name == "ref" and "details" in tag.attributes.lower():
                    parts.append(tag.options().get("details", ""))
                for part in parts:
                    if "{{" in part or "<" in part:
                        yield from self.snippets_in(self._preprocess(part, from_template=tag.from_template), depth + 1)

    def _snippet(self, call: str, extensions: list[ExtensionTag]) -> tuple[str, list[str]]:
        """The call as it is sent, and the footnotes that were taken out of it.

        A template never sees inside a footnote, so they stay here, and editing one makes no new call.
        """
        footnotes: list[str] = []

        def written(number: re.Match[str]) -> str:
            tag = extensions[int(number[1])]
            if tag.name != "ref":
                return tag.source()
            footnotes.append(tag.source())
            return f"<ref harris={len(footnotes) - 1}/>"

        if "<" in call:  # a tag that nothing closes on the page must not be closed by a later call
            call = self._preprocess.opening_in_template.sub(lambda tag: "&lt;" + tag[0][1:], call)
        return EXTENSION_NUMBER.sub(written, call), footnotes

    def _expansion(self, call: str, extensions: list[ExtensionTag]) -> str:
        if self._keywords.is_silent(call[2:]):
            return ""
        snippet, footnotes = self._snippet(call, extensions)
        if (expansion := self._expansions.get(snippet)) is None:
            return ONE_NODE
        if footnotes:
            expansion = _FOOTNOTE_PLACE.sub(lambda place: footnotes[int(place[1]) % len(footnotes)], expansion)
        return self._preprocess.strip_tags(without_reserved(expansion), extensions, from_template=True)[0]


def inner_wikitext(tag: ExtensionTag) -> str:
    """The content of an extension tag, such as <ref> or <poem>, as the wikitext that is to be rendered."""
    content = tag.content or ""
    if tag.name != "poem":
        return content.strip()
    lines = re.sub(r"(?m)^:++(.+)$", r"<span>\1</span>", content).removeprefix("\n").removesuffix("\n")
    return re.sub(r"(?m)^ +", "&#160;", re.sub(r"(?m)(?<!^----)\n", "<br>\n", lines))
