"""Rendering one section, by running the passes in MediaWiki's order."""

import re
from typing import NamedTuple

from harris.wikitext.memo import Memo
from harris.wikitext.passes.balance import HEADINGS, OpenElements, balance
from harris.wikitext.passes.blocks import convert_blocks, convert_headings_and_rules, shape_headings
from harris.wikitext.passes.extensions import ExtensionConverter
from harris.wikitext.passes.links import LinkConverter
from harris.wikitext.passes.preprocess import Preprocessed
from harris.wikitext.passes.references import FootnoteOrList
from harris.wikitext.passes.tables import OpenTables, convert_tables
from harris.wikitext.sentinels import encode_tags
from harris.wikitext.shapes import HtmlShapes
from harris.wikitext.wordless import WordEraser

# Balancing can be taken up again at these with nothing but the open elements.
_BEFORE_BLOCK = re.compile(f"\n(?={encode_tags('<(?:p|ul|table)>')})")


class SectionContext(NamedTuple):
    """The tables and elements that earlier sections left open, which is nearly always nothing."""

    tables: OpenTables = ()
    unclosed: OpenElements = OpenElements()


class RenderedSection(NamedTuple):
    """A section's HTML skeleton, its footnotes, and what it leaves open for the next section."""

    html: str  # a list of references is a div that holds its number between REFERENCES sentinels
    notes: tuple[FootnoteOrList, ...]
    context: SectionContext


class SectionRenderer:
    """Renders one preprocessed section, given what the sections before it left open."""

    def __init__(self, shapes: HtmlShapes, extensions: ExtensionConverter, links: LinkConverter) -> None:
        self._shapes, self._extensions, self._links = shapes, extensions, links
        self._erase_words = WordEraser()
        self._laid_out = Memo(self._lay_out, _weight)  # language links and categories are gone by then
        self._balanced = Memo(lambda key: balance(*key), _weight)

    def __call__(self, found: Preprocessed, context: SectionContext) -> RenderedSection:
        notes: list[FootnoteOrList] = []
        text, tables = convert_tables(self._extensions.convert(found, notes), context.tables)
        text = self._links.convert(convert_headings_and_rules(text))
        is_in_heading = not HEADINGS.isdisjoint(context.unclosed.elements)
        html, unclosed = self._laid_out[text if is_in_heading else self._erase_words(text), context.unclosed]
        return RenderedSection(html, tuple(notes), SectionContext(tables, unclosed))

    def _lay_out(self, key: tuple[str, OpenElements]) -> tuple[str, OpenElements]:
        (text, unclosed), pieces = key, []
        for block in _BEFORE_BLOCK.split(convert_blocks(shape_headings(text, self._shapes))):
            html, unclosed = self._balanced[block + "\n", unclosed]
            pieces.append(html)
        return "".join(pieces), unclosed


def _weight(key: tuple[str, OpenElements], value: tuple[str, OpenElements]) -> int:
    return len(key[0]) + len(value[0]) + 100 + 8 * len(value[1].elements)
