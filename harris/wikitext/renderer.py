"""The renderer, which puts a page's HTML skeleton together from its sections and renders no section twice."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import takewhile
from operator import not_

from harris.errors import InputError
from harris.records.dialect import Dialect
from harris.wikitext.memo import Memo
from harris.wikitext.passes.extensions import COMMON_TAGS, ExtensionConverter
from harris.wikitext.passes.foster_parenting import foster_parent
from harris.wikitext.passes.links import LinkConverter
from harris.wikitext.passes.preprocess import Preprocessed, Preprocessor
from harris.wikitext.passes.references import footnote_lists
from harris.wikitext.section import RenderedSection, SectionContext, SectionRenderer
from harris.wikitext.section_splitter import SectionSplitter
from harris.wikitext.sentinels import REFERENCES
from harris.wikitext.shapes import HtmlShapes
from harris.wikitext.templates.expansions import RAW_HTML, ExpandedTemplates, Expansions
from harris.wikitext.templates.placeholders import TemplatePlaceholders
from harris.wikitext.templates.table_ends import with_tables_closed

# Stored with every tree. Raise the number when the output changes, and stored texts are rendered again.
NAME = "Harris local renderer 3"

MOST_CHARACTERS = 8_000_000  # Wikipedia allows 2 MiB
LONGEST_SKELETON = 20_000_000  # about two million elements

_AT_THE_START = SectionContext()
_LINES_OF_A_REDIRECT = 10  # white space may come before it
_END_OF_LIST = "(?:</(?:li|dd)></[uod]l>)*+"
_LIST_PLACE = re.compile(f"<div>{REFERENCES}(\\d+){REFERENCES}</div>({_END_OF_LIST})|{REFERENCES}\\d*{REFERENCES}?")


class TextTooLarge(InputError):
    """A text is past the renderer's limits on characters or elements."""


class LocalRenderer:
    """Renders wikitext offline to bare HTML tags. Keep one for a whole history, since it caches recent sections.

    With `expansions` it follows that wiki's templates, tags and shapes.
    """

    def __init__(self, dialect: Dialect | None = None, expansions: Expansions | None = None) -> None:
        dialect = dialect or Dialect()
        shapes = expansions.shapes if expansions else HtmlShapes()
        tags = (expansions and dialect.extension_tags) or COMMON_TAGS
        keywords, preprocess = dialect.keywords, Preprocessor(tags, RAW_HTML if expansions else ())
        templates = (
            ExpandedTemplates(keywords, preprocess, expansions.by_snippet)
            if expansions
            else TemplatePlaceholders(keywords, tags)
        )
        links = LinkConverter(keywords, shapes)
        extensions = ExtensionConverter(keywords, shapes, preprocess, templates, links)
        render = SectionRenderer(shapes, extensions, links)
        self._redirect, self._redirect_notice = keywords.redirect, shapes.redirect
        self._splitter = SectionSplitter(
            preprocess if expansions else lambda text: with_tables_closed(preprocess(text))
        )
        self._sections = Memo(lambda key: render(*key), _weight)
        self._lists = lru_cache(maxsize=4)(partial(footnote_lists, shapes))  # most edits touch no footnote
        self._is_hidden = Memo(links.is_hidden_line)
        self._last_lines: tuple[str, ...] | None = None
        self._last_parts: list[str] = []

    def render(self, wikitext: str, model: str = "wikitext") -> str:
        """Render wikitext to HTML that has the page's elements but not its words, under one root div."""
        return "".join(["<div>", *map(foster_parent, self.parts(wikitext.split("\n"), model)), "</div>"])

    def parts(self, lines: Sequence[str], model: str = "wikitext") -> tuple[str, ...]:
        """Render wikitext to a few balanced HTML fragments, most of which recur from one revision to the next. Elements
        that are misplaced in tables are not yet moved out.

        Any other content model (CSS, JSON, Lua) is one block of preformatted text.
        """
        if is_too_long(lines):
            raise TextTooLarge(f"the text has over {MOST_CHARACTERS:,} characters")
        if model != "wikitext":
            return ("<pre></pre>",) if "\n".join(lines) else ()
        parts = []
        if redirect := self._redirect.match(top := "\n".join(lines[:_LINES_OF_A_REDIRECT])):
            parts, lines = [self._redirect_notice], [*top[redirect.end() :].split("\n"), *lines[_LINES_OF_A_REDIRECT:]]
        lines = self._without_final_links(lines)
        if lines != self._last_lines:
            self._last_parts, self._last_lines = self._parts_of_body(lines), lines
        return (*parts, *self._last_parts)

    def _without_final_links(self, lines: Sequence[str]) -> tuple[str, ...]:
        """Put one category in place of the language links and categories at the page's end, which show nothing.

        Most edits of a small wiki change nothing else. Further up the same lines could matter, as in a poem.
        """
        tail = list(takewhile(self._is_hidden.__getitem__, reversed(lines)))
        if not any(tail):
            return tuple(lines)
        return (*lines[: -len(tail)], "[[Category:Hidden]]", *takewhile(not_, tail))

    def _parts_of_body(self, lines: tuple[str, ...]) -> list[str]:
        parts: list[str] = []
        sections = self._rendered(lines)
        lists, rest = self._lists(tuple([section.notes for section in sections if section.notes]))
        coming_lists, length, unclosed = iter(lists), 0, _AT_THE_START.unclosed
        still_open: list[str] = []
        for html, notes, (_, unclosed) in sections:
            if notes and (its_lists := next(coming_lists)):
                html = _with_lists(html, its_lists)
            length = _within_limit(length + len(html))
            if unclosed.elements:
                still_open.append(html)
            else:
                parts.append("".join([*still_open, html]) if still_open else html)
                still_open = []
        if end := "".join([*still_open, rest, unclosed.closers()]):
            parts.append(end)
        return parts

    def _rendered(self, lines: tuple[str, ...]) -> list[RenderedSection]:
        sections, context, length = [], _AT_THE_START, 0
        for found in self._splitter(lines):
            sections.append(section := self._sections[found, context])
            context, length = section.context, _within_limit(length + len(section.html))
        return sections


def is_too_long(lines: Sequence[str]) -> bool:
    """Whether a text has more characters than the renderer takes."""
    return sum(map(len, lines)) + len(lines) - 1 > MOST_CHARACTERS


def _within_limit(length: int) -> int:
    if length > LONGEST_SKELETON:
        raise TextTooLarge(f"the text gives over {LONGEST_SKELETON:,} characters of tags")
    return length


def _weight(key: tuple[Preprocessed, SectionContext], section: RenderedSection) -> int:
    return len(key[0]) + len(section.html) + 100 + 8 * len(section.context.unclosed.elements)


def _with_lists(html: str, lists: dict[str, str]) -> str:
    def filled(place: re.Match[str]) -> str:
        footnotes, closers = lists.get(place[1], ""), place[2] or ""
        if not closers or (first := footnotes.find("<li>")) < 0:
            return footnotes + closers
        # After `* <references/>`, the line break before the first footnote ends the list, and they fall out of it.
        last = footnotes.rfind("</li>") + len("</li>")
        return footnotes[:first] + footnotes[last:] + closers + footnotes[first:last]

    return _LIST_PLACE.sub(filled, html)
