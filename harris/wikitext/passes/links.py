"""Internal links, images, galleries and external links."""

import re

from mwparserfromhell.nodes import Wikilink

from harris.records.keywords import CATEGORY, FILE, Keywords
from harris.wikitext.memo import Memo
from harris.wikitext.passes.nesting import parse_one, replace_links
from harris.wikitext.passes.quotes import convert_quotes
from harris.wikitext.sentinels import CLOSE, OPEN, element, encode_tags, escape_markup
from harris.wikitext.shapes import SLOT, HtmlShapes

_SCHEME = r"(?:(?:https?|ftps?|sftp|ircs?|git|gopher|mms|nntp|ssh|svn|telnet)://|(?:mailto|news|urn|geo|tel):)"
_ADDRESS = rf'[^\]\[<>"\s{OPEN}\ue000-\ue07f]++'
_EXTERNAL = re.compile(rf"\[(?:{_SCHEME}|//){_ADDRESS} *+([^\]\n]{{0,2000}}+)\]|\b{_SCHEME}{_ADDRESS}", re.I)
_MAY_BE_EXTERNAL = re.compile(r":(?<=[ONSLonsl]:)\S")
_SPACE = r"(?:[ \t\xa0]|&nbsp;)"
_MAGIC = {
    "ISBN": rf"ISBN{_SPACE}++(?:97[89][- ]?)?(?:\d[- ]?){{9}}[\dXx]",
    "PMID": rf"PMID{_SPACE}++\d++",
    "RFC": rf"RFC{_SPACE}++\d++",
}
_STARTS_AS_URL = re.compile(rf"\s*(?:{_SCHEME}|//)", re.I)
_INVALID_TARGET = re.compile(rf"[<>\[\]{{}}\n{OPEN}\ue000-\ue07f]|^[\s_:]*$")
_LONGEST_TITLE = 255
_INERT = r"[^\[\]{}<>|_＿\x00-\x1f\ue000-\ue07f]"
_PLAIN_LINK = re.compile(r"\[\[(\w(?<!_)[\w ,.()]{0,59}+)(?:\|([\w ,.()]++))?\]\]")
_LONE_LINK = re.compile(rf"\[\[([^\W_]++(?:-[^\W_]++)*+):\s*+(?!/)(?:{_INERT}++|_(?!_))++(?:\|{_INERT}++)?\]\] *+")
_NO_NODE = "\x05"  # a category or language link; it takes the white space before it along
_NO_NODES = re.compile(rf"{_NO_NODE}(?:[\s{_NO_NODE}]*{_NO_NODE})?")
_UNCLOSED = "\x07"  # in place of a line in which a link begins and does not end
_FRAMES = {"img_thumbnail": "thumb", "img_manualthumb": "thumb", "img_framed": "frame"}
_ALIGNMENTS = {"img_left": "left", "img_right": "left", "img_none": "left", "img_center": "center"}


class LinkConverter:
    """Turns links, images, bold and italic into elements, and remembers recent lines."""

    def __init__(self, keywords: Keywords, shapes: HtmlShapes) -> None:
        self._keywords, self._shapes = keywords, shapes
        self._links = Memo(self._convert_link)
        self._linked_lines = Memo(self._internal_links)
        self._finished_lines = Memo(self._quotes_and_external_links)
        self._is_hidden_prefix = Memo[str, bool](lambda prefix: self._convert_link(f"[[{prefix}:x]]") == _NO_NODE)
        words = "|".join(_MAGIC[word] for word in shapes.magic_links)
        link = f"{OPEN}a{CLOSE}[^{OPEN}]*+"
        self._magic = re.compile(rf"({link})|\b(?:{words})\b") if words else None

    def convert(self, text: str) -> list[str]:
        """Convert internal links, then bold and italic, then external links, and return the lines.

        Each of the three hides its text from the next.
        """
        lines = list(map(self._linked_lines.__getitem__, text.split("\n")))
        linked = "\n".join(lines)
        if _UNCLOSED in linked or _NO_NODE in linked:
            if _UNCLOSED in linked:
                linked = replace_links(text, self._links.__getitem__)[0]
            *before, last = _NO_NODES.split(linked)
            lines = "".join([*map(str.rstrip, before), last]).split("\n")
        return list(map(self._finished_lines.__getitem__, lines))

    def is_hidden_line(self, line: str) -> bool:
        """Whether a line of wikitext shows nothing: it is empty, or only a plain language link or category."""
        if link := _LONE_LINK.fullmatch(line):
            return self._is_hidden_prefix[link[1]] and len(line.encode(errors="replace")) < _LONGEST_TITLE
        return not line

    def gallery_item(self, line: str) -> str:
        """The elements for one line of a gallery, or nothing if it names no valid file."""
        name, _, parameters = line.partition("|")
        if _INVALID_TARGET.search(name):
            return ""
        caption = self._options_and_caption(parameters)[1].strip()
        shape = self._shapes.gallery_item if caption else self._shapes.gallery_item_without_caption
        return encode_tags(shape).replace(SLOT, caption)

    def _internal_links(self, line: str) -> str:
        if "[[" not in line:
            return line
        linked, unclosed = replace_links(line, self._links.__getitem__)
        return _UNCLOSED if unclosed else linked

    def _quotes_and_external_links(self, line: str) -> str:
        line = convert_quotes(line)
        if "//" in line or (":" in line and _MAY_BE_EXTERNAL.search(line)):
            line = _EXTERNAL.sub(_external, line)
        return self._magic.sub(lambda found: found[1] or element("a", found[0]), line) if self._magic else line

    def _convert_link(self, piece: str, depth: int = 0) -> str:
        if link := _PLAIN_LINK.fullmatch(piece):
            return element("a", link[2] or link[1])
        target, bar, label = piece[2:-2].partition("|")
        prefix, colon, name = target.partition(":")
        namespace = self._keywords.namespace(prefix) if colon and name.strip() else None
        too_long = len(target.partition("#")[0].encode(errors="replace")) > _LONGEST_TITLE
        if not (_INVALID_TARGET.search(target) or _STARTS_AS_URL.match(target) or too_long):
            if namespace == FILE and not depth:
                return self._image(label)
            if bool(bar) == bool(label) and ("[[" not in label or _holds_no_link(piece)):
                if namespace == CATEGORY or (colon and namespace is None and self._keywords.is_language(prefix)):
                    return _NO_NODE
                return element("a", escape_markup(convert_quotes(label) if label and namespace != FILE else target))
        if depth:
            return piece
        return f"[[{self._inner_links(piece[2:-2])}]]"

    def _inner_links(self, text: str) -> str:
        return replace_links(text, lambda inner: self._convert_link(inner, 1))[0]

    def _image(self, parameters: str) -> str:
        options, caption = self._options_and_caption(parameters)
        frame = next((_FRAMES[option] for option in options if option in _FRAMES), "")
        alignment = next((_ALIGNMENTS[option] for option in reversed(options) if option in _ALIGNMENTS), "")
        link = "link=" if options.get("img_link", "").endswith("=") else ""
        return encode_tags(self._shapes.image(frame, alignment, link)).replace(SLOT, caption)

    def _options_and_caption(self, parameters: str) -> tuple[dict[str, str], str]:
        options, caption = {}, ""
        for parameter in self._inner_links(parameters).replace(_NO_NODE, "").split("|"):
            if option := self._keywords.image_option(parameter):
                options[option] = parameter.strip()
            else:
                caption = parameter
        return options, escape_markup(_EXTERNAL.sub(_external, convert_quotes(caption.replace("\n", " "))))


def _holds_no_link(piece: str) -> bool:
    link = parse_one(piece)
    return isinstance(link, Wikilink) and not (link.text and link.text.filter_wikilinks(recursive=False))


def _external(link: re.Match[str]) -> str:
    return element("a", escape_markup(link[1] or "link"))
