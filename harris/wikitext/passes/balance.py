"""The last pass, which writes well-formed HTML, closing and reopening elements as the HTML5 parser does.

Where formatting is left open around blocks, MediaWiki repeats it around each, and so does this. One rarer repair is
simplified: formatting that ends inside a block ends with that block, and its copy in there is empty.
"""

import re
from collections import defaultdict
from typing import NamedTuple

from harris.wikitext.memo import Memo
from harris.wikitext.sentinels import CLOSE, OPEN, REFERENCES, plain_text

DEEPEST = 400  # a deeper element is kept, but empty; browsers stop at 512

_TOKEN = re.compile(f"{OPEN}(/?)([a-z1-6]+){CLOSE}")
# Balancing is taken up again at these with nothing but the open elements: at a block always, at an item if it can be.
_BEFORE_BLOCK = re.compile(f"\n(?={OPEN}(?:p|ul|table){CLOSE})")
_BEFORE_ITEM = re.compile(f"(?={OPEN}(?:li|dd|tr|td|p){CLOSE})")
VOID = frozenset(["br", "hr", "wbr", "img", "link", "meta", "input", "source", "track", "area"])
_METADATA = frozenset(["link", "meta"])  # these neither need a paragraph nor reopen formatting
_FORMATTING = frozenset(["a", "b", "big", "code", "em", "font", "i", "s", "small", "strike", "strong", "tt", "u"])
HEADINGS = frozenset(["h1", "h2", "h3", "h4", "h5", "h6"])
_CELLS = frozenset(["td", "th", "caption"])
_TABLE_PARTS = _CELLS | {"tr"}
TABLE_CONTENT = _TABLE_PARTS | {"tbody"}
TABLE_FRAME = frozenset(["table", "tbody", "tr"])  # these may hold only TABLE_CONTENT
_ITEMS = {"li": ("li",), "dd": ("dd", "dt"), "dt": ("dd", "dt")}
_BLOCKS = HEADINGS | {
    "blockquote",
    "center",
    "div",
    "dl",
    "figure",
    "figcaption",
    "hr",
    "ol",
    "p",
    "pre",
    "table",
    "ul",
    *_ITEMS,
}
_WRAPPER = "wrap"  # the paragraph that loose inline content gets, unless it is blank or holds a block
_STATEFUL = _FORMATTING | HEADINGS | {_WRAPPER}  # while one is open, more than its name is remembered
# Kinds of element whose innermost open one is looked up, each in constant time.
_KINDS = {
    "scope": _CELLS | {"table"},
    "block": _BLOCKS | TABLE_CONTENT,
    "item barrier": (_BLOCKS | TABLE_CONTENT) - {"div", "p"},
    "list": _CELLS | {"table", "ul", "ol"},
    "heading": HEADINGS,
    "cell": _CELLS,
}
_KINDS_OF: defaultdict[str, list[str]] = defaultdict(list)
for _kind, _names in _KINDS.items():
    for _name in _names:
        _KINDS_OF[_name].append(_kind)


class OpenElements(NamedTuple):
    """The HTML elements that one section leaves open for the next."""

    elements: tuple[str, ...] = ()
    formatting: tuple[str, ...] = ()  # closed by a block's end, and to be opened again
    around_block: bool = False  # that formatting is opened around the next block, and not inside it

    def closers(self) -> str:
        """The end tags that close the open elements."""
        return "".join(f"</{name}>" for name in reversed(self.elements))


def balance_inline(text: str) -> str:
    """Turn a fragment such as a footnote into well-formed HTML, closing its open tags and adding no <p>. In the input,
    tags are written as `encode_tags` writes them, with control characters for < and >.
    """
    builder = _HtmlBuilder(OpenElements(), wrap=False)
    builder.feed(text)
    html, unclosed = builder.finish()
    return html + unclosed.closers()


class CachedBalancer:
    """A callable that turns a section's converted text into well-formed HTML, closing and reopening tags as a browser
    would. It takes the elements that are open at the section's start.

    It works a paragraph, cell or item at a time, since without their words most of those were seen before.
    """

    def __init__(self) -> None:
        self._pieces = Memo(self._balance_piece, lambda key, value: 2 * len(key[0]) + 100 + 16 * len(key[1].elements))

    def __call__(self, text: str, unclosed: OpenElements) -> tuple[str, OpenElements]:
        """Return the HTML, and what is open at its end."""
        out = []
        for block in _BEFORE_BLOCK.split(text):
            pieces = _BEFORE_ITEM.split(block + "\n")
            for at, piece in enumerate(pieces):
                html, after, can_resume = self._pieces[piece, unclosed]
                if not can_resume:
                    html, after, _ = self._pieces["".join(pieces[at:]), unclosed]
                out.append(html)
                unclosed = after
                if not can_resume:
                    break
        return "".join(out), unclosed

    def _balance_piece(self, key: tuple[str, OpenElements]) -> tuple[str, OpenElements, bool]:
        builder = _HtmlBuilder(key[1], wrap=True)
        builder.feed(key[0])
        can_resume = builder.can_resume()
        return *builder.finish(), can_resume


class _HtmlBuilder:
    """Takes tags and text in order, and writes the HTML that a browser would build of them."""

    def __init__(self, unclosed: OpenElements, wrap: bool) -> None:
        self._out: list[str] = []
        self._stack: list[str] = []
        self._depths: defaultdict[str, list[int]] = defaultdict(lambda: [-1])  # of open elements, by name and kind
        self._formatting = list(unclosed.formatting)
        self._around_block = unclosed.around_block
        self._after_block = False  # one has just ended, inside formatting that was opened around it
        self._text_at = 0  # the output's length at the last text
        self._ended: set[int] = set()  # depths of formatting elements that ended inside a block
        self._wrap, self._wrapper_at, self._wrapper_holds = wrap, 0, set[str]()
        for name in unclosed.elements:
            self._push(name)
        self._out.clear()

    def feed(self, text: str) -> None:
        parts = _TOKEN.split(text)
        self.text(parts[0])
        for slash, name, following in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
            if slash and name != "br":
                self.end(name)
            else:
                self.start(name)
            if following:
                self.text(following)

    def can_resume(self) -> bool:
        """Whether the names of the open elements are all that the next tag depends on."""
        return not (self._formatting or self._around_block) and _STATEFUL.isdisjoint(self._stack)

    def finish(self) -> tuple[str, OpenElements]:
        self._leave_wrapper()
        names = tuple(name for name in self._stack if name != _WRAPPER)
        return "".join(self._out), OpenElements(
            names, tuple(self._formatting), self._around_block and bool(self._formatting)
        )

    def text(self, text: str) -> None:
        if self._after_block:
            self._leave_formatting()
        if text.startswith(REFERENCES):
            self._out.append(text)
        elif not text.isspace() and text:
            self._before_inline()
            self._wrapper_holds.add("text")
            self._text_at = len(self._out)
            if self._depths["heading"][-1] >= 0:
                self._out.append(plain_text(text).replace("<", "&lt;").replace(">", "&gt;"))
        elif text and self._formatting and self._needs_wrapper(len(self._stack)):
            self._around_block = True
        elif text and self._formatting and not (self._stack and self._stack[-1] in TABLE_FRAME):
            self._before_inline()
        elif self._depths["heading"][-1] >= 0:
            self._out.append(" ")

    def start(self, name: str) -> None:
        if name in _METADATA:
            self._out.append(f"<{name}/>")
            return
        if name in _TABLE_PARTS:
            if not self._prepare_table_part(name):
                return
        elif name in _BLOCKS:
            self._before_block(name)
        else:
            if self._after_block:
                self._leave_formatting()
            if name == "a":
                self.end("a")
            self._before_inline()
        if name in VOID:
            self._wrapper_holds.add("text")
            self._out.append(f"<{name}/>")
            self._after_block = name in _BLOCKS
        else:
            self._push(name)

    def end(self, name: str) -> None:
        if name in self._formatting:
            self._formatting.remove(name)
            return
        depth = self._depths["heading" if name in HEADINGS else name][-1]
        if name in _TABLE_PARTS or name == "table":
            barrier = "table"
        else:
            barrier = "list" if name == "li" else "scope" if name in _BLOCKS or name in _FORMATTING else "block"
        if depth < 0 or depth < self._depths[barrier][-1]:
            if name == "p":
                self._before_block("p")
                self._out.append("<p></p>")
        elif name in _FORMATTING and depth < self._depths["block"][-1]:
            self._out.append("" if depth in self._ended else f"<{name}></{name}>")
            self._ended.add(depth)
        else:
            self._close_from(depth + 1)
            self._pop()
            if name in _CELLS or name == "table":
                self._formatting.clear()
            while len(self._stack) - 1 in self._ended:
                self._pop()
            self._after_block = name in _BLOCKS

    def _prepare_table_part(self, name: str) -> bool:
        """Close the last cell or row, and open what is implied. False outside a table."""
        table = self._depths["table"][-1]
        if table < 0:
            return False
        holders = {"caption": [], "tr": ["tbody"]}.get(name, ["tbody", "tr"])
        kept = 0
        while kept < len(holders) and self._stack[table + 1 + kept : table + 2 + kept] == [holders[kept]]:
            kept += 1
        self._close_from(table + 1 + kept)
        self._formatting.clear()
        for holder in holders[kept:]:
            self._push(holder)
        return True

    def _before_block(self, name: str) -> None:
        depths = self._depths
        if name in _ITEMS and (item := depths["item barrier"][-1]) >= 0 and self._stack[item] in _ITEMS[name]:
            self._close_from(item)
        if depths["p"][-1] > depths["scope"][-1]:
            self._close_from(depths["p"][-1])
        if name == "table" and depths["table"][-1] > depths["cell"][-1]:
            self._close_from(depths["table"][-1])
        if self._stack and name in HEADINGS and self._stack[-1] in HEADINGS:
            self._pop()
        self._leave_wrapper()
        if self._around_block:
            self._reopen()
        self._after_block = False
        self._wrapper_holds.add("block")

    def _before_inline(self) -> None:
        if self._needs_wrapper(len(self._stack)):
            self._push(_WRAPPER)
        if self._formatting:
            self._reopen()

    def _needs_wrapper(self, depth: int) -> bool:
        return self._stack[depth - 1] == "blockquote" if depth else self._wrap

    def _reopen(self) -> None:
        for name in self._formatting:
            self._push(name)
        self._formatting, self._around_block = [], False

    def _start_of_formatting(self) -> int:
        depth = len(self._stack)
        while depth and self._stack[depth - 1] in _FORMATTING:
            depth -= 1
        return depth

    def _leave_formatting(self) -> None:
        """Close the formatting that was opened around blocks, now that inline content follows."""
        self._after_block, depth = False, self._start_of_formatting()
        if depth < len(self._stack) and self._needs_wrapper(depth):
            self._close_from(depth)
            self._around_block = True

    def _leave_wrapper(self) -> None:
        """Close the implied paragraph, unless more than formatting is open in it. Empty formatting is taken back."""
        if (depth := self._depths[_WRAPPER][-1]) < 0 or self._start_of_formatting() != depth + 1:
            return
        self._around_block = len(self._stack) > depth + 1
        while len(self._out) > self._text_at and self._out[-1] == f"<{self._stack[-1]}>":
            self._formatting.insert(0, self._pop())
            del self._out[-2:]
        self._close_from(depth)

    def _close_from(self, depth: int) -> None:
        reopened: list[str] = []
        while len(self._stack) > depth:
            ended = len(self._stack) - 1 in self._ended
            name = self._pop()
            if name in _FORMATTING and not ended and reopened.count(name) + self._formatting.count(name) < 3:
                reopened.append(name)
        self._formatting[:0] = reversed(reopened)

    def _push(self, name: str) -> None:
        depth = len(self._stack)
        if depth >= DEEPEST:
            self._out.append("" if name == _WRAPPER else f"<{name}></{name}>")
            return
        self._stack.append(name)
        self._depths[name].append(depth)
        for kind in _KINDS_OF[name]:
            self._depths[kind].append(depth)
        if name == _WRAPPER:
            self._wrapper_at, self._wrapper_holds = len(self._out), set()
        self._out.append("" if name == _WRAPPER else f"<{name}>")

    def _pop(self) -> str:
        name = self._stack.pop()
        self._ended.discard(len(self._stack))
        self._depths[name].pop()
        for kind in _KINDS_OF[name]:
            self._depths[kind].pop()
        if name != _WRAPPER:
            self._out.append(f"</{name}>")
        else:
            if self._wrapper_holds == {"text"}:
                self._out[self._wrapper_at] = "<p>"
                self._out.append("</p>")
            self._wrapper_holds = {"block"}  # for any wrapper around this one
        return name
