"""A diff, as the terminal and the pages show it."""

from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from typing import Any, Literal, NamedTuple

SpanChange = Literal["kept", "removed", "added"]


class DiffSpan(NamedTuple):
    """A stretch of wikitext in a diff, and what the edit did to it."""

    change: SpanChange
    text: str
    folded: int = 0  # the length of a stretch that is shown only on request; `text` may hold only its start


class DiffHunk(NamedTuple):
    """One changed place in a page, with the unchanged words on each side."""

    section: str  # the heading above it; empty in the lead
    spans: list[DiffSpan]

    @property
    def runs(self) -> list[tuple[SpanChange, list[DiffSpan]]]:
        """The spans, with those together that are one stretch apart from its folds."""
        return [(change, list(spans)) for change, spans in groupby(self.spans, attrgetter("change"))]


def hunks_from_json(hunks: Iterable[Any]) -> list[DiffHunk]:
    """Rebuild hunks from the lists that JSON made of them."""
    return [DiffHunk(section, [DiffSpan(*span) for span in spans]) for section, spans in hunks]
