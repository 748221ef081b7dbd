"""The markup that the start of a line decides: headings, rules, lists, paragraphs and preformatted text."""

import html
import re
from typing import NamedTuple

from harris.wikitext.memo import Memo
from harris.wikitext.sentinels import CLOSE, OPEN, element, encode_tags, plain_text
from harris.wikitext.shapes import SLOT, HtmlShapes

_RULE = re.compile(r"^----+", re.MULTILINE)
_HEADING_LINE = re.compile(r"^(=[^\n]+=)[ \t]*+$(?:\n[ \t]*+$)*+", re.MULTILINE)  # with its blank lines
_HEADING = re.compile(f"{OPEN}(h[1-6]){CLOSE}((?:[^\n{OPEN}]++|{OPEN}(?!/?h[1-6]))*+){OPEN}/h[1-6]{CLOSE}")
_NEEDS_ESCAPING = re.compile(r"[^\w.:\- ]", re.ASCII)

_BLOCKS, _CELLS, _ITEMS = "table|h[1-6]|pre|p|ul|ol|dl", "td|th", "tr|caption|dt|dd|li"
# A line with either kind of tag gets no paragraph; after the first kind, the lines that follow get none either.
_ENTERS_BLOCK = re.compile(f"{OPEN}(?:{_BLOCKS}|/(?:{_CELLS})|/?(?:{_ITEMS})){CLOSE}")
_LEAVES_BLOCK = re.compile(f"{OPEN}(?:/(?:{_BLOCKS})|{_CELLS}|/?(?:center|blockquote|div|hr|figure)){CLOSE}")
_ONLY_STYLES = re.compile(f"(?:{OPEN}link{CLOSE}\\s*+)++")
_QUOTE = re.compile(f"{OPEN}(/?)blockquote{CLOSE}")
_COLON_OR_TAG = re.compile(f":|{OPEN}(/?)(?!br|wbr|hr)")
_LISTS = {"*": ("ul", "li"), "#": ("ol", "li"), ":": ("dl", "dd"), ";": ("dl", "dt")}


def convert_headings_and_rules(text: str) -> str:
    """Turn `== Title ==` and `----` into elements."""
    if "----" in text:
        text = _RULE.sub(encode_tags("<hr>"), text)
    if "\n=" in text:
        return _HEADING_LINE.sub(_heading, text)
    first = _HEADING_LINE.match(text)  # a section has it first, and looking further is slow
    return _heading(first) + text[first.end() :] if first else text


def shape_headings(text: str, shapes: HtmlShapes) -> str:
    """Wrap each heading in the extra HTML elements that this wiki's version of MediaWiki writes for one."""

    def shaped(heading: re.Match[str]) -> str:
        title = " ".join(html.unescape(plain_text(heading[2])).split())
        shape = shapes.escaped_heading if _NEEDS_ESCAPING.search(title) else shapes.heading
        return encode_tags(shape.replace("h2>", f"{heading[1]}>")).replace(SLOT, heading[2])

    return _HEADING.sub(shaped, text)


class _OpenBlocks(NamedTuple):
    prefix: str = ""  # the open lists, with ; written as :
    items: tuple[str, ...] = ()  # the open item of each
    paragraph: str = ""  # "p", "pre" or nothing
    pending: str = ""  # what a blank line will open once text follows
    in_block: bool = False
    in_quote: bool = False


class BlockConverter:
    """A callable that turns wikitext's lists, paragraphs and preformatted lines into elements, with a line cache."""

    def __init__(self) -> None:
        self._lines = Memo[tuple[str, _OpenBlocks], tuple[str, _OpenBlocks]](
            lambda key: _BlockWriter(key[1]).write(key[0]),
            lambda key, value: 2 * len(value[0]) + 8 * len(value[1].items) + 200,
        )

    def __call__(self, text: str) -> str:
        out, blocks = [], _OpenBlocks()
        for line in text.split("\n"):
            converted, blocks = self._lines[line, blocks]
            out.append(converted)
        return "".join(out) + _BlockWriter(blocks).finish()


def _heading(line: re.Match[str]) -> str:
    text = line[1]
    level = min(len(text) - len(text.lstrip("=")), len(text) - len(text.rstrip("=")), (len(text) - 1) // 2, 6)
    return element(f"h{level}", text[level:-level].strip())


def _shared_length(first: str, second: str) -> int:
    return next(
        (at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), min(len(first), len(second))
    )


class _BlockWriter:
    """Opens and closes the lists and paragraphs of one line, as MediaWiki does."""

    def __init__(self, blocks: _OpenBlocks) -> None:
        self._out: list[str] = []
        self._prefix, items, self._paragraph, self._pending, self._in_block, self._in_quote = blocks
        self._items = list(items)

    def write(self, line: str) -> tuple[str, _OpenBlocks]:
        text = line.lstrip("*#:;")
        prefix = line[: len(line) - len(text)]
        if prefix or self._prefix:
            text = self._change_lists(prefix, text)
        if not prefix:
            text = self._outside_lists(text)
        if not self._pending:
            self._out.append(text.strip() if prefix else text + "\n")
        blocks = self._prefix, tuple(self._items), self._paragraph, self._pending, self._in_block, self._in_quote
        return "".join(self._out), _OpenBlocks(*blocks)

    def finish(self) -> str:
        self._change_lists("", "")
        self._close_paragraph()
        return "".join(self._out)

    def _emit(self, markup: str) -> None:
        self._out.append(encode_tags(markup))

    def _close_paragraph(self) -> None:
        if self._paragraph:
            self._emit(f"</{self._paragraph}>\n")
        self._paragraph = ""

    def _next_item(self, sign: str) -> None:
        self._emit(f"</{self._items[-1]}><{_LISTS[sign][1]}>")
        self._items[-1] = _LISTS[sign][1]

    def _change_lists(self, prefix: str, text: str) -> str:
        self._pending = ""
        folded = prefix.replace(";", ":")
        shared = len(prefix) if folded == self._prefix else _shared_length(prefix, self._prefix)
        for sign in reversed(self._prefix[shared:]):
            self._emit(f"</{self._items.pop()}></{_LISTS[sign][0]}>")
        if prefix and shared == len(prefix):
            self._next_item(prefix[-1])
            text = self._split_term(text) if prefix[-1] == ";" else text
        elif shared and self._items[-1] == "dt":
            self._next_item(":")
        for sign in prefix[shared:]:
            self._close_paragraph()
            self._emit("<{}><{}>".format(*_LISTS[sign]))
            self._items.append(_LISTS[sign][1])
            text = self._split_term(text) if sign == ";" and len(self._items) == len(prefix) else text
        if self._prefix and not prefix:
            self._out.append("\n")
        self._prefix = folded
        return text

    def _split_term(self, text: str) -> str:
        """In `; term : definition`, the first colon outside all elements starts the definition."""
        depth = 0
        for found in _COLON_OR_TAG.finditer(text):
            if found[0] != ":":
                depth = max(depth - 1, 0) if found[1] else depth + 1
            elif not depth:
                self._out.append(text[: found.start()].strip())
                self._next_item(":")
                return text[found.end() :]
        return text

    def _outside_lists(self, line: str) -> str:
        leaves = OPEN in line and _LEAVES_BLOCK.search(line)
        if leaves or (OPEN in line and _ENTERS_BLOCK.search(line)):
            self._pending = ""
            self._close_paragraph()
            for slash in _QUOTE.findall(line):
                self._in_quote = not slash
            self._in_block = not leaves
        elif self._in_block:
            pass
        elif line.startswith(" ") and (self._paragraph == "pre" or line.strip()) and not self._in_quote:
            if self._paragraph != "pre":
                self._pending = ""
                self._close_paragraph()
                self._open("<pre>", "pre")
        elif _ONLY_STYLES.fullmatch(line):
            if self._pending:
                self._close_paragraph()
                self._pending = ""
        elif self._pending:
            self._open(self._pending + ("" if line.strip() else "<br>"), "p")
        elif self._paragraph != "p":
            self._close_paragraph()
            if line.strip():
                self._open("<p>", "p")
            else:
                self._pending = "<p>"
        elif not line.strip():
            self._pending = "</p><p>"
        return line

    def _open(self, markup: str, paragraph: str) -> None:
        self._emit(markup)
        self._pending, self._paragraph = "", paragraph
