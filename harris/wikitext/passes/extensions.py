"""Extension tags, such as `<ref>` and `<math>`. Only footnotes, galleries and poems hold wikitext."""

import zlib

from harris.records.keywords import Keywords
from harris.wikitext.memo import Memo
from harris.wikitext.passes import references
from harris.wikitext.passes.balance import balance_inline
from harris.wikitext.passes.blocks import BlockConverter, convert_headings_and_rules
from harris.wikitext.passes.links import LinkConverter
from harris.wikitext.passes.preprocess import EXTENSION_NUMBER, ExtensionTag, Preprocessed, Preprocessor
from harris.wikitext.passes.references import Footnote, FootnoteList, FootnoteOrList
from harris.wikitext.passes.tables import convert_tables
from harris.wikitext.passes.tags import convert_allowed_tags
from harris.wikitext.sentinels import REFERENCES, element, encode_tags, escape_markup
from harris.wikitext.shapes import HtmlShapes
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


class ExtensionConverter:
    """Replaces a preprocessed text's template calls, HTML tags and extension tags by elements."""

    def __init__(
        self,
        keywords: Keywords,
        shapes: HtmlShapes,
        preprocess: Preprocessor,
        templates: TemplatePlaceholders | ExpandedTemplates,
        links: LinkConverter,
    ) -> None:
        self._keywords, self._preprocess, self._templates, self._links = keywords, preprocess, templates, links
        self._shapes = shapes
        # Its words matter in a heading, whose anchor they change.
        self._footnote_link = encode_tags(shapes.footnote_link.replace("x", "").replace("</a>", "&#91;1&#93;</a>", 1))
        self._refs = Memo(self._ref, lambda key, found: len(key[0].source()) + 300 * len(found[1]))

    def convert(self, found: Preprocessed, notes: list[FootnoteOrList], depth: int = 0) -> str:
        """The text with its calls and tags converted. Its footnotes and their lists are added to `notes`."""
        text, tags = self._templates.fill(found)
        text = convert_allowed_tags(self._keywords.without_switches(text))
        # Those inside a template may have gone with it; those inside an HTML tag go with its attributes.
        return EXTENSION_NUMBER.sub(lambda at: self._tag(tags[int(at[1])], notes, depth), text) if tags else text

    def _inside(self, tag: ExtensionTag, text: str, notes: list[FootnoteOrList], depth: int) -> str:
        return self.convert(self._preprocess(text, from_template=tag.from_template), notes, depth + 1)

    def _tag(self, tag: ExtensionTag, notes: list[FootnoteOrList], depth: int) -> str:
        if tag.name == "nowiki":
            return escape_markup(tag.content or "").replace(" ", "\ue020") or "\ue020"
        if depth > DEEPEST_TAG:
            return ""
        if tag.name == "ref":
            link, its_notes = self._refs[tag, depth]
            notes += its_notes
            return link
        if tag.name == "references":
            return self._list(tag, notes, depth)
        if tag.name == "gallery":
            lines = (self._inside(tag, line, notes, depth) for line in (tag.content or "").split("\n"))
            caption = element("li", "caption") if tag.options().get("caption") else ""
            return element("ul", caption + "".join(map(self._links.gallery_item, lines)))
        if tag.name == "poem":
            edge = "" if "compact" in tag.options() else "\n"
            verses = self._inline(self._inside(tag, inner_wikitext(tag), notes, depth)).strip()
            return element("div", edge + verses + edge)
        if (html := self._templates.html_of(tag)) is not None:
            return html
        if tag.name in _CODE and ("inline" in tag.options() or tag.options().get("enclose") == "none"):
            return element("code", "x")
        return encode_tags(_FIXED.get(tag.name, "<span>x</span>"))

    def _inline(self, text: str) -> str:
        return "\n".join(self._links.convert(convert_headings_and_rules(convert_tables(text, ())[0])))

    def _list(self, tag: ExtensionTag, notes: list[FootnoteOrList], depth: int) -> str:
        options, defined = tag.options(), list[FootnoteOrList]()
        group = options.get("group", "")
        self._inside(tag, inner_wikitext(tag), defined, depth)
        notes += [note._replace(group=group, in_list=True) for note in defined if isinstance(note, Footnote)]
        notes.append(FootnoteList(group, options.get("responsive")))
        return element("div", f"{REFERENCES}{len(notes) - 1}{REFERENCES}")

    def _ref(self, tag_and_depth: tuple[ExtensionTag, int]) -> tuple[str, list[Footnote]]:
        """What stands in the text, and the footnotes: any inside it, then itself."""
        tag, depth = tag_and_depth
        ref = references.check_ref(tag, self._shapes)
        if ref.error:
            return ref.error, []
        content, inner = inner_wikitext(tag), list[FootnoteOrList]()
        html = self._footnote_text(tag, content, inner, depth) if content else None
        details = (_checksum(ref.details), self._footnote_text(tag, ref.details, [], depth)) if ref.details else None
        own = Footnote(ref.group, ref.name, html, _checksum(content), ref.warning, details)
        return self._footnote_link, [*(note for note in inner if isinstance(note, Footnote)), own]

    def _footnote_text(self, tag: ExtensionTag, wikitext: str, notes: list[FootnoteOrList], depth: int) -> str:
        text = self._inline(self._inside(tag, wikitext, notes, depth))
        if "\n" in text:  # it sits inside a list item, so it may have lists but gets no paragraphs
            text = BlockConverter()(element("li", text)).replace(element("li", "")[:4], "", 1)
        return balance_inline(text.replace(REFERENCES, ""))


def _checksum(wikitext: str) -> int:
    return zlib.crc32(wikitext.encode(errors="replace"))
