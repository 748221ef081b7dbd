"""A loss, and its row in the table of losses: what went, whether it came back, and whether it is suspicious."""

from dataclasses import dataclass, field

from harris.analysis.columns import TIME
from harris.analysis.damage.acts import ActReader
from harris.analysis.damage.facts import Removal
from harris.analysis.damage.rules import NOTHING, first_match
from harris.analysis.damage.thresholds import DAY
from harris.analysis.edits.page import VisiblePage
from harris.analysis.edits.parts import PartComparison
from harris.analysis.edits.passages import MOST, Passage, shingles_of
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.words import excerpt
from harris.records.history import History
from harris.text.plaintext import counted, listed

LOSS_COLUMNS = {
    **{"rev_ids": "str", "timestamp": TIME, "what": "str", "words": "int64", "state": "str", "restored_by": "Int64"},
    **{"days_missing": "float64", "suspicious": "bool", "reason": "str", "diff_url": "str"},
}
# Reports also need the revisions on its two sides.
WORKING_LOSS_COLUMNS = {"before_id": "int64", "last_id": "int64"}

_FIRST_WORDS = 8
_NAMED_SECTIONS = 3


@dataclass(eq=False)
class Loss:
    """The passages that one editor removed in a run of edits, and how much of them has come back. Revisions are given
    by their index in the history.
    """

    before: int
    session_end: int
    edits: list[int]  # The edits that removed some of it.
    passages: list[Passage]
    words_written: int  # The words that came in its place.
    restored_by: int | None = None
    returned: set[int] = field(default_factory=set)  # The shingles that have come back.
    awaited: set[int] = field(default_factory=set)  # The shingles that have not.
    shingle_count: int = 0  # It is kept, since a large loss may come back over thousands of edits.

    def await_passages(self) -> None:
        """Reset `awaited` to the hashes of the removed text that has not come back. Call it when `passages` changes."""
        shingles = shingles_of(self.passages)
        self.awaited, self.shingle_count = shingles - self.returned, len(shingles)

    def is_back(self, passage: Passage) -> bool:
        """Whether most of this passage has come back."""
        return len(self.returned.intersection(passage.shingles)) >= MOST * len(passage.shingles)


def loss_row(loss: Loss, history: History, edits: EditReader, acts: ActReader) -> dict[str, object]:
    """Describe one removal of text as a row of the losses table: a dict by column name."""
    rev_ids, first, last = history.rev_ids, loss.edits[0], _last_edit(loss, edits)
    is_restored = loss.restored_by is not None
    passages = [one for one in loss.passages if is_restored or not loss.is_back(one)]
    words = sum(one.word_count for one in passages)
    until, end = history.page.settings.until, loss.restored_by
    if end is None:
        end = sum(one.timestamp <= until for one in history.revisions) - 1 if until else -1
    suspicious, reason = _verdict(loss, words, history, acts)
    old, new = edits.pages(loss.before, loss.session_end)
    return {
        "rev_ids": " ".join(str(rev_ids[at]) for at in loss.edits),
        "timestamp": history.revisions[first].timestamp[:-1],
        "what": _section_titles(old, new, passages) or _first_words(old, passages),
        "words": words,
        "state": "restored" if is_restored else "missing",
        "restored_by": int(rev_ids[end]) if is_restored else None,
        "days_missing": round((history.seconds[end] - history.seconds[first]) / DAY, 1),
        "suspicious": suspicious,
        "reason": reason,
        "diff_url": history.page.diff_url(rev_ids[last], rev_ids[loss.before] if last > loss.before + 1 else None),
        "before_id": rev_ids[loss.before],
        "last_id": rev_ids[last],
    }


def _last_edit(loss: Loss, edits: EditReader) -> int:
    """The last edit that removed some of it, or the first readable revision after that one."""
    return next(at for at in range(loss.edits[-1], loss.session_end + 1) if edits.is_readable(at))


def _verdict(loss: Loss, words: int, history: History, acts: ActReader) -> tuple[bool, str]:
    """Whether the table of rules, without hindsight, sees damage in the removal; and who made it, and how."""
    changes_subject = acts.removal(loss.before, loss.session_end).changes_subject
    facts = acts.facts(loss.edits, removal=Removal(words, loss.words_written, changes_subject))
    how = f"{'replaced' if 2 * loss.words_written >= words else 'removed'} by {acts.made_by(loss.edits[0], facts)}"
    return first_match(facts).verdict != NOTHING, f"{how}; score {acts.scores[loss.edits].max():.2f}"


def _section_titles(old: VisiblePage, new: VisiblePage, passages: list[Passage]) -> str:
    changes = PartComparison(old, new, passages).sections()
    lost_lines = {passage.line for passage in passages}
    with_lost_words = {one.title for one in old.sections if not lost_lines.isdisjoint(one.body)}
    titles = [
        one.title
        for one in changes
        if one.outcome in ("removed", "emptied", "replaced") and one.title in with_lost_words
    ]
    more = len(titles) - _NAMED_SECTIONS
    return listed(titles[:_NAMED_SECTIONS] + [counted(more, "more section")] * (more > 0))


def _first_words(old: VisiblePage, passages: list[Passage]) -> str:
    """The start of the first long passage, which is prose rather than the caption above it."""
    most = max(one.word_count for one in passages)
    first = next(one for one in passages if one.word_count >= most / 2)
    return excerpt(old.lines[first.line].text, _FIRST_WORDS, first.first_word)
