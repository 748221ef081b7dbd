"""The changes that an article's page can open, each with its heading, its diff and its outline, packed into the page.

A change is a pair of revisions. Its heading is worked out for that very pair, so the two cannot disagree.
"""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import count
from typing import Any, NamedTuple

from harris.analysis.article import Analysis
from harris.analysis.edits.words import words_of
from harris.diff.hunks import abridged, changed_text_of, diff_hunks
from harris.records.diff import DiffHunk
from harris.report.article.edit_account import describe_change
from harris.report.article.outline import compare_outlines, outline_of
from harris.report.templating import pack_lines, render_template
from harris.report.wording import sentence

_MOST_HUNKS, _MOST_FOLDED = 200, 40_000  # The shown hunks keep all that they removed from an ordinary page besides.
_LARGEST_ARTICLE = 750_000  # bytes
_COUNTS_WORDS = re.compile(r"\d words?\b")


class RelatedEdits(NamedTuple):
    """The edits that belong with a change, such as the others of its finding."""

    label: str
    rev_ids: Sequence[int]


class _ShownChange(NamedTuple):
    before: int | None  # positions; None before the first readable revision
    after: int
    account: str | None  # what a reader gained and lost; None if a side cannot be read
    heading: str | None  # None if the account is to serve
    quoted: str  # the words to show first
    notes: list[str]
    related: RelatedEdits | None


class EditDiffs:
    """Collects the changes whose diffs a report can open, and packs them into the page.

    Only a text that the wiki shows has a key, so nothing hidden can reach a diff.
    """

    def __init__(self, article: Analysis) -> None:
        history, revisions = article.history, article.tables["revisions"]
        self._history, self._reader, self._changes = history, article.edits, dict[str, _ShownChange]()
        self._candidates = set(revisions["position"][revisions["candidate"]].tolist())
        self._position = {rev_id: at for at, rev_id in enumerate(history.rev_ids.tolist())}
        self._aliases: dict[str, str] = {}
        self._outline_of = lru_cache(maxsize=8)(partial(outline_of, history))  # Many changes start from one text.

    def add(
        self,
        rev_id: int,
        heading: str | None = None,
        *,
        since_id: int | None = None,
        quoted: str | None = None,
        note: str = "",
        related: RelatedEdits | None = None,
    ) -> str | None:
        """Include the change that an edit made, or the change from the revision `since_id` to that edit. A `since_id`
        of 0 is the empty page. Returns the anchor that opens it, or None if it has no text to show.

        `heading` must describe just that change. A change that is added twice keeps its first heading and all notes.
        """
        after, previous = self._position[rev_id], self.previous(rev_id)
        # An alert on a new page gives the edit's own id as the one before.
        before = previous if since_id in (None, rev_id) else self._position.get(since_id or 0)
        if not self._is_known(after) or (before is not None and not self._is_known(before)):
            return None
        anchor = f"edit-{rev_id}" if before == previous else f"edit-{since_id}-{rev_id}"
        old = self._changes.get(anchor) or _ShownChange(before, after, self._account(before, after), None, "", [], None)
        self._changes[anchor] = old._replace(
            heading=old.heading or heading,
            quoted=old.quoted or quoted or "",
            notes=[*old.notes, note],
            related=old.related or related,
        )
        self._aliases.setdefault(f"edit-{rev_id}", anchor)
        return anchor

    def anchor_of(self, rev_id: int) -> str | None:
        """The anchor that opens a diff of an edit; None if the edit was not added."""
        return anchor if (anchor := f"edit-{rev_id}") in self._aliases else None

    def previous(self, rev_id: int) -> int | None:
        """The position of the revision that an edit is compared with: the last one before it with a known text."""
        return next(filter(self._is_known, range(self._position[rev_id] - 1, -1, -1)), None)

    def account_of(self, rev_id: int) -> str | None:
        """What an edit did, in words; None if its text, or the one before it, cannot be read."""
        return self._account(self.previous(rev_id), self._position[rev_id])

    def pack(self) -> str:
        """Pack each change's HTML for diff_dialog.js. Changes share most of their lines, so each is kept once."""
        numbers: defaultdict[bytes, int] = defaultdict(count().__next__)
        pages = {
            anchor: list(map(numbers.__getitem__, self._html(change).encode(errors="replace").split(b"\n")))
            for anchor, change in sorted(self._changes.items(), key=lambda item: item[1].after)  # as the store reads
        }
        # Sorted, the versions of a line lie side by side, where the compressor can see how alike they are.
        lines = sorted(numbers)
        aliases = {name: anchor for name, anchor in self._aliases.items() if name not in pages}
        index = json.dumps({"pages": pages, "aliases": aliases, "numbers": [numbers[line] for line in lines]})
        return pack_lines([index.encode(), *lines])

    def _is_known(self, at: int) -> bool:
        key = self._history.keys[at]
        return key is not None and (key in self._history.structures or key in self._history.texts)

    def _account(self, before: int | None, after: int) -> str | None:
        is_readable = self._reader.is_readable(after) and (before is None or self._reader.is_readable(before))
        return describe_change(self._reader.compare(before, after)) if is_readable else None

    def _html(self, change: _ShownChange) -> str:
        history, (before, after) = self._history, change[:2]
        edits = range(0 if before is None else before + 1, after + 1)
        diff, account = self._diff(change), change.account
        heading = change.heading or _heading_from(account, len(edits), change.quoted, diff[0] if diff else [])
        sides: list[Any] = [None if at is None else history.keys[at] for at in (before, after)]
        return render_template(
            "article/templates/edit.html",
            page=history.page,
            heading=heading,
            # A heading that counts words does so by its own rule, and a second count would only confuse.
            account=account if change.heading and not _COUNTS_WORDS.search(heading) else None,
            before_id=None if before is None else history.revisions[before].rev_id,
            edits=[history.revisions[at] for at in edits],
            unread=sum(not self._is_known(at) for at in edits),
            notes=list(filter(None, dict.fromkeys(change.notes))),
            related=change.related,
            anchor_of=self.anchor_of,
            diff=diff,
            outline=compare_outlines(*(key and self._outline_of(key) for key in sides)),
            trees=[history.structures.get(key) for key in sides],
        )

    def _diff(self, change: _ShownChange) -> tuple[list[DiffHunk], int] | None:
        """The hunks to show, and how many are left out. None if a side's wikitext has not been fetched."""
        history, before = self._history, change.before
        old, new = (None if at is None else history.texts.get(history.keys[at] or "") for at in change[:2])
        if not new or (before is not None and not old):
            return None
        hunks = diff_hunks(old.lines if old else [], new.lines, history.dialect.keywords, first=change.quoted)
        is_ordinary = before is not None and before not in self._candidates
        is_ordinary = is_ordinary and not history.sizes[before] > _LARGEST_ARTICLE
        return abridged(hunks, _MOST_HUNKS, _MOST_FOLDED, all_removed=is_ordinary)


def _heading_from(account: str | None, edits: int, quoted: str, hunks: Sequence[DiffHunk]) -> str:
    """A heading made from an account of the change. It quotes the words only if the diff shows them as changed."""
    what = account or "a change that Harris cannot read"
    heading = sentence(f"{edits:,} edits together: {what}" if edits > 1 else what).removesuffix(".")
    is_shown = quoted and all(map(changed_text_of(hunks).__contains__, words_of(quoted)))
    return f"{heading} (“{quoted}”)" if is_shown else heading
