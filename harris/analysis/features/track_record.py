"""Features of what the page's history said, by the time of an edit, of its editor, its summary and its text.

An edit counts as undone only from the revert onwards.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

from harris.analysis.edits.words import words_of
from harris.analysis.features.feature import UNKNOWN, Feature, FeatureRows, FeatureTable
from harris.analysis.features.lineage import Lineage
from harris.analysis.features.measures import DAY, mean
from harris.records.history import History
from harris.records.summaries import without_section_markers

_NETWORK = re.compile(r"\d+\.\d+(?=\.\w+\.\w+$)|[0-9A-F]+:[0-9A-F]+(?=:.*:)")  # an IPv4 /16 or an IPv6 /32


class UndoCounts:
    """For each key, such as a word or a network, how many edits had it and how many of those have been undone."""

    def __init__(self) -> None:
        self.edits: dict[Hashable, int] = {}
        self.undone: dict[Hashable, int] = {}

    def add(self, keys: Iterable[Hashable]) -> None:
        """Count one more edit for each of these keys, such as the words that the edit added."""
        edits = self.edits
        for key in keys:
            edits[key] = edits.get(key, 0) + 1

    def undo(self, keys: Iterable[Hashable]) -> None:
        """Count one more reverted edit for each of these keys, such as the words that the edit had added."""
        undone = self.undone
        for key in keys:
            undone[key] = undone.get(key, 0) + 1

    def undo_rates(self, keys: Iterable[Hashable]) -> list[float]:
        """For each of these keys that was seen before, the share of its edits that were undone: undone /
        (edits + 1).
        """
        if not self.undone:  # Most pages never see a revert.
            return [0.0] * sum(map(self.edits.__contains__, keys))
        edits, undone = self.edits, self.undone.get
        return [undone(key, 0) / (edits[key] + 1) for key in keys if key in edits]

    def familiarity(self, keys: Collection[Hashable]) -> float:
        """How often these keys were seen before: the mean of log(1 + edits)."""
        return math.fsum(map(math.log1p, map(self.edits.get, keys, repeat(0)))) / len(keys) if keys else UNKNOWN


@dataclass(slots=True)
class _EditorRecord:
    """One editor's earlier edits to the page, as of their newest. Times are in seconds."""

    edits: int = 0
    undone: int = 0
    reverts: int = 0
    first_time: float = UNKNOWN
    last_time: float = UNKNOWN
    now: float = UNKNOWN
    last_position: int = -1
    last_undone: float = UNKNOWN
    network_undo_rate: float = UNKNOWN


class _SummaryRecord(NamedTuple):
    words: set[str]
    earlier: UndoCounts  # of the earlier summaries' words


class _TextRecord(NamedTuple):
    edits_undone: int
    times_undone: int


_EDITOR: list[Feature[_EditorRecord]] = [
    Feature("editor_edits", "the editor's earlier edits here", lambda editor: editor.edits),
    Feature("editor_undone_share", "share of the editor's earlier edits here that were undone",
            lambda editor: editor.undone / editor.edits if editor.edits else UNKNOWN),
    Feature("editor_reverts", "the editor's earlier reverts here", lambda editor: editor.reverts),
    Feature("editor_days", "days since the editor's first edit here",
            lambda editor: (editor.now - editor.first_time) / DAY if editor.edits else 0),
    Feature("editor_seconds_away", "seconds since the editor's last edit here",
            lambda editor: editor.now - editor.last_time),
    Feature("editor_last_undone", "the editor's last edit here was undone",
            lambda editor: editor.last_undone, yes_or_no=True),
    Feature("network_undone_share", "share of earlier edits from the same network that were undone",
            lambda editor: editor.network_undo_rate),
]  # fmt: skip
_SUMMARY: list[Feature[_SummaryRecord]] = [
    Feature("comment_undone_share", "mean undo rate here of its comment's words",
            lambda summary: mean(summary.earlier.undo_rates(summary.words))),
    Feature("comment_familiarity", "how often the comment's words were used before, as a mean log",
            lambda summary: summary.earlier.familiarity(summary.words)),
]  # fmt: skip
_TEXT: list[Feature[_TextRecord]] = [
    Feature("edits_undone", "edits that this one undoes", lambda text: text.edits_undone),
    Feature("text_undone_before", "times that this very text was undone", lambda text: text.times_undone),
]
FEATURES: list[Feature[Any]] = [*_EDITOR, *_SUMMARY, *_TEXT]


@lru_cache(maxsize=4096)  # Bots write the same summary on every page.
def summary_words(summary: str | None) -> set[str]:
    """The words of an edit's summary, in lower case, without the section's title."""
    return set(words_of(without_section_markers(summary).lower()))


def add_features(table: FeatureTable) -> None:
    """Add to the table the features of how this editor, summary and text fared earlier on the page."""
    rows = FeatureRows(_EDITOR), FeatureRows(_SUMMARY), FeatureRows(_TEXT)
    for history, lineage, _ in table.parts:
        _add_rows(history, lineage, *rows)
    for filled in rows:
        table.update(filled.columns())


def _add_rows(
    history: History,
    lineage: Lineage,
    editor_rows: FeatureRows[_EditorRecord],
    summary_rows: FeatureRows[_SummaryRecord],
    text_rows: FeatureRows[_TextRecord],
) -> None:
    users, keys, words = history.users, history.keys, list(map(summary_words, history.comments))
    networks = [found[0] if (found := _NETWORK.match(user or "")) else None for user in users]
    by_network, by_word, by_text = UndoCounts(), UndoCounts(), UndoCounts()
    editors = defaultdict[str | None, _EditorRecord](_EditorRecord)
    for at, now in enumerate(history.seconds.tolist()):
        editor, network, restored = editors[users[at]], networks[at], lineage.restored[at]
        edits_undone = at - restored - 1 if restored >= 0 else 0
        editor.now, editor.network_undo_rate = now, mean(by_network.undo_rates([network])) if network else UNKNOWN
        editor_rows.add(None if users[at] is None else editor)
        summary_rows.add(_SummaryRecord(words[at], by_word))
        text_rows.add(None if keys[at] is None else _TextRecord(edits_undone, by_text.undone.get(keys[at], 0)))

        editor.first_time = editor.first_time if editor.edits else now
        editor.last_time, editor.last_position, editor.last_undone = now, at, False
        editor.edits += 1
        editor.reverts += edits_undone > 0
        by_word.add(words[at])
        if network:
            by_network.add([network])
        for undone in lineage.undone[at]:
            author = editors[users[undone]]
            author.undone += 1
            author.last_undone = author.last_undone or undone == author.last_position
            by_network.undo([networks[undone]])
            by_text.undo([keys[undone]])
            by_word.undo(words[undone])
