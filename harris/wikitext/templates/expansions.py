"""The questions that a text has for its wiki, and the wiki's answers put back in their places.

A question is a template call, or an extension tag that only the wiki can render, such as a formula.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from harris.records.keywords import Keywords
from harris.wikitext.marks import elements, without_reserved
from harris.wikitext.passes.preprocess import HELD_NUMBER, Extension, Preprocessed, Preprocessor
from harris.wikitext.shapes import Shapes
from harris.wikitext.templates.placeholders import ONE_NODE

# The tags that are rendered here on any wiki, and those among them whose content is wikitext.
OWN_TAGS = frozenset(["ref", "references", "gallery", "poem", "nowiki", "pre", "includeonly", "templatestyles"])
_HOLDING_WIKITEXT = frozenset(["ref", "references", "gallery", "poem"])
DEEPEST_TAG = 6  # tags inside tags

_FOOTNOTE_PLACE = re.compile(r"<ref harris=(\d{1,6})/>")
_STARTS_BLOCK = ("{|", ":", ";", "#", "*")


class Expansions(NamedTuple):
    shapes: Shapes
    answers: Mapping[str, str | None]  # by question: wikitext for a call, a skeleton for a tag; None if it has none


class ExpandedTemplates:
    """Takes the place of StandIns."""

    def __init__(self, keywords: Keywords, preprocess: Preprocessor, answers: Mapping[str, str | None]) -> None:
        self._keywords, self._preprocess, self._answers = keywords, preprocess, answers

    def fill(self, found: Preprocessed) -> tuple[str, list[Extension]]:
        """The text without calls, and its extension tags."""
        pieces, extensions = found.pieces.copy(), found.extensions.copy()
        for at in range(1, len(pieces), 2):
            expansion = self._expansion(pieces[at], extensions)
            # A list or a table from a template gets a line of its own.
            needs_line = expansion.startswith(_STARTS_BLOCK) and not found.pieces[at - 1].endswith("\n")
            pieces[at] = "\n" * needs_line + expansion
        return "".join(pieces), extensions

    def html_of(self, tag: Extension) -> str | None:
        skeleton = self._answers.get(tag.source())
        return skeleton and elements(skeleton)

    def questions_in(self, found: Preprocessed, depth: int = 0) -> Iterator[str]:
        for call in found.pieces[1::2]:
            if not self._keywords.is_silent(call[2:]):
                yield self._question(call, found.extensions)[0]
        yield from self._questions_of(found.extensions, depth)

    def questions_after(self, question: str, answer: str | None) -> Iterator[str]:
        """Those that an answer brings: the wiki leaves what is inside a tag as it is."""
        extensions: list[Extension] = []
        if answer and question.startswith("{"):
            self._preprocess.set_aside(without_reserved(answer), extensions, from_template=True)
        return self._questions_of(extensions, 0)

    def _questions_of(self, tags: list[Extension], depth: int) -> Iterator[str]:
        for tag in tags:
            if tag.name not in OWN_TAGS:
                yield tag.source()
            elif tag.name in _HOLDING_WIKITEXT and tag.content and depth < DEEPEST_TAG:
                for part in tag.content.split("\n") if tag.name == "gallery" else [inner_wikitext(tag)]:
                    if "{{" in part or "<" in part:
                        yield from self.questions_in(self._preprocess(part, from_template=tag.from_template), depth + 1)

    def _question(self, call: str, extensions: list[Extension]) -> tuple[str, list[str]]:
        """A template never sees inside a footnote. So they stay here, and editing one makes no new call."""
        footnotes: list[str] = []

        def written(held: re.Match[str]) -> str:
            tag = extensions[int(held[1])]
            if tag.name != "ref":
                return tag.source()
            footnotes.append(tag.source())
            return f"<ref harris={len(footnotes) - 1}/>"

        if "<" in call:  # a tag that nothing closes on the page must not be closed by a later call
            call = self._preprocess.opening.sub(lambda tag: "&lt;" + tag[0][1:], call)
        return HELD_NUMBER.sub(written, call), footnotes

    def _expansion(self, call: str, extensions: list[Extension]) -> str:
        if self._keywords.is_silent(call[2:]):
            return ""
        question, footnotes = self._question(call, extensions)
        if (answer := self._answers.get(question)) is None:
            return ONE_NODE
        if footnotes:
            answer = _FOOTNOTE_PLACE.sub(lambda place: footnotes[int(place[1]) % len(footnotes)], answer)
        return self._preprocess.set_aside(without_reserved(answer), extensions, from_template=True)[0]


def inner_wikitext(tag: Extension) -> str:
    """The content as the tag hands it to the parser."""
    content = tag.content or ""
    if tag.name != "poem":
        return content.strip()
    lines = re.sub(r"(?m)^:++(.+)$", r"<span>\1</span>", content).removeprefix("\n").removesuffix("\n")
    return re.sub(r"(?m)^ +", "&#160;", re.sub(r"(?m)(?<!^----)\n", "<br>\n", lines))
