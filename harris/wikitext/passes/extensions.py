"""Extension tags to elements. Only footnotes, galleries and poems hold wikitext."""

import zlib

from harris.records.keywords import Keywords
from harris.wikitext.marks import REFERENCES, elements, shielded, wrapped
from harris.wikitext.memo import Memo
from harris.wikitext.passes import references
from harris.wikitext.passes.balance import Unclosed, balance
from harris.wikitext.passes.blocks import mark_blocks, mark_headings_and_rules
from harris.wikitext.passes.links import Links
from harris.wikitext.passes.preprocess import HELD_NUMBER, Extension, Preprocessed, Preprocessor
from harris.wikitext.passes.references import Footnote, FootnoteList, Note
from harris.wikitext.passes.tables import mark_tables
from harris.wikitext.passes.tags import mark_allowed_tags
from harris.wikitext.shapes import Shapes
from harris.wikitext.templates.expansions import DEEPEST_TAG, ExpandedTemplates, inner_wikitext
from harris.wikitext.templates.placeholders import TemplatePlaceholders

_CODE = ("syntaxhighlight", "source")
_BLOCKS = """categorytree dynamicpagelist graph hiero imagemap infobox inputbox mapframe mermaid pagelist pages quiz rss
score tabber templatedata timeline youtube"""
# What a tag gives, whatever it holds. Any other is one inline element.
_FIXED = {
    **dict.fromkeys(["includeonly", "indicator", "section"], ""),
    **dict.fromkeys(_CODE, "<div><pre>x</pre></div>"),
    **dict.fromkeys(_BLOCKS.split(), "<div>x</div>"),
    **dict.fromkeys(["math", "chem", "ce", "charinsert", "maplink", "phonos", "langconvert"], "<span>x</span>"),
    "pre": "<pre>x</pre>",
    "templatestyles": "<link>",
}
COMMON_TAGS = frozenset([*_FIXED, "nowiki", "ref", "references", "gallery", "poem"])


class Extensions:
    def __init__(
        self,
        keywords: Keywords,
        shapes: Shapes,
        preprocess: Preprocessor,
        templates: TemplatePlaceholders | ExpandedTemplates,
        links: Links,
    ) -> None:
        self._keywords, self._preprocess, self._templates, self._links = keywords, preprocess, templates, links
        # Its words matter in a heading, whose anchor they change.
        self._mark = elements(shapes.footnote_mark.replace("x", "").replace("</a>", "&#91;1&#93;</a>", 1))
        self._refs = Memo(self._ref, lambda key, found: len(key[0].content or "") + 300 * len(found[1]))

    def mark(self, found: Preprocessed, notes: list[Note], depth: int = 0) -> str:
        """The text without its calls and tags. Its footnotes and their lists are added to `notes`."""
        text, tags = self._templates.fill(found)
        text = mark_allowed_tags(self._keywords.without_switches(text))
        # Those inside a template may have gone with it; those inside an HTML tag go with its attributes.
        return HELD_NUMBER.sub(lambda held: self._tag(tags[int(held[1])], notes, depth), text) if tags else text

    def _inside(self, tag: Extension, text: str, notes: list[Note], depth: int) -> str:
        return self.mark(self._preprocess(text, from_template=tag.from_template), notes, depth + 1)

    def _tag(self, tag: Extension, notes: list[Note], depth: int) -> str:
        if tag.name == "nowiki":
            return shielded(tag.content or "").replace(" ", "\ue020") or "\ue020"
        if depth > DEEPEST_TAG:
            return ""
        if tag.name == "ref":
            mark, its_notes = self._refs[tag, depth]
            notes += its_notes
            return mark
        if tag.name == "references":
            return self._list(tag, notes, depth)
        if tag.name == "gallery":
            lines = (self._inside(tag, line, notes, depth) for line in (tag.content or "").split("\n"))
            caption = wrapped("li", "caption") if tag.options().get("caption") else ""
            return wrapped("ul", caption + "".join(map(self._links.gallery_item, lines)))
        if tag.name == "poem":
            edge = "" if "compact" in tag.options() else "\n"
            verses = self._inline(self._inside(tag, inner_wikitext(tag), notes, depth)).strip()
            return wrapped("div", edge + verses + edge)
        if (html := self._templates.html_of(tag)) is not None:
            return html
        if tag.name in _CODE and ("inline" in tag.options() or tag.options().get("enclose") == "none"):
            return wrapped("code", "x")
        return elements(_FIXED.get(tag.name, "<span>x</span>"))

    def _inline(self, text: str) -> str:
        return self._links.mark(mark_headings_and_rules(mark_tables(text, ())[0]))

    def _list(self, tag: Extension, notes: list[Note], depth: int) -> str:
        options, defined = tag.options(), list[Note]()
        group = options.get("group", "")
        self._inside(tag, inner_wikitext(tag), defined, depth)
        notes += [note._replace(group=group, in_list=True) for note in defined if isinstance(note, Footnote)]
        notes.append(FootnoteList(group, options.get("responsive")))
        return wrapped("div", f"{REFERENCES}{len(notes) - 1}{REFERENCES}")

    def _ref(self, tag_and_depth: tuple[Extension, int]) -> tuple[str, list[Footnote]]:
        """What stands in the text, and the footnotes: any inside it, then itself."""
        tag, depth = tag_and_depth
        if error := references.error_in(tag):
            return error, []
        options, content, inner, html = tag.options(), inner_wikitext(tag), list[Note](), None
        if content:
            text = self._inline(self._inside(tag, content, inner, depth))
            if "\n" in text:  # it sits inside a list item, so it may have lists but gets no paragraphs
                text = mark_blocks(wrapped("li", text)).replace(wrapped("li", "")[:4], "", 1)
            html, unclosed = balance(text.replace(REFERENCES, ""), Unclosed(), wrap=False)
            html += unclosed.closers()
        checksum = zlib.crc32(content.encode(errors="replace"))
        own = Footnote(options.get("group", ""), options.get("name") or None, html, checksum)
        return self._mark, [*(note for note in inner if isinstance(note, Footnote)), own]
