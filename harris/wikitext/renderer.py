"""The renderer, which puts a page's HTML skeleton together from its sections and renders no section twice."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

from harris.errors import InputError
from harris.records.dialect import Dialect
from harris.wikitext.memo import Memo
from harris.wikitext.passes.balance import OpenElements
from harris.wikitext.passes.extensions import COMMON_TAGS, ExtensionConverter
from harris.wikitext.passes.foster_parenting import foster_parent
from harris.wikitext.passes.links import LinkConverter
from harris.wikitext.passes.preprocess import Preprocessor
from harris.wikitext.passes.references import footnote_lists
from harris.wikitext.section import RenderedSection, SectionContext, SectionRenderer
from harris.wikitext.section_splitter import SectionSplitter
from harris.wikitext.sentinels import REFERENCES
from harris.wikitext.shapes import HtmlShapes
from harris.wikitext.templates.expansions import ExpandedTemplates, Expansions
from harris.wikitext.templates.placeholders import TemplatePlaceholders
from harris.wikitext.templates.table_ends import with_tables_closed

# Stored with every tree. Raise the number when the output changes, and stored texts are rendered again.
NAME = "Harris local renderer 2"

MOST_CHARACTERS = 8_000_000  # Wikipedia allows 2 MiB
LONGEST_SKELETON = 20_000_000  # about two million elements

_LINES_OF_A_REDIRECT = 10  # white space may come before it
_END_OF_LIST = "(?:</(?:li|dd)></[uod]l>)*+"
_LIST_PLACE = re.compile(f"<div>{REFERENCES}(\\d+){REFERENCES}</div>({_END_OF_LIST})|{REFERENCES}\\d*{REFERENCES}?")


class TextTooLarge(InputError):
    """A text is past the renderer's limits on characters or elements."""


class LocalRenderer:
    """Renders wikitext to an HTML skeleton. Keep one for a whole history, since it remembers recent sections.

    With `expansions` it follows that wiki's templates, tags and shapes.
    """

    def __init__(self, dialect: Dialect | None = None, expansions: Expansions | None = None) -> None:
        dialect = dialect or Dialect()
        shapes = expansions.shapes if expansions else HtmlShapes()
        tags = (expansions and dialect.extension_tags) or COMMON_TAGS
        keywords, preprocess = dialect.keywords, Preprocessor(tags)
        templates = (
            ExpandedTemplates(keywords, preprocess, expansions.by_snippet)
            if expansions
            else TemplatePlaceholders(keywords, tags)
        )
        links = LinkConverter(keywords, shapes)
        extensions = ExtensionConverter(keywords, shapes, preprocess, templates, links)
        render = SectionRenderer(shapes, extensions, links)
        self._redirect, self._redirect_notice = keywords.redirect, shapes.redirect
        self._splitter = splitter = SectionSplitter(
            preprocess if expansions else lambda text: with_tables_closed(preprocess(text))
        )
        self._sections = Memo(lambda key: render(splitter.preprocessed[key[0]], key[1]), _weight)
        self._lists = lru_cache(maxsize=4)(partial(footnote_lists, shapes))  # most edits touch no footnote

    def render(self, wikitext: str, model: str = "wikitext") -> str:
        """The HTML skeleton of a text, under one root div."""
        return "".join(["<div>", *map(foster_parent, self.parts(wikitext.split("\n"), model)), "</div>"])

    def parts(self, lines: Sequence[str], model: str = "wikitext") -> list[str]:
        """The root's content in balanced parts, before foster parenting. The last revision had most of them too.

        Any other content model (CSS, JSON, Lua) is one block of preformatted text.
        """
        if is_too_long(lines):
            raise TextTooLarge(f"the text has over {MOST_CHARACTERS:,} characters")
        if model != "wikitext":
            return ["<pre></pre>"] if "\n".join(lines) else []
        parts = []
        if redirect := self._redirect.match(top := "\n".join(lines[:_LINES_OF_A_REDIRECT])):
            parts, lines = [self._redirect_notice], [*top[redirect.end() :].split("\n"), *lines[_LINES_OF_A_REDIRECT:]]
        sections = list(self._rendered(lines))
        lists, rest = self._lists(tuple(section.notes for section in sections if section.notes))
        coming_lists, length, unclosed = iter(lists), 0, OpenElements()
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

    def _rendered(self, lines: Sequence[str]) -> Iterator[RenderedSection]:
        context, length = SectionContext(), 0
        for source in self._splitter(lines):
            section = self._sections[source, context]
            context, length = section.context, _within_limit(length + len(section.html))
            yield section


def is_too_long(lines: Sequence[str]) -> bool:
    """Whether a text has more characters than the renderer takes."""
    return sum(map(len, lines)) + len(lines) - 1 > MOST_CHARACTERS


def _within_limit(length: int) -> int:
    if length > LONGEST_SKELETON:
        raise TextTooLarge(f"the text gives over {LONGEST_SKELETON:,} characters of tags")
    return length


def _weight(key: tuple[str, SectionContext], section: RenderedSection) -> int:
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
