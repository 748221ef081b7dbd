"""A loss, and its row in the table of losses: what went, whether it came back, and whether it is suspicious."""

from dataclasses import dataclass, field

from harris.analysis.columns import TIME
from harris.analysis.damage.suspicion import Suspicion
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
# Reports and findings also need the wikitext that went, its first words, the revisions on its two sides, and how many
# words were written in its place.
WORKING_LOSS_COLUMNS = {
    **{"text": "str", "first_words": "str", "before_id": "int64", "last_id": "int64", "words_written": "int64"},
}

_FIRST_WORDS = 8
_NAMED_SECTIONS = 3
_SHORT_LINE = 200  # characters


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


def loss_row(loss: Loss, history: History, edits: EditReader, suspicion: Suspicion) -> dict[str, object]:
    """Describe one removal of text as a row of the losses table: a dict by column name."""
    rev_ids, first, last = history.rev_ids, loss.edits[0], _last_edit(loss, edits)
    is_restored = loss.restored_by is not None
    passages = [one for one in loss.passages if is_restored or not loss.is_back(one)]
    words = sum(one.word_count for one in passages)
    until, end = history.page.settings.until, loss.restored_by
    if end is None:
        end = sum(one.timestamp <= until for one in history.revisions) - 1 if until else -1
    suspicious, reason = _verdict(loss, words, history, suspicion)
    old, new = edits.pages(loss.before, loss.session_end)
    first_words = _first_words(old, passages)
    return {
        "rev_ids": " ".join(str(rev_ids[at]) for at in loss.edits),
        "timestamp": history.revisions[first].timestamp[:-1],
        "what": _section_titles(old, new, passages) or first_words,
        "words": words,
        "state": "restored" if is_restored else "missing",
        "restored_by": int(rev_ids[end]) if is_restored else None,
        "days_missing": round((history.seconds[end] - history.seconds[first]) / DAY, 1),
        "suspicious": suspicious,
        "reason": reason,
        "diff_url": history.page.diff_url(rev_ids[last], rev_ids[loss.before] if last > loss.before + 1 else None),
        "text": _wikitext_to_copy(old, new, loss, passages),
        "first_words": first_words,
        "before_id": rev_ids[loss.before],
        "last_id": rev_ids[last],
        "words_written": loss.words_written,
    }


def _last_edit(loss: Loss, edits: EditReader) -> int:
    """The last edit that removed some of it, or the first readable revision after that one."""
    return next(at for at in range(loss.edits[-1], loss.session_end + 1) if edits.is_readable(at))


def _verdict(loss: Loss, words: int, history: History, suspicion: Suspicion) -> tuple[bool, str]:
    """Whether the removal is suspicious, and why."""
    first, score = loss.edits[0], suspicion.scores[loss.edits].max()
    explained, is_replaced = suspicion.explained[loss.edits].any(), 2 * loss.words_written >= words
    # What nobody reverts tends to score low, so a logged-out editor's bare removal needs no score.
    is_bare = history.logged_out[first] == 1 and not explained and not is_replaced
    if history.users[first] is None:
        who = "an editor whose name is hidden"
    elif history.logged_out[first]:
        who = "a logged-out editor"
    else:
        who = "a trusted editor" if suspicion.trusted[first] else "a newcomer to the page"
    how = f"{'replaced' if is_replaced else 'removed'} by {who}, with {'a' if explained else 'no'} summary"
    return bool(is_bare or suspicion.doubtful[loss.edits].any()), f"{how}; score {score:.2f}"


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


def _wikitext_to_copy(old: VisiblePage, new: VisiblePage, loss: Loss, passages: list[Passage]) -> str:
    """The lines that lost words, and the short ones among them that went too: headings, pictures, a table's rows."""
    wanted, was_lost, kept = {one.line for one in passages}, {one.line for one in loss.passages}, set(new.lines)
    lines: list[str] = []
    for at in range(max(min(wanted) - 2, 0), max(wanted) + 1):
        line = old.lines[at]
        went_too = line not in kept and at not in was_lost and len(line.wikitext) < _SHORT_LINE
        is_spacing = at > min(wanted) and len(line.wikitext) < 3 and lines[-1:] != [line.wikitext]
        if at in wanted or went_too or is_spacing:
            lines.append(line.wikitext)
    return "\n".join(lines).strip()
