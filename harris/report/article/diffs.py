"""The edits that a page can open, packed into it.

The page carries the two texts of each, every distinct line once, and diff.js compares them when one is opened.
That is smaller than the diffs, which repeat a whole page for each blanking, and takes a fraction of the time to build.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import chain, count, filterfalse
from typing import Any, NamedTuple

import numpy as np
import regex

from harris.analysis.article import Analysis
from harris.analysis.edits.page import heading_of
from harris.analysis.edits.words import UNSPACED_LETTER
from harris.records.history import History
from harris.report.article.edit_account import describe_change
from harris.report.article.outline import Heading, outline_of
from harris.report.templating import pack_bytes, pack_json
from harris.report.wording import readable_summary, sentence
from harris.text.plaintext import printable

# A text that may be a flood brings at most so many new characters. What an edit removed is otherwise kept whole.
MOST_ADDED = 40_000
_LARGEST_ARTICLE = 750_000  # bytes
_END_OF_LETTERS = 0x40000  # Unicode has none in the planes above.


class _ShownEdit(NamedTuple):
    before: int | None  # positions; None before the first readable revision
    after: int
    blamed: int  # the revision whose editor and summary are shown
    title: str
    notes: list[str]
    related: list[int]  # the ids of its incident's edits


class EditDiffs:
    """Collects the edits whose diffs a report can open, and packs their texts into the page.

    Only a text that the wiki shows has a key, so nothing hidden can reach a diff.
    """

    def __init__(self, article: Analysis) -> None:
        history, revisions = article.history, article.tables["revisions"]
        self._history, self._reader, self._edits = history, article.edits, dict[str, _ShownEdit]()
        self._candidates = set(revisions["position"][revisions["candidate"]].tolist())
        self._position = {rev_id: at for at, rev_id in enumerate(history.rev_ids.tolist())}

    def add(
        self,
        rev_id: int,
        title: str,
        *,
        before_id: int | None = None,
        blamed_id: int | None = None,
        note: str = "",
        related: Sequence[int] = (),
    ) -> str | None:
        """Include an edit's diff, and return the anchor that opens it, or None if it has no text to show.

        An edit that is added twice keeps its first title and all its notes.
        """
        after = self._position[rev_id]
        previous = next(filter(self._is_known, range(after - 1, -1, -1)), None)
        before = previous if before_id is None else self._position[before_id]
        if not self._is_known(after) or (before is not None and not self._is_known(before)):
            return None
        anchor = f"edit-{rev_id}" if before == previous else f"edit-{before_id}-{rev_id}"
        blamed = self._position[blamed_id or rev_id]
        edit = self._edits.get(anchor) or _ShownEdit(before, after, blamed, title, [], [])
        self._edits[anchor] = edit._replace(notes=[*edit.notes, note], related=list(related) or edit.related)
        return anchor

    def anchor_of(self, rev_id: int) -> str | None:
        """The anchor that opens an edit's diff; None if the edit was not added."""
        return anchor if (anchor := f"edit-{rev_id}") in self._edits else None

    def account_of(self, rev_id: int) -> str | None:
        """What an edit did, in words; None if its text, or the one before it, cannot be read."""
        at = self._position[rev_id]
        return self._account(at - 1 if at else None, at)

    def pack(self) -> tuple[str, str]:
        """Pack the diffs for diff_dialog.js: the edits and distinct lines as JSON, and the texts as line numbers."""
        history, pages, shown = self._history, _PackedTexts(self._history), {}
        for anchor, edit in sorted(
            self._edits.items(), key=lambda item: item[1].after
        ):  # The store reads oldest first.
            before, old = edit.before, None
            if before is not None:
                is_ordinary = before not in self._candidates and not history.sizes[before] > _LARGEST_ARTICLE
                old = pages.number_of(before, whole=is_ordinary)
            shown[anchor] = self._facts(edit) | {"pages": [old, pages.number_of(edit.after, whole=False)]}
        return pack_json({"edits": shown, **pages.as_json()}), pack_bytes(pages.line_numbers())

    def _is_known(self, at: int) -> bool:
        key = self._history.keys[at]
        return key is not None and (key in self._history.structures or key in self._history.texts)

    def _account(self, before: int | None, after: int) -> str | None:
        is_readable = self._reader.is_readable(after) and (before is None or self._reader.is_readable(before))
        return describe_change(self._reader.compare(before, after)) if is_readable else None

    def _facts(self, edit: _ShownEdit) -> dict[str, Any]:
        history, (before, after) = self._history, edit[:2]
        blamed, between = history.revisions[edit.blamed], range(0 if before is None else before + 1, after)
        return {
            "title": printable(edit.title),
            "note": " ".join(filter(None, dict.fromkeys(edit.notes))),
            "account": (account := self._account(before, after)) and printable(sentence(account)),
            "ids": [None if before is None else history.revisions[before].rev_id, history.revisions[after].rev_id],
            "between": len(between),
            "unread": sum(not self._is_known(at) for at in between),
            "time": int(history.seconds[edit.blamed]),
            "user": blamed.user and printable(blamed.user),
            "comment": blamed.comment and readable_summary(blamed.comment),
            "related": edit.related if len(edit.related) > 1 else [],
        }


@cache
def unspaced_letters() -> str:
    """The letters of scripts without spaces, as ranges for diff.js, since JavaScript lacks their Unicode property."""
    letters = "".join(map(chr, range(_END_OF_LETTERS)))
    return "".join(f"{run[0][0]}-{run[0][-1]}" for run in regex.finditer(f"{UNSPACED_LETTER}+", letters, regex.V1))


class _PackedTexts:
    """The texts that the edits compare, each with its outline."""

    def __init__(self, history: History) -> None:
        self._history, self._numbers, self._pages = history, dict[str, int](), list[dict[str, Any]]()
        self._sequences: list[list[int]] = []
        self._headings: defaultdict[tuple[Heading, ...], int] = defaultdict(count().__next__)
        self._lines: defaultdict[str, int] = defaultdict(count().__next__)
        self._cut: dict[str, str] = {}  # what is kept of a flood's lines: the same in every text, so that they match

    def number_of(self, at: int, *, whole: bool) -> int:
        """The index of a revision's text, which is added if new. Unless `whole`, a flood is cut short."""
        key = self._history.keys[at] or ""
        if key not in self._numbers or (whole and self._pages[self._numbers[key]]["unseen"]):
            self._numbers[key] = len(self._pages)
            self._add(key, whole=whole)
        return self._numbers[key]

    def as_json(self) -> dict[str, Any]:
        """The texts' outlines and distinct lines, ready for JSON."""
        # Sorted, the versions of a line lie side by side, where the compressor can see how alike they are.
        lines = sorted(self._lines)
        titles = ((line, heading_of(line, self._history.dialect.keywords)) for line in lines if line[:1] == "=")
        return {
            "wiki": self._history.page.site.index_url,
            "unspaced": unspaced_letters(),
            "pages": self._pages,
            "headings": list(self._headings),
            "lines": lines,
            "numbers": [self._lines[line] for line in lines],
            "titles": {self._lines[line]: printable(title) for line, title in titles if title},
        }

    def line_numbers(self) -> bytes:
        """Every text's line numbers, end to end, as 32-bit integers."""
        return np.fromiter(chain.from_iterable(self._sequences), "<i4").tobytes()

    def _add(self, key: str, *, whole: bool) -> None:
        text, tree = self._history.texts.get(key), self._history.structures.get(key)
        lines, unseen, outline = text.lines if text else [], 0, outline_of(self._history, key)
        if not whole:
            lines, unseen = self._without_flood(lines)
        self._sequences.append(list(map(self._lines.__getitem__, lines)))
        self._pages.append(
            {
                "length": text and len(lines),  # None if the wikitext has not been fetched
                "unseen": unseen,
                "headings": self._headings[outline.headings],
                "sizes": outline.sizes,
                "tree": tree and [tree.nodes, round(tree.lambda_hat, 3)],
            }
        )

    def _without_flood(self, lines: list[str]) -> tuple[list[str], int]:
        """Cut a flood short: the lines that fit, and how many characters did not."""
        room, cut = MOST_ADDED, {}
        for line in dict.fromkeys(filterfalse(self._lines.__contains__, lines)):
            if line in self._cut or len(line) > max(room, 0):
                cut[line] = self._cut.setdefault(line, line[: max(room, 0)])
            room -= len(line)
        if not cut:
            return lines, 0
        kept = [cut.get(line, line) for line in lines if cut.get(line) != ""]
        return kept, sum(map(len, lines)) - sum(map(len, kept))
