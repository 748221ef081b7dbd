"""The evidence of damage in one history: graffiti, alerts, losses and reverts, each with how much it weighs alone."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from harris.analysis.columns import Table, rows_of
from harris.analysis.damage.graffiti import DESCRIPTIONS, Graffiti, graffiti_at, removed_foreign_text
from harris.analysis.damage.repairs import RepairFinder
from harris.analysis.damage.suspicion import Suspicion
from harris.analysis.damage.thresholds import DAY
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.words import excerpt, word_spans
from harris.records.history import History
from harris.text.plaintext import counted

_VETERAN_EDITS = 100  # No vandal goes on to make so many edits on one wiki.
_LONGEST_SCRAWL = 120  # A longer passage in another language is more often a well-meant copy than graffiti.
_OLD_SECONDS = 365 * DAY  # After so long, what has been done to the page since a removal says whether it was accepted.
_MANY_EDITORS = 4  # When so many have worked on the text since and left a removal alone, even a high score is wrong.
_QUOTED_WORDS, _WORDS_BEFORE = 20, 6


class Evidence(NamedTuple):
    """One reason to believe that some edits damaged the page. Revisions are given by their index in the history."""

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
    """Gathers the evidence of damage in one page's history, as things stood at the end of its date range."""

    def __init__(self, history: History, edits: EditReader, suspicion: Suspicion, revisions: Table) -> None:
        self._history, self._edits, self._suspicion, self._revisions = history, edits, suspicion, revisions
        self._limits, self._stop, self.end = suspicion.thresholds, len(history.revisions), history.known_seconds
        if until := history.page.settings.until:
            self._stop = sum(one.timestamp <= until for one in history.revisions)
            self.end = min(self.end, int(np.datetime64(until.removesuffix("Z"), "s").astype(np.int64)))

    def gather(self, losses: Table) -> list[Evidence]:
        """List all the evidence of damage: graffiti, alerts, lost passages and reverts, the most telling first."""
        revisions, stop = self._revisions, self._stop
        # A revert only brings back what others wrote, unless it is a vandal's, who brings back what was undone.
        is_own = revisions["changes_text"] & (~revisions["is_revert"] | revisions["repeats_undone"])
        suspects = [at for at in np.flatnonzero(is_own[:stop]).tolist() if not self._is_veteran(at)]
        alerts = {at: revisions["alert"][at] for at in np.flatnonzero(revisions["alert"][:stop]).tolist()}
        found = [one for at in suspects if (one := self._graffiti(at))]
        mends_graffiti = {one.repaired_by for one in found}
        harm = (self._harm(at, kind) for at, kind in alerts.items() if kind != "text")
        # What a removal of graffiti took is not missing.
        found += [one for one in harm if one and (one.repaired_by or one.edits[0] not in mends_graffiti)]
        found += self._losses(losses)
        # These have only a score or a reverter against them.
        others = {at for at in suspects if alerts.get(at) == "text"}
        others -= {one.repaired_by for one in found}  # A newcomer's repair often scores as high as the damage did.
        others = {at for at in others if self._repairs.by_revert(at) or self._later_editors(at) < _MANY_EDITORS}
        undone = {at for at in suspects if revisions["revert_kind"][at] and self._was_undone_as_damage(at)}
        others = (others | undone).difference(*(one.edits for one in found))
        return found + list(map(self.other_edit, sorted(others)))

    def is_newcomer(self, at: int) -> bool:
        """Whether an edit's author was not trusted then, and has not become a regular editor since."""
        is_regular_now = self._history.logged_out[at] == 0 and self._edits_by_now(at) >= self._limits.regular_edits
        return not (self._suspicion.trusted[at] or is_regular_now)

    @cached_property
    def _repairs(self) -> RepairFinder:
        return RepairFinder(self._history, self._edits, self._revisions, self._stop)

    def _edits_by_now(self, at: int) -> int:
        known = self._history.experience.get(self._history.revisions[at].rev_id)
        return (known.edits_by_now or known.edits or 0) if known else 0

    def _is_veteran(self, at: int) -> bool:
        revision = self._history.revisions[at]
        known = self._history.experience.get(revision.rev_id)
        is_bot = known.is_bot if known else self._revisions["name_says_bot"][at] == 1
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

    def _harm(self, at: int, kind: str) -> Evidence | None:
        before, what = self._position(self._revisions["alert_before_id"][at]), self._revisions["alert_reason"][at]
        repair = self._repairs.of_harm(at, before, kind)
        if kind in ("flood", "nesting", "markup"):
            words = self._changed_words(before, at, were_added=True) if kind == "flood" else None
            # Growth and new layouts are mostly good work, however large.
            edits, reason, is_strong = [at], "a large change to the structure", kind == "markup" and self._is_bare([at])
        else:
            edits = [one for one in range(before + 1, at) if kind == "emptying" and self._shrank(one)] + [at]
            if repair is None and (self._is_merged() or self._has_regrown(before, at)):
                return None
            words, reason = self._changed_words(before, at, were_added=False), "a removal"
            is_strong = self._is_wanton(before, edits, repair)
        return Evidence(edits, before, kind, what + f" (“{words}”)" * bool(words), reason, is_strong, repair, words)

    def _losses(self, losses: Table) -> Iterator[Evidence]:
        for loss in rows_of(losses):
            edits = [self._position(int(rev_id)) for rev_id in loss["rev_ids"].split()]
            before, words = self._position(loss["before_id"]), loss["first_words"]
            repair = loss["restored_by"] and self._position(loss["restored_by"])
            if self._is_veteran(edits[0]) or not (loss["suspicious"] or self._is_bare(edits)):
                continue
            repair = repair or self._repairs.by_rewrite(edits[-1], before)
            if repair is None and self._is_merged():
                continue
            verb = "replaced" if 2 * loss["words_written"] >= loss["words"] else "removed"
            titles = "" if loss["what"] == words else f" of “{loss['what']}”"
            what = f"{verb.capitalize()} {counted(loss['words'], 'word')}{titles}: “{words}”"
            reason = f"text that had stood for weeks was {verb}"
            is_sure = self._suspicion.scores[edits].max() >= self._limits.score_for_other_harm
            is_strong = (verb == "removed" or is_sure) and self._is_wanton(before, edits, repair)
            yield Evidence(edits, before, "loss", what, reason, is_strong, repair, words, loss["text"])

    def other_edit(self, at: int) -> Evidence:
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
        return bool(kind == "vandalism" or (is_doubtful and self.is_newcomer(at))) and not self._suspicion.regular[at]

    def _is_bare(self, edits: list[int]) -> bool:
        """Whether a newcomer made these edits, and gave no reason."""
        return self.is_newcomer(edits[0]) and not self._suspicion.explained[edits].any()

    def _is_wanton(self, before: int, edits: list[int], repair: int | None) -> bool:
        """Whether a removal looks like damage by itself. On a small wiki many are clean-ups, and stay for good."""
        at, history, limits = edits[-1], self._history, self._limits
        if not self._is_bare(edits) or not (self._edits.is_readable(before) and self._edits.is_readable(at)):
            return self._is_bare(edits)
        change, score = self._edits.compare(before, at), self._suspicion.scores[edits].max()
        if not history.logged_out[at] and (change.makes_redirect or score < limits.score_for_silent_harm):
            return False
        # A rewrite, a swap for a template or a trim takes a high score as well.
        is_rewrite = 2 * change.added.word_count >= change.removed.word_count > 0 or change.embeds > 0
        is_trim = 2 * change.removed.word_count < limits.loss_words and self._edits.word_counts[at] > 0
        is_sure = score >= limits.score_for_other_harm
        if ((is_rewrite or is_trim) and not is_sure) or change.added.word_count > 2 * change.removed.word_count:
            return False
        if repair is None and self._is_old(at) and self._edits.word_counts[self._stop - 1]:
            has_contributed = self._edits_by_now(at) >= limits.regular_edits / 2
            if (
                has_contributed
                or self._has_regrown(before, at)
                or self._later_editors(at) >= (_MANY_EDITORS if is_sure else 1)
            ):
                return False
        return repair is not None or not removed_foreign_text(history, self._edits, change, self._stop - 1)

    def _is_merged(self) -> bool:
        """Whether the page is now a redirect, made by an account that is no newcomer or that gave a reason."""
        last = self._stop - 1
        if not self._edits.is_readable(last) or not self._edits.page(last).is_redirect:
            return False
        changes = self._edits.changes
        at = next((one for one in range(last, 0, -1) if (change := changes[one]) and change.makes_redirect), 0)
        is_explained = self._suspicion.explained[at] or not self.is_newcomer(at)
        return self._history.logged_out[at] == 0 and bool(is_explained)

    def _is_old(self, at: int) -> bool:
        return bool(self.end - self._history.seconds[at] > _OLD_SECONDS)

    def _has_regrown(self, before: int, at: int) -> bool:
        """Whether a removal is old, and the page has since made up for most of its words with others."""
        words = self._edits.word_counts
        return self._is_old(at) and words[at] < words[self._stop - 1] >= (words[before] + words[at]) / 2

    def _later_editors(self, at: int) -> int:
        """How many others have changed the page's words since an old edit. None are counted for a recent one."""
        later = (
            zip(self._history.users[at : self._stop], self._edits.changes[at : self._stop], strict=True)
            if self._is_old(at)
            else ()
        )
        editors = {user for user, change in later if change and (change.added.passages or change.removed.passages)}
        return len(editors - {self._history.users[at]})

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
