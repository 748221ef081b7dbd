"""Newick text, and the trees in a NEXUS file, read as height processes."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, islice
from typing import NamedTuple, NoReturn

from harris.errors import InputError

_SIGNS = r"(?P<skip>\s+)|(?P<label>'[^']*'|\"[^\"]*\"|%s)|."
_NEWICK_TOKEN = re.compile(_SIGNS % r"[^\s(),;\[\]'\"][^(),;\[\]]*", re.DOTALL)
_NEXUS_TOKEN = re.compile(_SIGNS % r"[^\s(),;=\[\]'\"][^\s(),;=\[\]]*", re.DOTALL)
_HEADING = re.compile(r"\ufeff?(?:\s*#(?!NEXUS\b).*)*", re.IGNORECASE)  # lines of comment, as scripts write them
_BRACKET = re.compile(r"[\[\]]")


class _Token(NamedTuple):
    sign: str  # or "label"
    text: str
    position: int


def is_nexus(text: str) -> bool:
    """Whether a text starts as a NEXUS file does."""
    return next((token.text.upper() == "#NEXUS" for token in _tokens(text, _NEXUS_TOKEN)), False)


def opens_a_tree(text: str) -> bool:
    """Whether a text starts as a Newick tree does: with a parenthesis, comments aside."""
    return next((token.sign == "(" for token in _tokens(text, _NEWICK_TOKEN)), False)


def read_newick(text: str, *, refuse_prose: bool = False) -> list[list[int]]:
    """The height process of each tree in a Newick or NEXUS text. The last semicolon may be left out.

    Any words are a tree of one node by Newick's grammar, and follow a tree as its root's name, unless `refuse_prose`.
    """
    if is_nexus(text):
        return [tree for tokens in _tree_commands(text) for tree in _trees(text, tokens, refuse_prose=False)]
    return _trees(text, _tokens(text, _NEWICK_TOKEN), refuse_prose=refuse_prose)


def _tokens(text: str, pattern: re.Pattern[str]) -> Iterator[_Token]:
    at = heading.end() if (heading := _HEADING.match(text)) else 0
    while found := pattern.match(text, at):
        comment_end = _comment_end(text, at) if found[0] == "[" else None
        if found.lastgroup != "skip" and not comment_end:
            yield _Token(found.lastgroup or found[0], found[0], at)
        at = comment_end or found.end()


def _comment_end(text: str, start: int) -> int | None:
    """NEXUS lets comments nest. Where they do not balance, the first “]” ends one, as in Newick."""
    depth = 0
    for count, bracket in enumerate(_BRACKET.finditer(text, start)):
        depth += 1 if bracket[0] == "[" else -1
        if not depth:
            return bracket.end()
        if count > 1000:
            break
    return text.find("]", start) + 1 or None


def _tree_commands(text: str) -> Iterator[list[_Token]]:
    """What follows “=” in each TREE command. A TRANSLATE table only names the leaves, so it changes no shape."""
    command, in_trees = list[_Token](), False
    for token in chain(islice(_tokens(text, _NEXUS_TOKEN), 1, None), [_Token(";", "", len(text))]):
        command.append(token)
        if token.sign != ";":
            continue
        words = [one.text.lower() for one in command[:2]]
        if words[0] in ("begin", "end", "endblock"):
            in_trees = words == ["begin", "trees"]
        elif in_trees and words[0] in ("tree", "utree"):
            tree = list(dropwhile(lambda one: one.sign != "=", command))[1:]
            if len(tree) < 2:
                _refuse(text, command[0].position, "a TREE command has no “=” and tree")
            yield [one for one in tree if one.sign != "="]
        command = []


def _trees(text: str, tokens: Iterable[_Token], *, refuse_prose: bool) -> list[list[int]]:
    trees, heights, depth = list[list[int]](), [0], 0
    previous = _Token(";", "", 0)
    for token in tokens:
        sign, position = token.sign, token.position
        if sign == "(":
            if previous.sign in (")", "label"):
                _refuse(text, position, "a comma or semicolon is missing")
            depth += 1
            heights.append(depth)
        elif sign in (",", ")") and not depth:
            _refuse(text, position, f"a “{sign}” stands outside all parentheses")
        elif sign == ",":
            heights.append(depth)
        elif sign == ")":
            depth -= 1
        elif sign == ";":
            if depth:
                _refuse(text, position, "a parenthesis is not closed")
            if refuse_prose and len(heights) == 1 and _is_words(previous):
                _refuse(text, previous.position, "words stand outside any tree")
            trees += [] if refuse_prose and previous.sign == ";" and trees else [heights]
            heights = [0]
        elif sign != "label":
            _refuse(text, position, f"the {sign} has no partner")
        previous = token
    if depth:
        _refuse(text, len(text), "a parenthesis is not closed")
    if refuse_prose and previous.sign == "label" and (len(heights) == 1 or _is_words(previous)):
        _refuse(text, previous.position, "words stand outside any tree")
    return trees if previous.sign == ";" else [*trees, heights]


def _is_words(token: _Token) -> bool:
    return token.text[:1] not in "'\"" and len(token.text.partition(":")[0].split()) > 1


def _refuse(text: str, position: int, fault: str) -> NoReturn:
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    raise InputError(f"not Newick: {fault} at line {line}, column {column}. Mend the text there.")
