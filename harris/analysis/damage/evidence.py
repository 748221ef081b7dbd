"""The evidence of damage in one history: graffiti, alerts, losses and reverts, each with how much it weighs alone."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from harris.analysis.columns import Table, rows_of
from harris.analysis.damage.graffiti import DESCRIPTIONS, Graffiti, graffiti_at
from harris.analysis.damage.repairs import RepairFinder
from harris.analysis.damage.suspicion import Suspicion
from harris.analysis.damage.thresholds import DAY
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.words import excerpt, word_spans
from harris.records.history import History
from harris.text.plaintext import counted

_VETERAN_EDITS = 100  # No vandal goes on to make so many edits on one wiki.
_LONGEST_SCRAWL = 120  # A longer passage in another language is more often a well-meant copy than graffiti.
_ACCEPTED_AFTER = 365 * DAY  # A removal is old by then, and editors who have written as much again have accepted it.
_QUOTED_WORDS, _WORDS_BEFORE = 20, 6


class Evidence(NamedTuple):
    """One reason to believe that some edits damaged the page. Revisions are given by their positions."""

    edits: list[int]
    before: int | None  # The revision before the damage. None if the page began with it.
    kind: str  # One of the alerts' kinds.
    what: str
    reason: str  # It never quotes an editor.
    is_strong: bool  # It is enough for a likely finding, with no help from what other editors did.
    repaired_by: int | None
    words: str | None = None  # The words that `what` quotes.
    lost_wikitext: str | None = None


class EvidenceFinder:
    """Gathers the evidence in the revisions before the position `stop`. `revisions` has a row for each revision."""

    def __init__(self, history: History, edits: EditReader, suspicion: Suspicion, revisions: Table, stop: int) -> None:
        self._history, self._edits, self._suspicion, self._revisions = history, edits, suspicion, revisions
        self._stop, self._limits = stop, suspicion.thresholds

    def gather(self, losses: Table) -> list[Evidence]:
        """All the evidence, with the most telling kinds first."""
        revisions, suspicion = self._revisions, self._suspicion
        # A revert only brings back what others wrote, unless it is a vandal's, who brings back what was undone.
        is_own = (revisions["changes_text"] & (~revisions["is_revert"] | revisions["repeats_undone"]))[: self._stop]
        suspects = [at for at in np.flatnonzero(is_own).tolist() if not self._is_veteran(at)]
        found = [one for at in suspects if (one := self._graffiti(at))]
        with_graffiti = {one.edits[0] for one in found}
        lost = list(self._losses(losses))
        in_losses = {at: one for one in lost for at in one.edits}
        alerts = [
            at
            for at in np.flatnonzero(revisions["alert"][: self._stop]).tolist()
            if is_own[at] or revisions["alert"][at] != "text"
        ]
        found += [self._harm(at, in_losses.get(at)) for at in alerts if revisions["alert"][at] != "text"] + lost
        found += [
            self._unexplained(at) for at in alerts if revisions["alert"][at] == "text" and at not in with_graffiti
        ]
        covered = {at for one in found for at in one.edits}
        undone = [at for at in suspects if not suspicion.regular[at] and self._was_undone_as_damage(at)]
        marked = (
            [at for at in range(self._stop) if self._history.marks.get(int(revisions["rev_id"][at])) == "damage"]
            if self._history.marks
            else []
        )
        return found + [self._unexplained(at) for at in sorted({*undone, *marked} - covered)]

    def is_newcomer(self, at: int) -> bool:
        """Whether an edit's author was not trusted then, and has not become a regular editor since."""
        return not self._suspicion.trusted[at] and (
            self._history.logged_out[at] == 1 or self._edits_by_now(at) < self._limits.regular_edits
        )

    @cached_property
    def _repairs(self) -> RepairFinder:
        return RepairFinder(self._history, self._edits, self._revisions, self._stop)

    def _edits_by_now(self, at: int) -> int:
        known = self._history.experience.get(self._history.revisions[at].rev_id)
        return (known.edits_by_now or known.edits or 0) if known else 0

    def _is_veteran(self, at: int) -> bool:
        revision = self._history.revisions[at]
        known = self._history.experience.get(revision.rev_id)
        is_bot = (known and known.is_bot) or self._revisions["name_says_bot"][at] == 1
        return revision.logged_out is False and bool(is_bot or self._edits_by_now(at) >= _VETERAN_EDITS)

    def _graffiti(self, at: int) -> Evidence | None:
        before = self._edits.previous[at]
        unseen = range(0 if before is None else before + 1, at)
        if not (graffiti := graffiti_at(self._history, self._edits, at, with_hindsight=True)):
            return None
        if before is None and (at or self._history.page.gap):
            return None  # The start of the history is missing, so nobody knows who wrote these words.
        score, is_newcomer = self._suspicion.scores[at], self.is_newcomer(at)
        if graffiti.kind == "language" and (before is None or self._added_words(at) > _LONGEST_SCRAWL):
            graffiti = graffiti._replace(is_blatant=False)
        if graffiti.is_blatant and graffiti.kind in ("abuse", "keys"):
            is_strong = not self._suspicion.regular[at]
        elif is_newcomer and (graffiti.is_blatant or score >= self._limits.score_for_silent_harm):
            is_strong = graffiti.is_blatant or score >= self._limits.score_for_other_harm
        else:
            return None
        description, repair = DESCRIPTIONS[graffiti.kind], self._repairs.of_words(at, graffiti)
        if unseen:  # The words came in one of the revisions that cannot be read, or in this one.
            return Evidence([*unseen, at], before, "text", f"Added {description}", description, False, repair)
        words = _quotation(graffiti)
        return Evidence([at], before, "text", f"Added {description}: “{words}”", description, is_strong, repair, words)

    def _harm(self, at: int, loss: Evidence | None) -> Evidence:
        kind, what = self._revisions["alert"][at], self._revisions["alert_reason"][at]
        before = self._position(self._revisions["alert_before_id"][at])
        repair = self._repairs.of_harm(at, before, kind)
        is_removal = kind not in ("flood", "nesting", "markup")
        words = (
            self._changed_words(before, at, were_added=kind == "flood") if kind not in ("nesting", "markup") else None
        )
        edits = [at] if kind != "emptying" else [one for one in range(before + 1, at + 1) if self._shrank(one)] or [at]
        # Growth and new layouts are mostly good work, however large.
        is_strong = (
            (is_removal or kind == "markup") and self._is_bare(edits) and not self._is_accepted(before, at, repair)
        )
        what += f" (“{words}”)" if words else ""
        reason = "a large removal" if is_removal else "a large change to the page's structure"
        return Evidence(edits, before, kind, what, reason, is_strong, repair, words, loss and loss.lost_wikitext)

    def _losses(self, losses: Table) -> Iterator[Evidence]:
        for loss in rows_of(losses):
            edits = [self._position(int(rev_id)) for rev_id in loss["rev_ids"].split()]
            is_bare, before = self._is_bare(edits), self._position(loss["before_id"])
            if self._is_veteran(edits[0]) or not (loss["suspicious"] or is_bare):
                continue
            repair = loss["restored_by"] and self._position(loss["restored_by"])
            is_replaced = 2 * loss["words_written"] >= loss["words"]
            is_sure = self._suspicion.scores[edits].max() >= self._limits.score_for_other_harm
            is_strong = is_bare and (is_sure or not is_replaced) and not self._is_accepted(before, edits[-1], repair)
            titles = "" if loss["what"] == loss["first_words"] else f" of “{loss['what']}”"
            what = f"{'Replaced' if is_replaced else 'Removed'} {counted(loss['words'], 'word')}{titles}"
            what += f": “{loss['first_words']}”"
            reason = "text that had stood for weeks was " + ("replaced" if is_replaced else "removed")
            yield Evidence(edits, before, "loss", what, reason, is_strong, repair, loss["first_words"], loss["text"])

    def _unexplained(self, at: int) -> Evidence:
        """An edit in which no rule sees damage, though its score, its reverter or a reviewer does."""
        before = self._edits.previous[at]
        is_known = self._edits.is_readable(at) and (before == at - 1 or not at)
        added, removed = (
            self._changed_words(before, at, were_added=side) if is_known else None for side in (True, False)
        )
        if added:
            what = f"Replaced “{removed}” with “{added}”" if removed else f"Added “{added}”"
        elif removed:
            what = f"Removed “{removed}”"
        else:
            what = "Changed the page's markup" if is_known else "Made a change that Harris cannot read"
        kind, repair = "loss" if removed and not added else "text", self._repairs.of_words(at, None)
        reason = "a high score" if self._revisions["alert"][at] else "an edit"
        return Evidence([at], at - 1 if at else None, kind, what, reason, False, repair, added or removed)

    def _was_undone_as_damage(self, at: int) -> bool:
        """Whether its reverter called it vandalism, or silently undid a spike of λ̂ or an edit with a high score."""
        kind = self._revisions["revert_kind"][at]
        if kind not in ("vandalism", "unexplained") or self._repairs.by_revert(at) is None:
            return False
        is_to_blame = self._revisions["incident"][at] == self._revisions["rev_id"][at]
        is_doubtful = is_to_blame or self._suspicion.scores[at] >= self._limits.score_for_other_harm
        return bool(kind == "vandalism" or (is_doubtful and self.is_newcomer(at)))

    def _is_bare(self, edits: list[int]) -> bool:
        """Whether a newcomer made these edits and gave no reason."""
        return self.is_newcomer(edits[0]) and not self._suspicion.explained[edits].any()

    def _is_accepted(self, before: int, at: int, repair: int | None) -> bool:
        """Whether a removal is old, and editors have since written as much again without bringing it back."""
        words, last = self._edits.word_counts, self._stop - 1 if repair is None else repair - 1
        is_old = self._history.seconds[last] - self._history.seconds[at] > _ACCEPTED_AFTER
        return bool(is_old and words[last] >= words[before])

    def _changed_words(self, before: int | None, at: int, *, were_added: bool) -> str | None:
        """The start of the longest passage that came, or that went. None if the wiki does not show both sides."""
        if not self._edits.is_readable(at) or not (before is None or self._edits.is_readable(before)):
            return None
        change = self._edits.compare(before, at)
        passages = (change.added if were_added else change.removed).passages
        return excerpt(max(passages, key=len), _QUOTED_WORDS // 2) or None if passages else None

    def _added_words(self, at: int) -> int:
        change = self._edits.changes[at]
        return change.added.word_count if change else 0

    def _shrank(self, at: int) -> bool:
        return bool(self._history.sizes[at] < self._history.sizes[at - 1]) and not self._suspicion.regular[at]

    def _position(self, rev_id: int) -> int:
        return int((self._history.rev_ids == rev_id).argmax())


def _quotation(graffiti: Graffiti) -> str:
    """The passage, or the part of a long one that has the bad words."""
    passage = graffiti.passage
    spans = word_spans(passage)
    if len(spans) <= _QUOTED_WORDS and len(passage) <= 10 * _QUOTED_WORDS:
        return " ".join(passage.split())
    is_bad = [passage[start:stop].lower() in graffiti.bad_words for start, stop in spans]
    first = max(is_bad.index(True) - _WORDS_BEFORE, 0) if any(is_bad) else 0
    return "…" * (first > 0) + excerpt(passage, _QUOTED_WORDS, first)
