"""Reading the renderer's HTML as elements: exactly as the HTML parser would, but mostly without its cost."""

import re
from functools import lru_cache

from harris.markup import Elements, read_html
from harris.wikitext.passes.balance import HEADINGS, TABLE_CONTENT, TABLE_FRAME
from harris.wikitext.passes.foster_parenting import foster_parent

_TAG = re.compile("<([^>]++)>")
_HEADING_CONTENT = re.compile(r"<h[1-6]>(.*?)</h[1-6]>", re.DOTALL)
_NEEDS_THE_PARSER = re.compile("&|<h|<style|[\ud800-\udfff]")  # in a heading


def read_skeleton(html: str) -> Elements:
    """Parse the local renderer's well-formed HTML into Elements, under a root div."""
    return _read_as_written(html) or _parsed(html)


def _parsed(html: str) -> Elements:
    return read_html(f"<div>{foster_parent(html)}</div>")


def _read_as_written(html: str) -> Elements | None:
    """Follow the tags' own nesting. None if the parser would close or move some element, or decode a heading."""
    elements, open_names, headings = Elements(["div"], [0]), ["div"], []
    names, heights = elements.tags, elements.heights
    for tag in _TAG.findall(html.replace("<a></a>", "<a/>")):
        if tag[0] == "/":
            if open_names.pop() != tag[1:] or not open_names:
                return None
            continue
        if not (name := _name_of_child(open_names[-1], tag)):
            return None
        if name in HEADINGS:
            headings.append(len(names))
        elif name == "ol" and "references" in tag:
            elements.reference_lists.append(len(names))
        names.append(name)
        heights.append(len(open_names))
        if tag[-1] != "/":
            open_names.append(name)
    titles = _HEADING_CONTENT.findall(html) if headings else []
    if len(open_names) > 1 or len(titles) != len(headings) or any(map(_NEEDS_THE_PARSER.search, titles)):
        return None
    elements.headings = {at: _TAG.sub("", title) for at, title in zip(headings, titles, strict=True)}
    return elements


@lru_cache(maxsize=4096)
def _name_of_child(parent: str, tag: str) -> str | None:
    """The name in a start tag, if the parser leaves such an element inside such a parent. It looks at no other."""
    name = re.split("[ /]", tag)[0]
    if parent in TABLE_FRAME and name not in TABLE_CONTENT:
        return None
    child = f"<{tag}>" if tag.endswith("/") else f"<{tag}></{name}>"
    found = _parsed(f"<{parent}>{child}</{parent}><i></i>")
    return name if (found.tags, found.heights) == (["div", parent, name, "i"], [0, 1, 2, 1]) else None
