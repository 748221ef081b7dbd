"""Rendering one section, by running the passes in MediaWiki's order."""

from typing import NamedTuple

from harris.wikitext.memo import Memo
from harris.wikitext.passes.balance import HEADINGS, CachedBalancer, OpenElements
from harris.wikitext.passes.blocks import BlockConverter, convert_headings_and_rules, shape_headings
from harris.wikitext.passes.extensions import ExtensionConverter
from harris.wikitext.passes.links import LinkConverter
from harris.wikitext.passes.preprocess import Preprocessed
from harris.wikitext.passes.references import FootnoteOrList
from harris.wikitext.passes.tables import OpenTables, convert_tables
from harris.wikitext.shapes import HtmlShapes
from harris.wikitext.wordless import WordEraser


class SectionContext(NamedTuple):
    """The tables and HTML elements that are still open where a section begins. Nearly always there are none."""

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
        self._convert_blocks = BlockConverter()
        self._balance = CachedBalancer()

    def __call__(self, found: Preprocessed, context: SectionContext) -> RenderedSection:
        notes: list[FootnoteOrList] = []
        text, tables = convert_tables(self._extensions.convert(found, notes), context.tables)
        lines = self._links.convert(convert_headings_and_rules(text))
        is_in_heading = not HEADINGS.isdisjoint(context.unclosed.elements)
        html, unclosed = self._laid_out[
            "\n".join(lines) if is_in_heading else self._erase_words(lines), context.unclosed
        ]
        return RenderedSection(html, tuple(notes), SectionContext(tables, unclosed))

    def _lay_out(self, key: tuple[str, OpenElements]) -> tuple[str, OpenElements]:
        text, unclosed = key
        return self._balance(self._convert_blocks(shape_headings(text, self._shapes)), unclosed)


def _weight(key: tuple[str, OpenElements], value: tuple[str, OpenElements]) -> int:
    return len(key[0]) + len(value[0]) + 100 + 8 * len(value[1].elements)
