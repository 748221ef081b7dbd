"""The second step in reading a line: its markup is taken apart, which leaves its words, links and footnotes."""

import html
import re

from harris.analysis.edits.hidden_text import FORMULA
from harris.analysis.edits.visible_line import VisibleLine
from harris.records.keywords import CATEGORY, FILE, HTML_TAGS, Keywords

# What is open at some point of the page, the outermost first. Each is one of the kinds below, or the name of an HTML
# tag inside hidden text.
OpenMarkup = tuple[str, ...]
_NAME, _TEMPLATE, _NOTE_TEMPLATE, _NOTE, _NOTE_LIST, _LIST_TEMPLATE = (
    "{{name",
    "{{",
    "{{note",
    "ref",
    "references",
    "{{refs",
)
_LINK, _EXTERNAL_LINK, _CAPTION, _GALLERY = "[[", "[", "[[file", "gallery"
_HIDDEN, _UNUSED_BRANCH = "hidden", "{{#if"
_TEMPLATES = (_NAME, _TEMPLATE, _NOTE_TEMPLATE, _LIST_TEMPLATE, _UNUSED_BRANCH)
_DEEPEST = 20
_TEMPLATE_NAMESPACE = 10

_TOKEN = re.compile(
    r"\[\[(?P<target>[^\[\]{}|<>]*+)(?:(?:\|(?P<label>[^\[\]{}<>|]*+))?(?P<closed>\]\])|(?=\|))"
    r"|(?P<address>\[(?:https?:|ftp:|mailto:)?//[^\s\[\]<>{}|]*+|https?://[^\s\[\]<>{}|]*+)"
    r"|\{\{(?P<name>[^{}|<\[]{0,200}+)|</?(?P<tag>[a-zA-Z]++[1-6]?)(?P<attributes>[\s/][^<>]*+)?>"
    r"|\}\}|\]\]?|\|\|?|!!"
)
_TOKEN_START = re.compile(r"[\[\]{}<|!]|h(?=ttp)")  # Searching for these is much quicker than for a whole token.
_ONE_LINK = re.compile(r"\[\[([^\[\]{}<>|:]++):[^\[\]{}<>]*+\]\]")
_HEADING = re.compile(r"(={1,6})(.+)\1\s*")
_TABLE_LINE = re.compile(r"[\s:]*+(\{\||\|\}(?!\})|\|-|\|\+|[|!])")
_LINE_START = re.compile(r"[\s*#:;]*+(?:-{4,}+)?")
_PARAMETER_NAME = re.compile(r"\s*+([^=|{}\[\]<>]{1,60}+)=")
_PLAIN_PARAMETER = re.compile(r"[^|{}\[\]<>]*+")
_FILE_NAME = re.compile(r".*\.(?i:jpe?g|png|svg|gif|tiff?|webp|og[gav]|webm|mp3|wav|mid|pdf|djvu)\s*")
_LAYOUT_VALUE = re.compile(r"\s*(?:[\dx.]+ ?(?:px|em)|#\w{3,8}|[a-z-]+ ?: ?[#\w].*;)\s*")
_LAYOUT_NAME = re.compile(r"(?:style|class|colou?r|align)\d*\s*$")
_HIDING_STYLE = re.compile(
    r"display\s*:\s*none|visibility\s*:\s*hidden|(?:font-size|opacity)\s*:\s*0(?![.\d])|(?<!-)color\s*:\s*transparent",
    re.IGNORECASE,
)
_FOOTNOTE_NAME = re.compile(r"""name\s*=\s*(?:"([^"]*)|'([^']*)|([^\s/]*))""", re.IGNORECASE)
_SHORT_FOOTNOTE = re.compile(r"sfn[a-z]{0,3}|harv(?:p|nb|sp|np|col\w*)?|efn(?:-\w+)?|refn|r")
_FOOTNOTE_LIST = re.compile(r"reflist|notelist|r[eé]f[eé]ren|listaref|примечания|przypisy")
_EMPHASIS = re.compile("''+")
_BLOCK_TAGS = frozenset(["br", "p", "div", "li", "dd", "dt", "td", "th", "tr", "table", "hr", "center", "blockquote"])

# MediaWiki shows any other tag as it is written.
_KNOWN_TAGS = {*HTML_TAGS, _NOTE, _NOTE_LIST, _GALLERY, "noinclude", "onlyinclude", "poem", "nowiki", "translate"}


def read_markup(wikitext: str, source: str, opened: OpenMarkup, keywords: Keywords) -> tuple[VisibleLine, OpenMarkup]:
    """Parse one line of wikitext into what a reader sees, and the markup that is still open at its end. `source` is the
    line without its comments and invisible tags.
    """
    # Most new lines on a small wiki are language links, so they skip the parser.
    if (link := _ONE_LINK.fullmatch(source)) and _shows_nothing(link[1], keywords) and not opened:
        return VisibleLine(wikitext), opened
    return _LineParser(VisibleLine(wikitext), opened, keywords).parse(source)


def _shows_nothing(prefix: str, keywords: Keywords) -> bool:
    """Whether a link with this prefix only files the page, in a category or beside another language's."""
    return keywords.is_language(prefix) or keywords.namespace(prefix) == CATEGORY


class _LineParser:
    """Goes through one line's markup from left to right, filling in a `VisibleLine`."""

    def __init__(self, line: VisibleLine, opened: OpenMarkup, keywords: Keywords) -> None:
        self._line, self._open, self._keywords = line, list(opened), keywords
        self._text: list[str] = []
        self._footnote_text: list[str] = []
        self._links: list[str] = []
        self._cell_start: int | None = None  # In a table's cell, whose text may yet turn out to be attributes.
        self._source, self._at = "", 0

    def parse(self, source: str) -> tuple[VisibleLine, OpenMarkup]:
        line, opened = self._line, self._open
        self._source = source
        if source[:1] == "=" and self._is_shown() and (heading := _HEADING.fullmatch(source[:1000])):
            opened.clear()  # Markup that is still open at a heading was never going to be closed.
            line.heading_level, self._source = len(heading[1]), heading[2].strip("=")
        else:
            self._read_line_start()
        source = self._source
        for start in _TOKEN_START.finditer(source):
            if start.start() < self._at or not (token := _TOKEN.match(source, start.start())):
                continue
            if token.start() > self._at:
                self._show(source[self._at : token.start()])
            self._at = token.end()
            self._read(token)
        self._show(source[self._at :])
        while opened and opened[-1] in (_LINK, _EXTERNAL_LINK):
            opened.pop()
        if opened and opened[-1] == _NAME:  # A template's name ends with its line.
            opened[-1] = _TEMPLATE

        line.text = self._plain(self._text)
        if self._footnote_text:
            line.footnote_text = self._plain(self._footnote_text)
        if self._links:
            line.links = tuple(self._links)
        if opened and opened[0] in _TEMPLATES:
            line.ends_in_template = True
        return line, tuple(opened)

    def _plain(self, pieces: list[str]) -> str:
        text = self._keywords.without_switches("".join(pieces))
        if FORMULA in text:
            self._line.embeds += text.count(FORMULA)
            text = text.replace(FORMULA, " ")
        if "''" in text:
            text = _EMPHASIS.sub("", text)
        return (html.unescape(text) if "&" in text else text).strip()

    def _show(self, text: str) -> None:
        opened = self._open
        if not opened:
            self._text.append(text)
        elif self._is_shown() and opened[-1] != _NAME:
            (self._footnote_text if self._in_footnote() else self._text).append(text)

    def _is_shown(self) -> bool:
        return _HIDDEN not in self._open and _UNUSED_BRANCH not in self._open

    def _in_footnote(self) -> bool:
        return _NOTE in self._open or _NOTE_TEMPLATE in self._open

    def _read_line_start(self) -> None:
        source, innermost = self._source, self._open[-1] if self._open else ""
        table = _TABLE_LINE.match(source)
        if innermost == _GALLERY and not source.lstrip().startswith("<"):
            file = _PLAIN_PARAMETER.match(source)
            if file and file[0].strip():
                self._add_link(file[0], is_embedded=True)
                self._at = file.end()
        elif table and (table[1] in ("{|", "|}") or innermost not in (*_TEMPLATES, _CAPTION)):
            self._read_table_line(table)
        elif innermost in _TEMPLATES:
            if _PARAMETER_NAME.match(source):  # Its pipe ended the line before.
                self._read_parameter()
        elif start := _LINE_START.match(source):
            self._at = start.end()

    def _read_table_line(self, table: re.Match[str]) -> None:
        sign, self._at = table[1], table.end()
        if sign in ("{|", "|}"):
            self._read_element("table", self._source, is_closer=sign == "|}")
        if sign in ("{|", "|-"):
            self._at = len(self._source)
        elif sign != "|}":
            self._cell_start = 0

    def _read(self, token: re.Match[str]) -> None:
        sign, innermost = token[0], self._open[-1] if self._open else ""
        if token["target"] is not None:
            self._read_link(token)
        elif token["name"] is not None:
            self._read_template(token["name"], is_first=not any(map(str.strip, self._text[:5])))
        elif token["tag"] and token["tag"].lower() not in _KNOWN_TAGS:
            self._show(sign)
        elif token["tag"]:
            self._read_tag(token["tag"].lower(), token["attributes"] or "", is_closer=sign[1] == "/")
        elif token["address"]:
            self._add_link(sign.lstrip("["))
            self._show(" ")
            if sign[0] == "[":
                self._push(_EXTERNAL_LINK)
        elif sign == "}}":
            self._close(*_TEMPLATES)
            self._show(" ")
        elif sign[0] == "]":
            if innermost == _EXTERNAL_LINK:
                self._at = token.start() + 1
                self._open.pop()
            elif sign == "]]" and innermost in (_LINK, _CAPTION):
                self._show(" " * (self._open.pop() == _CAPTION))
            else:
                self._show(sign)
        elif sign[0] == "|" and innermost in (*_TEMPLATES, _CAPTION, _GALLERY):
            self._show(" ")
            self._read_parameter()
        elif self._cell_start is None:
            self._show(sign)
        elif sign == "|":
            del self._text[self._cell_start :]
        else:
            self._show(" ")
            self._cell_start = len(self._text)

    def _read_link(self, token: re.Match[str]) -> None:
        target, label, keywords = token["target"].strip(), token["label"], self._keywords
        prefix, colon, _ = target.partition(":")
        if colon and (keywords.namespace(prefix) == FILE or (prefix and _FILE_NAME.fullmatch(target))):
            self._add_link(target, is_embedded=True)
            self._show(" ")
            self._push(_CAPTION)
            self._at = token.end("target")
        elif not (token["closed"] and colon and _shows_nothing(prefix, keywords)):
            self._add_link(target)
            if token["closed"]:
                self._show(label or target.lstrip(":"))
            else:
                self._push(_LINK)
                self._at += 1

    def _add_link(self, target: str, *, is_embedded: bool = False) -> None:
        if self._is_shown() and not self._in_footnote():
            self._links.append(target)
            if is_embedded:
                self._line.embeds += 1

    def _read_template(self, name: str, *, is_first: bool) -> None:
        name, kind = name.strip().lower(), _NAME
        prefix, _, rest = name.partition(":")
        if prefix == "template" or self._keywords.namespace(prefix) == _TEMPLATE_NAMESPACE:
            name = rest.strip() or name
        is_footnote = self._keywords.tag_made_by(name) == "ref" or _SHORT_FOOTNOTE.fullmatch(name)
        if is_footnote and (name.startswith("#") or not self._in_footnote()):
            kind = _NOTE_TEMPLATE
            self._read_short_footnote(name)
        elif name == "#if:" and self._source.startswith("|", self._at):
            kind, self._at = _UNUSED_BRANCH, self._at + 1
        elif self._is_shown() and not self._in_footnote():
            self._show(" ")
            if _FOOTNOTE_LIST.match(name) or self._keywords.tag_made_by(name) == "references":
                self._line.lists_footnotes, kind = True, _LIST_TEMPLATE
            elif not self._open:
                self._line.embeds += 1
                self._line.starts_template |= is_first
        self._push(kind)

    def _read_short_footnote(self, name: str) -> None:
        """`{{r}}` reuses footnotes by their names, and `{{sfnm}}` cites several sources. Any other is one footnote."""
        values = self._source[self._at : self._at + 500].partition("}}")[0].split("|")[1:]
        unnamed = [value for value in values if "=" not in value]
        if name == "r" and unnamed:
            for value in unnamed:
                self._add_footnote("reuse", value)
            return
        numbers = {value.strip()[0] for value in values if "=" in value and value.strip()[:1].isdigit()}
        for _ in range(max(len(numbers), len(unnamed) // 2, 1) if name.startswith("sfnm") else 1):
            self._add_footnote(name, "")

    def _read_parameter(self) -> None:
        """Passes over a parameter's name, and over a value that is no text, such as a size or a file's name."""
        source, opened = self._source, self._open
        if opened[-1] in (_CAPTION, _GALLERY):
            value = _PLAIN_PARAMETER.match(source, self._at)
            if value and self._keywords.image_option(value[0]):
                self._at = value.end()
            return
        if opened[-1] in (_NAME, _UNUSED_BRANCH):
            opened[-1] = _TEMPLATE
        name = ""
        if named := _PARAMETER_NAME.match(source, self._at):
            name, self._at = named[1].strip(), named.end()
            if len(opened) == 1 and opened[0] == _TEMPLATE:
                self._line.parameters += 1
        if name == "refs":
            opened[-1] = _LIST_TEMPLATE
        if not (value := _PLAIN_PARAMETER.match(source, self._at)):
            return
        if opened[-1] == _NOTE_TEMPLATE and name == "name":
            self._add_footnote("listed", value[0])
        elif len(value[0]) < 300 and _FILE_NAME.fullmatch(value[0]) and "//" not in value[0]:
            self._add_link(value[0].strip(), is_embedded=True)
        elif not (opened[-1] == _LIST_TEMPLATE or _LAYOUT_VALUE.fullmatch(value[0][:300]) or _LAYOUT_NAME.search(name)):
            return
        self._at = value.end()

    def _read_tag(self, tag: str, attributes: str, *, is_closer: bool) -> None:
        is_empty = attributes.endswith("/")
        if tag not in (_NOTE, _NOTE_LIST, _GALLERY):
            self._show(" " * (tag in _BLOCK_TAGS))
            if not is_empty and tag not in ("br", "hr", "wbr"):
                self._read_element(tag, attributes, is_closer=is_closer)
        elif is_closer:
            self._close(tag)
        else:
            if tag == _NOTE:
                named = _FOOTNOTE_NAME.search(attributes)
                is_reuse = is_empty or self._source.startswith("</", self._at)
                self._add_footnote("reuse" if is_reuse else "ref", "".join(named.groups("")) if named else "")
                self._footnote_text.append(" ")
            elif tag == _NOTE_LIST and self._is_shown():
                self._line.lists_footnotes = True
            if not is_empty:
                self._push(tag)

    def _add_footnote(self, form: str, name: str) -> None:
        if self._is_shown():
            is_listed = form != "reuse" and (_NOTE_LIST in self._open or _LIST_TEMPLATE in self._open)
            self._line.footnotes += (("listed" if is_listed else form, name.strip(" \"'")),)

    def _read_element(self, tag: str, attributes: str, *, is_closer: bool) -> None:
        """Counts tables, and follows an element that its style hides until its own closer."""
        opened = self._open
        if _HIDDEN in opened:
            if tag in opened[opened.index(_HIDDEN) :][1:2]:
                if is_closer:
                    self._close(tag)
                else:
                    self._push(tag)
            if opened[-1] == _HIDDEN:
                opened.pop()
        elif not is_closer and _HIDING_STYLE.search(attributes):
            opened += [_HIDDEN, tag]
        elif tag == "table":
            self._line.tables_opened += -1 if is_closer else 1

    def _push(self, kind: str) -> None:
        if len(self._open) < _DEEPEST:
            self._open.append(kind)

    def _close(self, *kinds: str) -> None:
        """Closes the innermost of these kinds, and whatever was left open inside it."""
        for depth in reversed(range(len(self._open))):
            if self._open[depth] in kinds:
                del self._open[depth:]
                return
