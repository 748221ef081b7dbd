"""A repair that Harris proposes, and the wiki's form in which a person carries it out."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, Self
from urllib.parse import quote, urlencode

from harris.records.diff import DiffHunk, hunks_from_json

RepairAction = Literal["edit", "delete", "none"]

# MediaWiki refuses a text from a browser that does not send these characters back whole.
_UNICODE_CHECK = "ℳ𝒲♥𝓊𝓃𝒾𝒸ℴ𝒹ℯ"


class Replacement(NamedTuple):
    """Puts `text` in the place of the characters from `start` to `stop`."""

    start: int
    stop: int
    text: str


def with_replacements(text: str, replacements: Iterable[Replacement]) -> str:
    """The text after these replacements, which are in order and do not overlap."""
    parts, done = list[str](), 0
    for start, stop, new in replacements:
        parts += [text[done:start], new]
        done = stop
    return "".join([*parts, text[done:]])


class WikiForm(NamedTuple):
    """What a browser asks of a wiki to open one of its forms. With no fields it is a link, and otherwise a POST."""

    url: str
    fields: dict[str, str]
    label: str  # for the button


class Repair(NamedTuple):
    """What to do about a standing finding: edit the page, delete it, or "none" if Harris knows no safe way."""

    action: RepairAction
    explanation: str  # a sentence for the reviewer, which quotes no editor
    page_url: str | None  # index.php, with the query that names the page; None if the source gave no address
    summary: str  # for the wiki's history, or its deletion log
    base_id: int  # the revision that the repair starts from
    base_timestamp: str
    base_text: str = ""  # empty unless the action is "edit"
    replacements: Sequence[Replacement] = ()
    hunks: Sequence[DiffHunk] = ()  # the change that the repair makes
    hunks_left_out: int = 0
    standing: Sequence[DiffHunk] = ()  # the page as it is now, around the finding's words, which are "added" spans
    lost_text: str | None = None  # the wikitext that the damage removed, to put back by hand
    undo_url: str | None = None  # the wiki's own undo form, if that makes this very change

    @property
    def text(self) -> str:
        """The page's wikitext once it is repaired."""
        return with_replacements(self.base_text, self.replacements)

    @property
    def form(self) -> WikiForm | None:
        """The wiki's form for this repair. None if there is no repair, or no web address for the wiki."""
        # An export says where its wiki is, and must not be able to open a file or run a script.
        if self.action == "none" or not self.page_url or not self.page_url.startswith(("http://", "https://")):
            return None
        if self.action == "delete":
            query = urlencode({"action": "delete", "wpReason": self.summary}, quote_via=quote)
            return WikiForm(f"{self.page_url}&{query}", {}, "Open the wiki’s deletion form")
        fields = {
            "wpTextbox1": self.text,
            "wpSummary": self.summary,
            "wpDiff": "1",
            # With wpEdittime as well, MediaWiki would let people overwrite their own later edits without a conflict.
            "editRevId": str(self.base_id),
            "wpStarttime": re.sub(r"\D", "", self.base_timestamp),  # The wiki warns of a deletion since this time.
            "wpUnicodeCheck": _UNICODE_CHECK,
            "wpUltimateParam": "1",
        }
        # A browser may send no cookies with this request. "submit" would then start a new session, and so log out.
        return WikiForm(f"{self.page_url}&action=edit", fields, "Open the repair in the wiki’s editor")

    @property
    def link(self) -> str | None:
        """An address that opens this repair on the wiki, for places that cannot hold a form. Only some have one."""
        return (form.url if not form.fields else self.undo_url) if (form := self.form) else None

    @classmethod
    def from_json(cls, values: Sequence[Any]) -> Self:
        """Rebuild a repair from the list that JSON made of it."""
        repair = cls(*values)
        return repair._replace(
            replacements=[Replacement(*one) for one in repair.replacements],
            hunks=hunks_from_json(repair.hunks),
            standing=hunks_from_json(repair.standing),
        )
