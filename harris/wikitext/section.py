"""One section's way through the passes."""

import re
from typing import NamedTuple

from harris.wikitext.marks import elements
from harris.wikitext.memo import Memo
from harris.wikitext.passes.balance import HEADINGS, Unclosed, balance
from harris.wikitext.passes.blocks import mark_blocks, mark_headings_and_rules, shape_headings
from harris.wikitext.passes.extensions import Extensions
from harris.wikitext.passes.links import Links
from harris.wikitext.passes.preprocess import Preprocessed
from harris.wikitext.passes.references import Note
from harris.wikitext.passes.tables import OpenTables, mark_tables
from harris.wikitext.shapes import Shapes
from harris.wikitext.wordless import Wordless

# Balancing can be taken up again at these with nothing but the open elements.
_BEFORE_BLOCK = re.compile(f"\n(?={elements('<(?:p|ul|table)>')})")


class OpenMarkup(NamedTuple):
    """What earlier sections left open; nearly always nothing."""

    tables: OpenTables = ()
    unclosed: Unclosed = Unclosed()


class RenderedSection(NamedTuple):
    html: str  # a list of references is a div that holds its number between REFERENCES marks
    notes: tuple[Note, ...]
    context: OpenMarkup


class SectionRenderer:
    def __init__(self, shapes: Shapes, extensions: Extensions, links: Links) -> None:
        self._shapes, self._extensions, self._links = shapes, extensions, links
        self._wordless = Wordless()
        self._laid_out = Memo(self._lay_out, _weight)  # language links and categories are gone by then
        self._balanced = Memo(lambda key: balance(*key), _weight)

    def __call__(self, found: Preprocessed, context: OpenMarkup) -> RenderedSection:
        notes: list[Note] = []
        text, tables = mark_tables(self._extensions.mark(found, notes), context.tables)
        text = self._links.mark(mark_headings_and_rules(text))
        is_in_heading = not HEADINGS.isdisjoint(context.unclosed.elements)
        html, unclosed = self._laid_out[text if is_in_heading else self._wordless(text), context.unclosed]
        return RenderedSection(html, tuple(notes), OpenMarkup(tables, unclosed))

    def _lay_out(self, key: tuple[str, Unclosed]) -> tuple[str, Unclosed]:
        (text, unclosed), pieces = key, []
        for block in _BEFORE_BLOCK.split(mark_blocks(shape_headings(text, self._shapes))):
            html, unclosed = self._balanced[block + "\n", unclosed]
            pieces.append(html)
        return "".join(pieces), unclosed


def _weight(key: tuple[str, Unclosed], value: tuple[str, Unclosed]) -> int:
    return len(key[0]) + len(value[0]) + 100 + 8 * len(value[1].elements)
