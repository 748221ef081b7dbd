"""What happened after an edit, as the rules ask it. Each fact is worked out only if a rule gets as far as asking."""

# The facts are attributes of `Later` that nothing writes to, so a property can stand for one.
# mypy: disable-error-code="override"

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

import numpy as np

from harris.analysis.columns import Table
from harris.analysis.damage.acts import ActReader
from harris.analysis.damage.facts import Act, Later
from harris.analysis.damage.graffiti import removed_foreign_text
from harris.analysis.damage.harm import Harm
from harris.analysis.damage.repairs import RepairFinder, Trace
from harris.analysis.damage.thresholds import DAY
from harris.analysis.edits.reader import EditReader
from harris.analysis.reverts import find_reverts
from harris.analysis.series.incidents import OWN_WORK_SECONDS
from harris.records.history import History


def find_repair(history: History, position: int, before: int | None, kind: str) -> int | None:
    """The index of the revision that repaired what an alert was about, or None while the damage is still there.

    `position` is the edit's, `before` that of the revision which it was compared with, and `kind` the alert's.
    """
    edits, unknown = EditReader(history), np.full(len(history.revisions), np.nan)
    acts = ActReader(history, edits, {"own_lines": unknown}, unknown)
    before = edits.previous[position] if before is None else before
    if kind in ("text", "junk", "spam", "personal") or before is None:
        act = next((one for one in acts.of_words(position) if one.kind == kind), acts.of_edit(position))
    else:
        act = acts.of_harm(Harm(kind, ""), before, [position])
    return RepairFinder(history, edits, find_reverts(history), len(history.revisions)).follow(act).repair


class Aftermath:
    """One page's history up to the end of its date range, from which the Hindsight of each act is read.

    `revisions` has a row for each revision, with its reverts and its incident.
    """

    def __init__(self, history: History, edits: EditReader, acts: ActReader, revisions: Table) -> None:
        self.history, self.edits, self.revisions, self._acts = history, edits, revisions, acts
        self.stop, self.end = len(history.revisions), history.known_seconds
        if until := history.page.settings.until:
            self.stop = sum(one.timestamp <= until for one in history.revisions)
            self.end = min(self.end, int(datetime.fromisoformat(until).timestamp()))

    @cached_property
    def repairs(self) -> RepairFinder:
        """Finds the edit that repaired an act."""
        return RepairFinder(self.history, self.edits, self.revisions, self.stop)

    @cached_property
    def last_readable(self) -> int | None:
        """The index of the last revision whose wikitext is known."""
        return next(filter(self.edits.is_readable, reversed(range(self.stop))), None)

    @cached_property
    def last_writings(self) -> dict[str | None, int]:
        """The index of each editor's last edit that changed the page's words, reverts and reverted edits aside."""
        is_passing = (self.revisions["reverted"] | self.revisions["is_revert"]).tolist()
        return {
            self.history.users[at]: at
            for at, change in enumerate(self.edits.changes[: self.stop])
            if change and (change.added.passages or change.removed.passages) and not is_passing[at]
        }

    @cached_property
    def is_merged(self) -> bool:
        """Whether the page ends as a redirect, made by a regular editor or by an account that gave a reason."""
        last, changes = self.last_readable, self.edits.changes
        if last is None or not self.edits.page(last).is_redirect:
            return False
        at = next((one for one in range(last, 0, -1) if (change := changes[one]) and change.makes_redirect), 0)
        editor = self.edits.editors[at]
        return editor.is_regular_now or (not editor.is_logged_out and self._acts.is_explained(at))


class Hindsight(Later):
    """The facts of `Later` for one act. `repaired` has the earlier damage that the act's first edit took out."""

    def __init__(self, act: Act, page: Aftermath, repaired: Sequence[Act] = ()) -> None:
        self._act, self._page, self._repaired = act, page, repaired
        self.editor_became_regular = act.facts.editor.is_newcomer and act.facts.editor.is_regular_now
        kinds, undone_at = page.revisions["revert_kind"], page.revisions["undone_at"]
        self.revert = next((kinds[at] for at in reversed(act.edits) if undone_at[at] < page.stop and kinds[at]), None)
        self.is_put_back = 0 <= page.revisions["put_back_at"][act.edits[-1]] < page.stop

    @cached_property
    def trace(self) -> Trace:
        """The edit that repaired it, and what its words have become."""
        return self._page.repairs.follow(self._act)

    @cached_property
    def is_repaired(self) -> bool:
        """Whether the damage has gone, by a revert or by hand."""
        return self.trace.repair is not None

    @cached_property
    def removed_damage(self) -> bool:
        """A vandal who blanks a page or a section takes any earlier damage with it, but mostly older text."""
        act, edits = self._act, self._page.edits
        if not self._repaired or not act.facts.removal:
            return bool(self._repaired)
        sound = min(-1 if one.before is None else one.before for one in self._repaired)
        if sound < 0 or act.before is None or not all(map(edits.is_readable, (sound, act.before, act.at))):
            return True
        return not edits.is_loss_mostly_from(sound, before=act.before, after=act.at)

    @cached_property
    def is_taken_back(self) -> bool:
        history, last = self._page.history, self._act.edits[-1]
        editor, stop = history.users[last], bisect_right(history.seconds, history.seconds[last] + OWN_WORK_SECONDS)
        if editor is None or editor not in history.users[last + 1 : stop]:
            return False
        repair = self._page.repairs.before(stop).follow(self._act).repair
        return repair is not None and history.users[repair] == editor

    @cached_property
    def days(self) -> float:
        seconds, repair = self._page.history.seconds, self.trace.repair
        return float((self._page.end if repair is None else seconds[repair]) - seconds[self._act.edits[0]]) / DAY

    @cached_property
    def other_editors(self) -> int:
        page, at = self._page, self._act.at
        return sum(last >= at and user != page.history.users[at] for user, last in page.last_writings.items())

    @cached_property
    def was_spike(self) -> bool:
        revisions, at = self._page.revisions, self._act.at
        return bool(revisions["incident"][at] == revisions["rev_id"][at])

    @cached_property
    def removed_foreign_text(self) -> bool:
        page, before, at = self._page, self._act.before, self._act.at
        if before is None or page.last_readable is None or not all(map(page.edits.is_readable, (before, at))):
            return False
        return removed_foreign_text(page.history, page.edits, page.edits.compare(before, at), page.last_readable)

    @cached_property
    def has_regrown(self) -> bool:
        words, before, at = self._page.edits.word_counts, self._act.before or 0, self._act.at
        return words[at] < words[self._page.stop - 1] >= (words[before] + words[at]) / 2

    @cached_property
    def is_merged(self) -> bool:
        return self._page.is_merged and not self.is_repaired

    @cached_property
    def is_built_on(self) -> bool:
        return self.is_repaired and bool(self.trace.words)
