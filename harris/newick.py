"""Newick text read as height processes."""

import re
from typing import NoReturn

from harris.errors import InputError

_TOKEN = re.compile(r"(?P<skip>\s+|\[[^\]]*\])|(?P<label>'[^']*'|\"[^\"]*\"|[^\s(),;\[\]'\"][^(),;\[\]]*)|.", re.DOTALL)


def read_newick(text: str) -> list[list[int]]:
    """Each tree in the text. The last semicolon may be left out."""

    def refuse(position: int, fault: str) -> NoReturn:
        line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
        raise InputError(f"not Newick: {fault} at line {line}, column {column}. Mend the text there.")

    trees, heights, depth = [], [0], 0
    previous = ";"
    for token in _TOKEN.finditer(text, text.startswith("\ufeff")):
        sign = token.lastgroup or token[0]
        if sign == "skip":
            continue
        if sign == "(":
            if previous in (")", "label"):
                refuse(token.start(), "a comma or semicolon is missing")
            depth += 1
            heights.append(depth)
        elif sign in (",", ")") and not depth:
            refuse(token.start(), f"a “{sign}” stands outside all parentheses")
        elif sign == ",":
            heights.append(depth)
        elif sign == ")":
            depth -= 1
        elif sign == ";":
            if depth:
                refuse(token.start(), "a parenthesis is not closed")
            trees.append(heights)
            heights = [0]
        elif sign != "label":
            refuse(token.start(), f"the {sign} has no partner")
        previous = sign
    if depth:
        refuse(len(text), "a parenthesis is not closed")
    return trees if previous == ";" else [*trees, heights]
