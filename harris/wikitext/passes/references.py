"""Footnotes and their lists, as the Cite extension writes them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from harris.wikitext.passes.preprocess import ExtensionTag
from harris.wikitext.sentinels import encode_tags
from harris.wikitext.shapes import SLOT, HtmlShapes

_OPENING_REF = re.compile(r"<ref\b[^<>]*+>", re.I)
_HIDING = re.compile(r"<(nowiki|pre)>[^<]*+(?:<ref[^<]*+)*+</\1>|<!--(?:(?!-->|<!--).)*+-->", re.I | re.DOTALL)
_ONE_CODE, _TWO_CODES = "<span>error<code></code></span>", "<span>error<code></code><code></code></span>"


class Footnote(NamedTuple):
    """One `<ref>` tag, with its content rendered."""

    group: str
    name: str | None
    html: str | None  # None where a name is used again
    checksum: int  # tells apart footnotes that differ only in their words
    in_list: bool = False  # defined inside <references>


class FootnoteList(NamedTuple):
    """One `<references>` tag: the place where a group's footnotes are listed."""

    group: str
    responsive: str | None = None


FootnoteOrList = Footnote | FootnoteList


def error_in(ref: ExtensionTag) -> str | None:
    """The elements of the message that stands in place of an invalid `<ref>`, or None for a valid one."""
    options, content = ref.options(), (ref.content or "").strip()
    name = options.get("name", "")
    if options.keys() - {"name", "group", "follow", "dir"} or name.isdecimal() or not (name or content):
        return encode_tags(_ONE_CODE)
    is_unclosed = not ref.from_template and "<" in content and _OPENING_REF.search(_HIDING.sub("", content))
    return encode_tags(_TWO_CODES) if is_unclosed else None


def footnote_lists(
    shapes: HtmlShapes, sections: Iterable[Sequence[FootnoteOrList]]
) -> tuple[list[dict[str, str]], str]:
    """Build a page's lists: each section's, by their places among its notes, and those for the page's end."""
    footnotes, lists = _FootnoteCollector(shapes), list[dict[str, str]]()
    for notes in sections:
        lists.append({})
        for number, note in enumerate(notes):
            if isinstance(note, FootnoteList):
                lists[-1][str(number)] = footnotes.take_list(note)
            else:
                footnotes.add(note)
    return lists, footnotes.take_rest()


@dataclass(slots=True)
class _ListedFootnote:
    html: str | None
    checksum: int
    uses: int
    conflicting: bool = False


class _FootnoteCollector:
    """Collects one page's footnotes in order."""

    def __init__(self, shapes: HtmlShapes) -> None:
        self._shapes = shapes
        self._groups: defaultdict[str, dict[str | int, _ListedFootnote]] = defaultdict(dict)
        self._unused = 0  # defined in the coming list, and never cited

    def add(self, note: Footnote) -> None:
        group, name, html, checksum, in_list = note
        entries = self._groups[group]
        if entry := entries.get(name or -1):
            entry.uses += not in_list
            if entry.html is None:
                entry.html, entry.checksum = html, checksum
            entry.conflicting |= html is not None and checksum != entry.checksum
        elif in_list:
            self._unused += 1
        else:
            entries[name or len(entries)] = _ListedFootnote(html, checksum, 1)

    def take_list(self, listing: FootnoteList) -> str:
        """The list of the group's footnotes so far; later ones start a new list."""
        shapes, unused, self._unused = self._shapes, self._unused, 0
        items = "".join(map(self._item, self._groups.pop(listing.group, {}).values()))
        shape = {None: shapes.footnote_list, "0": shapes.footnote_list_plain}.get(listing.responsive)
        shape = (shape or shapes.footnote_list_in_columns).replace("<ol>", '<ol class="references">', 1)
        errors = f"<p>{'<br/>'.join([_TWO_CODES] * unused)}</p>" if unused else ""
        return (shape.replace(SLOT, items) if items else "") + errors

    def take_rest(self) -> str:
        """The main group is listed at the page's end; each other one gets an error."""
        html = ""
        for is_other, groups in groupby([group for group, entries in self._groups.items() if entries], bool):
            html += (
                f"<p>{f'<br/>{_TWO_CODES}' * len(list(groups))}</p>" if is_other else self.take_list(FootnoteList(""))
            )
        return html

    def _item(self, entry: _ListedFootnote) -> str:
        shapes = self._shapes
        if entry.html is None and entry.uses == 1:
            return shapes.footnote_without_text
        text = "<code></code><code></code>" if entry.html is None else entry.html + _ONE_CODE * entry.conflicting
        if entry.uses == 1:
            return shapes.footnote.replace(SLOT, text)
        return shapes.footnote_used_again.replace(SLOT, shapes.link_back * entry.uses, 1).replace(SLOT, text)
