"""One section's way through the passes."""

import re
import zlib
from functools import lru_cache
from typing import NamedTuple

from harris.wikitext import references
from harris.wikitext.balance import Unclosed, balance
from harris.wikitext.blocks import add_anchors, mark_blocks, mark_headings_and_rules
from harris.wikitext.links import Links
from harris.wikitext.marks import HELD, REFERENCES, shielded, without_reserved, wrapped
from harris.wikitext.preprocess import Extension, Preprocessor
from harris.wikitext.references import Footnote, Listing
from harris.wikitext.tables import OpenTables, mark_tables
from harris.wikitext.tags import mark_allowed_tags
from harris.wikitext.vocabulary import Vocabulary

_HELD = re.compile(f"{HELD}(\\d+){HELD}")


class Context(NamedTuple):
    """What earlier sections left open; nearly always nothing."""

    tables: OpenTables = ()
    unclosed: Unclosed = Unclosed()


class RenderedSection(NamedTuple):
    html: str  # a list of references is a div that holds its number between REFERENCES marks
    notes: list[Footnote | Listing]
    context: Context
    awaited: set[str]


class SectionRenderer:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._preprocess, self._links = Preprocessor(vocabulary), Links(vocabulary)
        self._footnote_html = lru_cache(maxsize=4096)(self._render_footnote)

    def __call__(self, source: str, context: Context) -> RenderedSection:
        notes: list[Footnote | Listing] = []
        text, awaited = self._with_extensions(without_reserved(source), notes)
        text, tables = mark_tables(text, context.tables)
        text = add_anchors(self._links.mark(mark_headings_and_rules(text)))
        html, unclosed = balance(mark_blocks(text), context.unclosed)
        return RenderedSection(html, notes, Context(tables, unclosed), awaited)

    def _with_extensions(self, source: str, notes: list[Footnote | Listing]) -> tuple[str, set[str]]:
        text, extensions, awaited = self._preprocess(source)
        # Those inside a template went with it; those inside an HTML tag go with its attributes.
        return _HELD.sub(
            lambda held: self._extension(extensions[int(held[1])], notes), mark_allowed_tags(text)
        ), awaited

    def _extension(self, tag: Extension, notes: list[Footnote | Listing]) -> str:
        content = tag.content or ""
        if tag.name == "nowiki":
            return shielded(content).replace(" ", "\ue020") or "\ue020"
        if tag.name == "pre":
            return wrapped("pre", "text")
        if tag.name == "gallery":
            # No gallery fits inside another, so this goes one level deep.
            lines = self._with_extensions(content, notes)[0].split("\n")
            caption = wrapped("li", "caption") if references.attributes_of(tag).get("caption") else ""
            return wrapped("ul", caption + "".join(map(self._links.gallery_item, lines)))
        if tag.name == "ref":
            if error := references.error_in(tag):
                return error
            notes.append(self._footnote(tag))
            return references.FOOTNOTE_MARK
        if tag.name == "references":
            group = references.attributes_of(tag).get("group", "")
            defined = [inner for inner in self._preprocess(content).extensions if inner.name == "ref"]
            notes += [self._footnote(inner)._replace(group=group, in_list=True) for inner in defined]
            notes.append(Listing(group))
            return wrapped("div", f"{REFERENCES}{len(notes) - 1}{REFERENCES}")
        return ""

    def _footnote(self, ref: Extension) -> Footnote:
        attributes, content = references.attributes_of(ref), (ref.content or "").strip()
        html = self._footnote_html(content) if content else None
        return Footnote(attributes.get("group", ""), attributes.get("name") or None, html)

    def _render_footnote(self, content: str) -> str:
        text = self._links.mark(mark_tables(self._with_extensions(content, [])[0], ())[0])
        if "\n" in text:  # it sits inside a list item, so it may have lists but gets no paragraphs
            text = mark_blocks(wrapped("li", text)).replace(wrapped("li", "")[:4], "", 1)
        html, unclosed = balance(text.replace(REFERENCES, ""), Unclosed(), wrap=False)
        # The checksum tells apart footnotes that differ only in their words.
        return f"{html}{unclosed.closers()}{zlib.crc32(content.encode(errors='replace'))}"
