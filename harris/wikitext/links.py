"""Internal links, images, galleries and external links."""

import re
from functools import lru_cache

from mwparserfromhell.nodes import Wikilink

from harris.wikitext.marks import OPEN, shielded, wrapped
from harris.wikitext.nesting import BRACKETS, parse_one, replace_outermost
from harris.wikitext.quotes import mark_quotes
from harris.wikitext.vocabulary import CATEGORY, FILE, Vocabulary

_SCHEME = r"(?:(?:https?|ftps?|sftp|ircs?|git|gopher|mms|nntp|ssh|svn|telnet)://|(?:mailto|news|urn|geo|tel):)"
_ADDRESS = rf'[^\]\[<>"\s{OPEN}\ue000-\ue07f]++'
_EXTERNAL = re.compile(rf"\[(?:{_SCHEME}|//){_ADDRESS} *+([^\]\n]{{0,2000}}+)\]|\b{_SCHEME}{_ADDRESS}", re.I)
_STARTS_AS_URL = re.compile(rf"\s*(?:{_SCHEME}|//)", re.I)
_INVALID_TARGET = re.compile(rf"[<>\[\]{{}}\n{OPEN}\ue000-\ue07f]|^[\s_:]*$")
_LONGEST_TITLE = 255
_NO_NODE = "\x05"  # a category or language link; it takes the white space before it along
_FRAMES = {"img_thumbnail", "img_manualthumb", "img_framed"}
_ALIGNMENTS = {"img_left", "img_right", "img_none", "img_center"}


class Links:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._link = lru_cache(maxsize=16_384)(self._convert)

    def mark(self, text: str) -> str:
        """Internal links, then quotes, then external links: each hides its text from the next."""
        if "[[" in text:
            *before, last = replace_outermost(text, BRACKETS, self._link)[0].split(_NO_NODE)
            text = "".join([*(piece.rstrip() for piece in before), last])
        text = mark_quotes(text)
        return _EXTERNAL.sub(_external, text) if ":" in text or "[//" in text else text

    def gallery_item(self, line: str) -> str:
        name, _, parameters = line.partition("|")
        if _INVALID_TARGET.search(name):
            return ""
        caption = self._options_and_caption(parameters)[1].strip()
        text = wrapped("div", wrapped("p", caption) if caption else "")
        return wrapped("li", wrapped("div", wrapped("div", "file") + text))

    def _convert(self, piece: str, depth: int = 0) -> str:
        target, _, label = piece[2:-2].partition("|")
        prefix, colon, name = target.partition(":")
        namespace = self._vocabulary.namespace(prefix) if colon and name.strip() else None
        too_long = len(target.partition("#")[0].encode()) > _LONGEST_TITLE
        if not (_INVALID_TARGET.search(target) or _STARTS_AS_URL.match(target) or too_long):
            link = parse_one(piece, BRACKETS)
            if isinstance(link, Wikilink) and namespace == FILE and not depth:
                return self._image(label)
            if isinstance(link, Wikilink) and not (link.text and link.text.filter_wikilinks(recursive=False)):
                if namespace == CATEGORY or (colon and namespace is None and self._vocabulary.is_language(prefix)):
                    return _NO_NODE
                return wrapped("a", shielded(mark_quotes(label) if label and namespace != FILE else target))
        if depth:
            return piece
        return f"[[{self._inner_links(piece[2:-2])}]]"

    def _inner_links(self, text: str) -> str:
        return replace_outermost(text, BRACKETS, lambda inner: self._convert(inner, 1))[0]

    def _image(self, parameters: str) -> str:
        """A missing file's markup in MediaWiki 1.39: a link where the picture would be."""
        options, caption = self._options_and_caption(parameters)
        image = wrapped("a", "file")
        if _FRAMES & set(options):
            image = wrapped("div", wrapped("div", image + wrapped("div", caption)))
        elif _ALIGNMENTS & set(options):
            image = wrapped("div", image)
        alignment = next((option for option in reversed(options) if option in _ALIGNMENTS), None)
        return wrapped("div", image) if alignment == "img_center" else image

    def _options_and_caption(self, parameters: str) -> tuple[list[str], str]:
        options, caption = [], ""
        for parameter in self._inner_links(parameters).replace(_NO_NODE, "").split("|"):
            if option := self._vocabulary.image_option(parameter):
                options.append(option)
            else:
                caption = parameter
        return options, shielded(_EXTERNAL.sub(_external, mark_quotes(caption.replace("\n", " "))))


def _external(link: re.Match[str]) -> str:
    return wrapped("a", shielded(link[1] or "link"))
