"""A page from its sections, none of which is rendered twice."""

import re
from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Callable
from functools import cache, partial

from harris.errors import InputError
from harris.records.dialect import Dialect
from harris.wikitext.marks import REFERENCES
from harris.wikitext.preprocess import TEMPLATE_CLOSER, closing
from harris.wikitext.references import Footnotes, Listing
from harris.wikitext.section import Context, RenderedSection, SectionRenderer
from harris.wikitext.strays import move_strays
from harris.wikitext.vocabulary import Vocabulary

# Stored with every tree. Raise the number when the output changes, and stored texts are rendered again.
NAME = "Harris local renderer 1"

MOST_CHARACTERS = 8_000_000  # Wikipedia allows 2 MiB
LONGEST_SKELETON = 20_000_000  # about two million elements

_REMEMBERED_CHARACTERS = 8_000_000
_MOST_WIDENINGS = 4  # after these, the rest of the page is taken at once, which keeps the time linear
_BEFORE_HEADING = re.compile(r"\n(?==[^\n]+=[ \t]*+$)", re.MULTILINE)
_LIST_PLACE = re.compile(f"<div>{REFERENCES}(\\d+){REFERENCES}</div>|{REFERENCES}\\d*{REFERENCES}?")
_REDIRECT = "<div><p></p><ul><li><a></a></li></ul></div>"


class TooLarge(InputError):
    """A text past the renderer's limits."""


class LocalRenderer:
    """Keep one for a whole history: it remembers recent sections."""

    def __init__(self, dialect: Dialect | None = None) -> None:
        self._vocabulary = Vocabulary(dialect or Dialect())
        self._render_section = SectionRenderer(self._vocabulary)
        self._remembered: OrderedDict[tuple[str, Context], RenderedSection] = OrderedDict()
        self._remembered_characters = 0

    def render(self, wikitext: str, model: str = "wikitext") -> str:
        """Any other content model (CSS, JSON, Lua) is one block of preformatted text."""
        if len(wikitext) > MOST_CHARACTERS:
            raise TooLarge(f"the text has over {MOST_CHARACTERS:,} characters")
        if model != "wikitext":
            return "<div><pre></pre></div>" if wikitext else "<div></div>"
        redirect = self._vocabulary.redirect.match(wikitext)
        pieces = [_REDIRECT] if redirect else []
        sources = _BEFORE_HEADING.split(wikitext[redirect.end() :] if redirect else wikitext)
        holders = cache(partial(_sections_holding, sources))
        footnotes, context, start, length = Footnotes(), Context(), 0, 0
        while start < len(sources):
            section, stop = self._closed_span(sources, start, context, holders)
            pieces.append(_with_lists(section, footnotes) if section.notes else section.html)
            context, start, length = section.context, stop, length + len(pieces[-1])
            if length > LONGEST_SKELETON:
                raise TooLarge(f"the text gives over {LONGEST_SKELETON:,} characters of tags")
        return move_strays("".join(["<div>", *pieces, footnotes.take_rest(), context.unclosed.closers(), "</div>"]))

    def _closed_span(
        self, sources: list[str], start: int, context: Context, holders: Callable[[str], list[int]]
    ) -> tuple[RenderedSection, int]:
        """A section, with the next ones as far as a comment, footnote or template runs on past a heading."""
        stop = start + 1
        for _ in range(_MOST_WIDENINGS):
            section = self._section("\n".join(sources[start:stop]), context)
            closing_at = [at for closer in section.awaited for at in _first_from(holders(closer), stop)]
            if not closing_at:
                return section, stop
            stop = max(closing_at) + 1
        return self._section("\n".join(sources[start:]), context), len(sources)

    def _section(self, source: str, context: Context) -> RenderedSection:
        key = (source, context)
        if section := self._remembered.get(key):
            self._remembered.move_to_end(key)
            return section
        section = self._remembered[key] = self._render_section(source, context)
        self._remembered_characters += _weight(source, section)
        while self._remembered_characters > _REMEMBERED_CHARACTERS:
            (oldest, _), forgotten = self._remembered.popitem(last=False)
            self._remembered_characters -= _weight(oldest, forgotten)
        return section


def _weight(source: str, section: RenderedSection) -> int:
    return len(source) + len(section.html) + 200 + 8 * len(section.context.unclosed.elements)


def _with_lists(section: RenderedSection, footnotes: Footnotes) -> str:
    lists = {}
    for number, note in enumerate(section.notes):
        if isinstance(note, Listing):
            lists[str(number)] = footnotes.take_list(note.group)
        else:
            footnotes.add(note)
    return _LIST_PLACE.sub(lambda place: lists.get(place[1], ""), section.html) if lists else section.html


def _sections_holding(sources: list[str], closer: str) -> list[int]:
    if closer == TEMPLATE_CLOSER:
        return [at for at, source in enumerate(sources) if source.count("}}") > source.count("{{")]
    holders = [at for at, source in enumerate(sources) if closing(closer).search(source)]
    return [*holders, len(sources) - 1] if closer == "-->" else holders  # the page's end closes a comment too


def _first_from(positions: list[int], start: int) -> list[int]:
    first = bisect_left(positions, start)
    return positions[first : first + 1]
