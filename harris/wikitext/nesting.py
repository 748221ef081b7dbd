"""Cuts templates and links out of a text, so that mwparserfromhell is given one at a time.

It backtracks on unclosed markup, for minutes on what vandals write, and cannot be interrupted. A single balanced
piece of bounded depth is safe, and repeats from revision to revision, so its result can be kept.
"""

import re
from collections.abc import Callable

import mwparserfromhell
from mwparserfromhell.nodes import Node

from harris.wikitext.marks import shielded

DEEPEST = 6  # what is nested deeper is text

BRACES = re.compile(r"\{\{+|\}\}+")
BRACKETS = re.compile(r"\[\[+|\]\]+")
_LONE_BRACKET = re.compile(r"(?<!\[)\[(?!\[)|\[(?=\[?(?:\w+:)?//)")
_NOT_NESTING = {ord(sign): shielded(sign) for sign in "<>'=*#;-"}


def replace_outermost(text: str, runs: re.Pattern[str], convert: Callable[[str], str]) -> tuple[str, bool]:
    """The text with each outermost pair converted, and whether an opening was left unclosed."""
    openings: list[list[int]] = []  # the start of a run, and how many of its signs are still open
    pairs: list[tuple[int, int]] = []
    for run in runs.finditer(text):
        position, left = run.start(), len(run[0])
        if run[0][0] in "{[":
            openings.append([position, left])
            continue
        while left >= 2 and openings:
            start, waiting = openings[-1]
            used = 3 if runs is BRACES and min(left, waiting) >= 3 else 2
            # In [[File:a|[http://b c]]] the first bracket closes the external link.
            if runs is BRACKETS and left == 3 and len(openings) == 1 and text.find("[", start + waiting, position) > 0:
                position, left = position + 1, 2
            position, left, waiting = position + used, left - used, waiting - used
            openings[-1][1] = waiting
            while pairs and pairs[-1][0] >= start + waiting:
                pairs.pop()
            pairs.append((start + waiting, position))
            if waiting < 2:
                openings.pop()
    pieces, done = [], 0
    for start, end in pairs:
        pieces += [text[done:start], convert(text[start:end])]
        done = end
    return "".join([*pieces, text[done:]]), bool(openings)


def parse_one(piece: str, runs: re.Pattern[str]) -> Node | None:
    """The template, argument or link that is the whole piece, or None where it is not valid."""
    depth = 0

    def within_depth(run: re.Match[str]) -> str:
        nonlocal depth
        outside = depth
        depth += len(run[0]) // 2 * (1 if run[0][0] in "{[" else -1)
        return run[0] if max(outside, depth) <= DEEPEST else shielded(run[0])

    # Only the nesting is wanted of it, so every other kind of markup is hidden.
    safe = runs.sub(within_depth, piece).translate(_NOT_NESTING)
    if runs is BRACES:
        safe = safe.replace("[", shielded("[")).replace("]", shielded("]"))
    else:
        safe = _LONE_BRACKET.sub(shielded("["), safe).replace("{", shielded("{")).replace("}", shielded("}"))
        if (closers := len(safe) - len(safe.rstrip("]"))) % 2:  # the first ends an external link
            safe = safe[:-closers] + "]" * (closers - 1)
    nodes = mwparserfromhell.parse(safe.replace("://", shielded(":") + "//"), skip_style_tags=True).nodes
    return nodes[0] if len(nodes) == 1 else None
