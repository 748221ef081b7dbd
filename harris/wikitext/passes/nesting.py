"""Cuts templates and links out of a text, so that mwparserfromhell is given one at a time.

It backtracks on unclosed markup, for minutes on what vandals write, and cannot be interrupted. A single balanced
piece of bounded depth is safe, and repeats from revision to revision, so its result can be kept.
"""

import re
from collections.abc import Callable

import mwparserfromhell
from mwparserfromhell.nodes import Node

from harris.wikitext.sentinels import escape_markup

DEEPEST = 6  # what is nested deeper is text

_BRACKETS = re.compile(r"\[\[+|\]\]+")
_FLAT_LINK = re.compile(r"(\[\[[^\[\]]*+\]\])")
_NESTING = re.compile(r"\{\{+|\}\}+|\[\[+|\]\]+")
_INSIDE_CALL = re.compile(r"\{\{+|\[\[+|\}+-?|\]\]+|-\{(?!\{)|\n==")
_IN_SIMPLE_CALL = r"[^{}\[\]\n]++|\n(?!==)|\[\[[^{}\[\]\n]*+\]\](?!\])|\[(?!\[)|\](?!\])"
# Nearly every call holds only text, flat links and such calls, and is then found in one step.
_SIMPLE_CALL = re.compile(rf"\{{\{{(?!\{{)(?:{_IN_SIMPLE_CALL}|\{{\{{(?:{_IN_SIMPLE_CALL})++\}}\}})*+\}}\}}")
_LONE_BRACKET = re.compile(r"(?<!\[)\[(?!\[)|\[(?=\[?(?:\w+:)?//)")
_NOT_NESTING = {ord(sign): escape_markup(sign) for sign in "<>'*#;-"}
_OPENER_OF = {"}": "{", "]": "["}

Span = tuple[int, int]


def cut_calls(text: str) -> tuple[list[str], bool]:
    """Split wikitext into plain text and outermost `{{…}}` calls, alternately. Also say if a `{{` is unclosed.

    As in MediaWiki, a call cannot end inside a link, a heading or `-{…}-` that began in it.
    """
    spans: list[Span] = []
    position = 0
    while (start := text.find("{{", position)) >= 0:
        if call := _SIMPLE_CALL.match(text, start):
            spans.append((start, position := call.end()))
        elif (position := _through_call(text, start, spans)) < 0:
            break
    return _cut(text, spans), position < 0


def replace_links(text: str, convert: Callable[[str], str]) -> tuple[str, bool]:
    """The text with each outermost `[[…]]` converted, and whether an opening was left unclosed."""
    pieces = _FLAT_LINK.split(text)
    unclosed = False
    if len(pieces) // 2 != text.count("[[") or "[[[" in text:
        pieces, unclosed = _cut_nested_links(text)
    pieces[1::2] = map(convert, pieces[1::2])
    return "".join(pieces), unclosed


def _cut_nested_links(text: str) -> tuple[list[str], bool]:
    openings: list[list[int]] = []  # the start of a run, and how many of its signs are still open
    spans: list[Span] = []
    for run in _BRACKETS.finditer(text):
        position, left = run.start(), len(run[0])
        if run[0][0] == "[":
            openings.append([position, left])
            continue
        while left >= 2 and openings:
            start, waiting = openings[-1]
            # In [[File:a|[http://b c]]] the first bracket closes the external link.
            if left == 3 and len(openings) == 1 and text.find("[", start + waiting, position) > 0:
                position, left = position + 1, 2
            position, left, openings[-1][1] = position + 2, left - 2, waiting - 2
            _add_outermost(spans, start + waiting - 2, position)
            if waiting < 4:
                openings.pop()
    return _cut(text, spans), bool(openings)


def parse_one(piece: str) -> Node | None:
    """Parse a string that is exactly one template, argument or link into a mwparserfromhell node, or else None.

    The node's text has other markup escaped.
    """
    depth = 0

    def within_depth(run: re.Match[str]) -> str:
        nonlocal depth
        outside = depth
        depth += len(run[0]) // 2 * (1 if run[0][0] in "{[" else -1)
        return run[0] if max(outside, depth) <= DEEPEST else escape_markup(run[0])

    # Only the nesting is wanted of it, so every other kind of markup is hidden.
    safe = _NESTING.sub(within_depth, piece).translate(_NOT_NESTING).replace("\n=", "\n" + escape_markup("="))
    safe = _LONE_BRACKET.sub(escape_markup("["), safe)
    if piece.startswith("["):
        safe = safe.replace("{", escape_markup("{")).replace("}", escape_markup("}"))
        if (closers := len(safe) - len(safe.rstrip("]"))) % 2:  # the first ends an external link
            safe = safe[:-closers] + "]" * (closers - 1)
    nodes = mwparserfromhell.parse(safe.replace("://", escape_markup(":") + "//"), skip_style_tags=True).nodes
    return nodes[0] if len(nodes) == 1 else None


def _through_call(text: str, start: int, spans: list[Span]) -> int:
    """Add the calls that close from `start` on. Return where the first opening is closed, or -1 if it never is."""
    openings: list[tuple[str, int, int]] = []  # its sign, its start, and its signs still open or its line's end
    for token in _INSIDE_CALL.finditer(text, start):
        position, sign, left = token.start(), token[0][0], len(token[0].rstrip("-"))
        while openings and openings[-1][0] == "\n" and openings[-1][2] <= position:
            openings.pop()
        if sign == "\n":
            openings.append((sign, position, text.find("\n", position + 1) % (len(text) + 1)))
        elif sign not in _OPENER_OF:
            openings.append((sign, position, left))
        else:
            while left >= 2 and openings and openings[-1][0] == _OPENER_OF[sign]:
                opener, first, waiting = openings.pop()
                used = 3 if sign == "}" and min(left, waiting) >= 3 else 2
                position, left, waiting = position + used, left - used, waiting - used
                if sign == "}":
                    _add_outermost(spans, first + waiting, position)
                if waiting >= 2:
                    openings.append((opener, first, waiting))
            if not openings:
                return position
            if left and token[0][-1] == openings[-1][0] == "-":
                openings.pop()
    return -1


def _add_outermost(spans: list[Span], start: int, end: int) -> None:
    while spans and spans[-1][0] >= start:
        spans.pop()
    spans.append((start, end))


def _cut(text: str, spans: list[Span]) -> list[str]:
    pieces, done = [], 0
    for start, end in spans:
        pieces += [text[done:start], text[start:end]]
        done = end
    return [*pieces, text[done:]]
