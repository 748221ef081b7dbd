"""Foster parenting: the HTML5 parser moves an element that is inside a table but in no cell to before that table.

A table can span sections, so this works on the whole page.
"""

import re

from harris.wikitext.passes.balance import TABLE_CONTENT, TABLE_FRAME

_STRAY = re.compile(r"<(?:table|tbody|tr|/(?:tbody|tr|td|th|caption))>[^<]*+<(?!/|(?:tbody|tr|td|th|caption)>)")
_TAG_AND_TEXT = re.compile(r"<(/?)([a-z1-6]++)[^>/]*+(/?)>[^<]*+")

Pieces = list["str | Pieces"]


def foster_parent(html: str) -> str:
    """Move the elements that stand in a table but in no cell to before that table. The HTML must be balanced."""
    if not _STRAY.search(html):
        return html
    page: Pieces = []
    # For each open element: its name, where it is written, and the place before its nearest table.
    open_elements = [("", page, page)]
    for tag in _TAG_AND_TEXT.finditer(html):
        closes, name, is_void = tag.groups()
        parent, pieces, before_table = open_elements.pop() if closes else open_elements[-1]
        if not closes:
            if parent in TABLE_FRAME and name not in TABLE_CONTENT:
                pieces = before_table
            if name == "table":
                pieces.append(before_table := [])
            if not is_void:
                open_elements.append((name, pieces, before_table))
        pieces.append(tag[0])
    return _joined(page)


def _joined(page: Pieces) -> str:
    flat, left = [], page[::-1]
    while left:
        if isinstance(piece := left.pop(), str):
            flat.append(piece)
        else:
            left += piece[::-1]
    return "".join(flat)
