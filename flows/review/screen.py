"""How a finding looks in the terminal. Editors' text reaches rich only through `_as_text`, so none of it acts."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import regex
from rich.console import Group, RenderableType
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from harris.records.diff import DiffHunk, DiffSpan
from harris.records.review import ReviewItem
from harris.text.contacts import without_contacts
from harris.text.plaintext import counted, duration, printable

# Bold and underline tell the changed words where there is no colour.
_STYLES = {"kept": "", "removed": "bold underline red", "added": "bold underline green"}
_SIGNS = {"removed": Text("-", "bold red"), "added": Text("+", "bold green")}
_DIRECTION_MARKS = regex.compile("[\u061c\u200e\u200f]")
_PILED_ACCENTS = regex.compile(r"(\p{M}{6})\p{M}+")  # They would be drawn over the lines above and below.
_LONGEST_FIELD = 300


def finding_view(item: ReviewItem) -> RenderableType:
    """Build what the terminal shows of one finding in a review: its facts, and under them its diff."""
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True, min_width=len("Summary"))
    facts.add_column(overflow="fold")
    # Each piece of editors' text has a line of its own, so that a right-to-left one takes no other with it.
    facts.add_row("Page", _as_text(item.title, "bold"))
    facts.add_row("What", _as_text(item.what[:_LONGEST_FIELD]))
    facts.add_row("Why", _as_text(item.reason[:_LONGEST_FIELD]))
    facts.add_row("Edit", _as_text(_when(item)))
    facts.add_row("By", _as_text(_who(item)))
    if item.summary:
        facts.add_row("Summary", _as_text(without_contacts(item.summary)[:_LONGEST_FIELD]))
    parts: list[RenderableType] = [facts, *(part for hunk in item.hunks for part in _hunk_view(hunk))]
    if not item.hunks:
        parts.append(Text("\nThere is no diff to show: a text is hidden or has not been fetched.", "dim"))
    if item.hunks_left_out:
        parts.append(Text(f"\n… and {counted(item.hunks_left_out, 'more change')}, in the wiki's diff.", "dim"))
    return Group(*parts)


def legend(keys: Sequence[tuple[str, str]]) -> Text:
    """Build the help line that lists keyboard keys and what each does. It wraps only between two entries."""
    entries = (Text.assemble((key, "bold cyan"), f" {action}".replace(" ", "\xa0")) for key, action in keys)
    return Text("  ").join(entries)


def _when(item: ReviewItem) -> str:
    age = duration(max((datetime.now(UTC) - datetime.fromisoformat(item.timestamp)).total_seconds(), 0))
    more = f" and {len(item.rev_ids) - 1:,} more" if len(item.rev_ids) > 1 else ""
    size = "" if item.size_change is None else f", {item.size_change:+,} bytes"
    since = f"{counted(item.later_edits, 'edit')} since" if item.later_edits else "no edit since"
    return f"{item.rev_id}{more}{size}, on {item.timestamp[:10]} ({age} ago); {since}"


def _who(item: ReviewItem) -> str:
    if item.user is None or item.editor_edits is None:
        return item.user or "(hidden)"
    record = f"after {counted(item.editor_edits, 'edit')} of theirs" if item.editor_edits else "their first edit"
    return f"{item.user} ({record})"


def _hunk_view(hunk: DiffHunk) -> Iterator[RenderableType]:
    """The old wording and the new, each as whole sentences. A side in which nothing changed is left out."""
    yield Text()
    yield Rule(_as_text(hunk.section[:60], "dim"), align="left", style="dim")
    sides = Table.grid(padding=(0, 1))
    sides.add_column(no_wrap=True)
    sides.add_column(overflow="fold")
    for side, sign in _SIGNS.items():
        if any(span.change == side for span in hunk.spans):
            words = Text()
            for span in hunk.spans:
                if span.change in (side, "kept"):
                    words += _span_view(span)
            sides.add_row(sign, words)
    yield sides


def _span_view(span: DiffSpan) -> Text:
    if span.folded:
        return Text(" … " if span.change == "kept" else f"\n… {span.folded:,} more characters …\n", "dim")
    return Text("\n").join(_as_text(line, _STYLES[span.change]) for line in regex.split(r"\s*\n", span.text))


def _as_text(text: str, style: str = "") -> Text:
    return Text.assemble((_PILED_ACCENTS.sub(r"\1", _DIRECTION_MARKS.sub("", printable(text))), style))
