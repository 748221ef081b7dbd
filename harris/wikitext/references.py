"""Footnotes and their lists, as the Cite extension writes them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from harris.wikitext.marks import elements
from harris.wikitext.preprocess import Extension

FOOTNOTE_MARK = elements("<sup><a>1</a></sup>")

_ATTRIBUTE = re.compile(r"""([^\s=/]++)\s*+(?:=\s*+(?:"([^"]*+)"?|'([^']*+)'?|(\S*+)))?""")
_OPENING_REF = re.compile(r"<ref\b[^<>]*+>", re.I)
_HIDING = re.compile(r"<(nowiki|pre)>[^<]*+(?:<ref[^<]*+)*+</\1>|<!--(?:(?!-->|<!--).)*+-->", re.I | re.DOTALL)
_ONE_CODE, _TWO_CODES = "<span>error<code></code></span>", "<span>error<code></code><code></code></span>"


class Footnote(NamedTuple):
    group: str
    name: str | None
    html: str | None  # None where a name is used again
    in_list: bool = False  # defined inside <references>


class Listing(NamedTuple):
    """The place of a group's list."""

    group: str


def attributes_of(tag: Extension) -> dict[str, str]:
    found = _ATTRIBUTE.findall(tag.attributes)
    return {name.lower(): "".join(values).strip() for name, *values in found if re.fullmatch(r"[\w:][\w:.-]*", name)}


def error_in(ref: Extension) -> str | None:
    """The message that stands in place of an invalid <ref>."""
    attributes, content = attributes_of(ref), (ref.content or "").strip()
    name = attributes.get("name", "")
    if attributes.keys() - {"name", "group", "follow", "dir"} or name.isdecimal() or not (name or content):
        return elements(_ONE_CODE)
    return elements(_TWO_CODES) if _OPENING_REF.search(_HIDING.sub("", content)) else None


@dataclass(slots=True)
class _Entry:
    html: str | None
    uses: int = 0
    conflicting: bool = False


class Footnotes:
    """Collects one page's footnotes in order."""

    def __init__(self) -> None:
        self._groups: defaultdict[str, dict[str | int, _Entry]] = defaultdict(dict)

    def add(self, note: Footnote) -> None:
        entries = self._groups[note.group]
        if note.in_list and note.name not in entries:
            return
        entry = entries.setdefault(note.name or len(entries), _Entry(note.html))
        entry.uses += not note.in_list
        entry.conflicting |= None not in (entry.html, note.html) and entry.html != note.html
        entry.html = note.html if entry.html is None else entry.html

    def take_list(self, group: str) -> str:
        """The list of the group's footnotes so far; later ones start a new list."""
        items = []
        for entry in self._groups.pop(group, {}).values():
            backlinks = "<a></a>" if entry.uses == 1 else "<sup><a></a></sup>" * entry.uses
            text = _TWO_CODES if entry.html is None else f"<span>{entry.html}{_ONE_CODE * entry.conflicting}</span>"
            items.append(f"<li><span>{backlinks}</span>{text}</li>")
        return f'<div><ol class="references">{"".join(items)}</ol></div>' if items else ""

    def take_rest(self) -> str:
        """The main group is listed at the page's end; each other one gets an error."""
        main = self.take_list("")
        errors = f"<br/>{_TWO_CODES}" * sum(map(bool, self._groups.values()))
        return main + (f"<p>{errors}</p>" if errors else "")
