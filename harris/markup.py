"""HTML and XML read as elements in document order.

libxml2 cuts a DOM, and any XML, off at a depth of 2,048. So HTML is read from its events, and XML by expat.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from lxml import etree

from harris.errors import InputError
from harris.text.decoding import decode

ADDED_ROOT = "#root"

_HEADINGS = frozenset({"h1", "h2", "h3", "h4", "h5", "h6"})
_FRAME = ("html", "head", "body")
_FRAME_TAG = re.compile(r"<(html|head|body)[\s/>]", re.IGNORECASE)
_NOT_MARKUP = re.compile(
    r"<!--.*?(?:-->|\Z)|<(script|style|textarea|title)\b.*?(?:</\1|\Z)|=\s*\"[^\">]*<[^\"]*\"",
    re.IGNORECASE | re.DOTALL,
)


@dataclass
class Elements:
    """The elements of a document, depth first. The root has height 0."""

    tags: list[str] = field(default_factory=list)
    heights: list[int] = field(default_factory=list)
    headings: dict[int, str] = field(default_factory=dict)  # an element's position -> its text
    reference_lists: list[int] = field(default_factory=list)  # positions


def read_html(document: str | bytes) -> Elements:
    """Read the elements of an HTML page or fragment as they are written, under one root."""
    # Tags are ASCII in every code page, so a wrong guess at one cannot change the tree.
    text = document if isinstance(document, str) else decode(document)
    implied = frozenset(_FRAME) - _frame_tags_written(text)
    listener = _HtmlListener(implied)
    if text.strip():
        parser = etree.HTMLParser(target=listener, huge_tree=True, encoding="utf-8")  # type: ignore[arg-type]
        etree.fromstring(text.encode("utf-8", "replace"), parser)
    found = listener.elements
    if found.heights.count(0) == 1 and (implied == frozenset(_FRAME) or found.tags[0] == "html"):
        return found
    root = ADDED_ROOT if implied == frozenset(_FRAME) else "html"
    return Elements(
        [root, *found.tags],
        [0, *(height + 1 for height in found.heights)],
        {position + 1: title for position, title in found.headings.items()},
        [position + 1 for position in found.reference_lists],
    )


def read_xml(document: str | bytes) -> Elements:
    """The elements of well-formed XML. External entities are passed over."""
    text = (document if isinstance(document, str) else _decoded_xml(document)).lstrip("\ufeff \t\r\n")
    if not text:
        return Elements([ADDED_ROOT], [0])
    elements, open_tags = Elements(), list[str]()

    def start(tag: str, attributes: Mapping[str, str]) -> None:
        elements.tags.append(tag)
        elements.heights.append(len(open_tags))
        open_tags.append(tag)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: open_tags.pop()
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"not well-formed XML: {error}. Mend it, or read it as HTML.") from None
    return elements


def _decoded_xml(data: bytes) -> str:
    """Decode XML. Its declaration is the last resort, since saving in another encoding leaves that as it was."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    try:
        return decode(
            data, code_page=declared[1].decode() if declared and b"utf" not in declared[1].lower() else "cp1252"
        )
    except LookupError:
        raise InputError("its XML declaration names an unknown encoding. Save it as UTF-8.") from None


def _frame_tags_written(text: str) -> set[str]:
    if not _FRAME_TAG.search(text):
        return set()
    return {name.lower() for name in _FRAME_TAG.findall(_NOT_MARKUP.sub("", text))}


class _HtmlListener:
    """Collects the parser's elements, without the html, head and body that it supplies unasked."""

    def __init__(self, implied: frozenset[str]) -> None:
        self.elements = Elements()
        self._tags, self._heights = self.elements.tags, self.elements.heights
        self._skipped = set(implied)
        self._height = 0
        self._heading: int | None = None

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if tag in self._skipped:
            return
        if tag in _HEADINGS:
            self._heading = len(self._tags)
            self.elements.headings[self._heading] = ""
        elif tag == "ol" and "references" in attributes.get("class", ""):
            self.elements.reference_lists.append(len(self._tags))
        elif tag == "html":
            # What follows </html> comes in a second html element; it belongs to the first.
            self._skipped.add(tag)
        self._tags.append(tag)
        self._heights.append(self._height)
        self._height += 1

    def end(self, tag: str) -> None:
        if tag in self._skipped:
            return
        self._height -= 1
        if tag in _HEADINGS:
            self._heading = None

    def data(self, text: str) -> None:
        if self._heading is not None and self._tags[-1] != "style":
            self.elements.headings[self._heading] += text

    def close(self) -> None:
        """The parser asks for this method."""
