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
_ATTRIBUTES = frozenset(["name", "group", "follow", "dir"])
# Cite's messages differ only in how many code elements they have.
_ONE_CODE, _TWO_CODES, _THREE_CODES = (f"<span>error{'<code></code>' * count}</span>" for count in (1, 2, 3))


class Footnote(NamedTuple):
    """One `<ref>` tag, with its content rendered."""

    group: str
    name: str | None
    html: str | None  # None where a name is used again
    checksum: int  # tells apart footnotes that differ only in their words
    warning: str = ""  # the message that follows its text
    details: tuple[int, str] | None = None  # of a sub-reference: their checksum and their HTML
    in_list: bool = False  # defined inside <references>


class FootnoteList(NamedTuple):
    """One `<references>` tag: the place where a group's footnotes are listed."""

    group: str
    responsive: str | None = None


FootnoteOrList = Footnote | FootnoteList


class CheckedRef(NamedTuple):
    """A `<ref>` tag's valid attributes, and the warning or error that the Cite extension would show for it."""

    group: str
    name: str | None
    details: str  # the wikitext of a sub-reference, such as "p. 5"
    warning: str  # it follows the footnote's text
    error: str  # it takes the footnote's place


def check_ref(ref: ExtensionTag, shapes: HtmlShapes) -> CheckedRef:
    """Validate a `<ref>` tag as MediaWiki's Cite extension does, which reports only the first problem."""
    options, content = ref.options(), (ref.content or "").strip()
    name, details = options.get("name", ""), options.pop("details", "") if shapes.has_subreferences else ""
    warning = error = ""
    if options.keys() - _ATTRIBUTES:
        warning = shapes.footnote_warning
    elif name.isdecimal():
        warning = _ONE_CODE
    elif options.get("dir", "ltr").lower() not in ("ltr", "rtl", "auto"):
        warning = _THREE_CODES
    elif details and not name:
        warning = _ONE_CODE
    name = "" if name.isdecimal() else name
    if not (name or content) or (options.get("follow") and (name or details)):
        error = warning or _ONE_CODE
    elif warning and not shapes.keeps_faulty_footnotes:
        error = warning
    elif not ref.from_template and "<" in content and _OPENING_REF.search(_HIDING.sub("", content)):
        error = warning or _TWO_CODES
    return CheckedRef(options.get("group", ""), name or None, details if name else "", warning, encode_tags(error))


def footnote_lists(
    shapes: HtmlShapes, sections: Iterable[Sequence[FootnoteOrList]]
) -> tuple[list[dict[str, str]], str]:
    """Build the HTML of a page's footnote lists: each section's `<references>`, and those left for the page's end."""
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
    uses: int = 0
    warning: str = ""
    subreferences: "dict[int, _ListedFootnote] | None" = None  # by the checksum of their details


class _FootnoteCollector:
    """Collects one page's footnotes in order."""

    def __init__(self, shapes: HtmlShapes) -> None:
        self._shapes = shapes
        self._groups: defaultdict[str, dict[str | int, _ListedFootnote]] = defaultdict(dict)
        self._unused = 0  # defined in the coming list, and never cited

    def add(self, note: Footnote) -> None:
        entries = self._groups[note.group]
        if not (entry := entries.get(note.name or -1)):
            if note.in_list:
                self._unused += 1
                return
            entry = entries[note.name or len(entries)] = _ListedFootnote(note.html, note.checksum)
        elif entry.html is None:
            entry.html, entry.checksum = note.html, note.checksum
        elif note.html is not None and note.checksum != entry.checksum:
            entry.warning = entry.warning or _ONE_CODE
        if note.details and note.in_list:
            entry.warning = entry.warning or note.warning or _TWO_CODES  # details count only in the text
        elif note.details:
            (checksum, html), entry.subreferences = note.details, entry.subreferences or {}
            entry = entry.subreferences.setdefault(checksum, _ListedFootnote(html, checksum))
        entry.uses += not note.in_list
        entry.warning = entry.warning or note.warning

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
        text = (entry.html or "") + entry.warning if entry.html is not None or entry.warning else shapes.missing_text
        if entry.uses > 1:
            shape = shapes.footnote_used_again.replace(SLOT, shapes.link_back * entry.uses, 1)
        else:
            shape = shapes.footnote if entry.uses else shapes.footnote_used_only_with_details
        if not entry.subreferences:
            return shape.replace(SLOT, text)
        subreferences = "".join(map(self._item, entry.subreferences.values()))
        return f"{shape.removesuffix('</li>').replace(SLOT, text)}<ol>{subreferences}</ol></li>"
