"""Finds losses: passages that had stood for a while, were removed, and did not come back at once."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

from harris.analysis.columns import Table, from_records
from harris.analysis.damage.acts import ActReader
from harris.analysis.damage.loss_table import LOSS_COLUMNS, WORKING_LOSS_COLUMNS, Loss, loss_row
from harris.analysis.damage.thresholds import Thresholds, thresholds_at
from harris.analysis.edits.change import changed_lines, lost_passages
from harris.analysis.edits.page import LineSearch
from harris.analysis.edits.passages import MOST, Passage, shingles_of
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.visible_line import SHINGLE_WORDS
from harris.analysis.reverts import restored_positions
from harris.records.history import History


def find_losses(history: History, edits: EditReader, acts: ActReader) -> Table:
    """Build the losses table: a row for each removal of long-standing text that was not soon undone, oldest first."""
    limits, losses = thresholds_at(history.page.settings.sensitivity), list[Loss]()
    # Most pages never lose so many words in all, and need no closer look.
    if sum(change.removed.word_count for change in edits.changes if change) >= limits.loss_words:
        tracker = _LossTracker(history, edits, limits)
        for session in _edit_sessions(history, edits, limits):
            tracker.follow(session)
        losses = sorted(
            (one for one in tracker.losses if one.passages), key=lambda one: (one.edits, one.passages[0].line)
        )
    rows = [loss_row(loss, history, edits, acts) for loss in losses]
    return from_records(rows, LOSS_COLUMNS | WORKING_LOSS_COLUMNS)


def _edit_sessions(history: History, edits: EditReader, limits: Thresholds) -> Iterator[list[int]]:
    """Runs of one editor's consecutive edits, without the edits that were reverted at once."""
    until = history.page.settings.until
    stop = sum(revision.timestamp <= until for revision in history.revisions) if until else len(history.revisions)
    seconds, users, undone = history.seconds.tolist(), history.users, set[int]()
    for at, origin in enumerate(restored_positions(history).tolist()[:stop]):
        if origin >= 0 and seconds[at] - seconds[origin + 1] <= limits.quick_repair_seconds:
            undone.update(range(origin + 1, at))

    def goes_on(session: list[int], at: int) -> bool:
        is_soon = seconds[at] - seconds[session[-1]] <= limits.quick_repair_seconds
        is_same_editor = users[at] is not None and users[at] == users[session[-1]]
        return is_same_editor and is_soon and seconds[at] - seconds[session[0]] < limits.settled_seconds

    session: list[int] = []
    for at in range(stop):
        if at in undone or not edits.is_readable(at):
            continue
        if session and not goes_on(session, at):
            yield session
            session = []
        session.append(at)
    if session:
        yield session


class _LossTracker:
    """Goes through a history session by session, noting the passages that go and waiting for them to come back."""

    def __init__(self, history: History, edits: EditReader, limits: Thresholds) -> None:
        self._history, self._edits, self._limits, self._seconds = history, edits, limits, history.seconds.tolist()
        self._ends: list[int] = []  # The last edit of each session so far, and when that session began.
        self._start_times: list[int] = []
        self._awaited: dict[int, tuple[Loss, ...]] = {}  # The losses that lack each shingle.
        self._returned: set[int] = set()
        self.losses: list[Loss] = []

    def follow(self, session: list[int]) -> None:
        before, after = self._ends[-1] if self._ends else None, session[-1]
        if before is not None and self._history.keys[before] != self._history.keys[after]:
            changes = [change for change in self._edits.changes[before + 1 : after + 1] if change]
            if self._awaited and sum(change.added.word_count for change in changes) >= SHINGLE_WORDS:
                self._note_returns(before, session)
            if sum(change.removed.word_count for change in changes) >= self._limits.loss_words:
                self._note_loss(before, session)
        self._ends.append(after)
        self._start_times.append(self._seconds[session[0]])

    def _note_loss(self, before: int, session: list[int]) -> None:
        keys, edits, fewest = self._history.keys, self._edits, self._limits.loss_words
        if any(keys[at] and not edits.is_readable(at) for at in range(before + 1, session[0])):
            return  # It went at some point of a stretch that has not been fetched.
        change = edits.compare(before, session[-1])
        settled = bisect_right(self._start_times, self._seconds[session[0]] - self._limits.settled_seconds)
        if change.words_gone < fewest or not settled:
            return
        old_enough = edits.page(self._ends[settled - 1]).shingles()
        passages = [
            one
            for one in lost_passages(*edits.pages(before, session[-1]))
            if 2 * len(old_enough.intersection(one.shingles) | self._returned.intersection(one.shingles))
            >= len(one.shingles)
        ]
        if _words_in(passages) >= fewest:
            removers = self._removers(before, session, shingles_of(passages))
            self._await(Loss(before, session[-1], removers, passages, change.added.word_count))

    def _note_returns(self, before: int, session: list[int]) -> None:
        touched = set[Loss]()
        for line in changed_lines(*self._edits.pages(before, session[-1]))[1].values():
            for shingle in self._awaited.keys() & line.shingles:
                self._returned.add(shingle)
                for loss in self._awaited.pop(shingle):
                    if loss.restored_by is None:
                        loss.returned.add(shingle)
                        loss.awaited.discard(shingle)
                        touched.add(loss)
        for loss in touched:
            if self._seconds[session[0]] - self._seconds[loss.edits[-1]] <= self._limits.quick_repair_seconds:
                # What a quick repair left out is the loss, however small a part of the removal it was.
                left = [one for one in loss.passages if not loss.is_back(one)]
                loss.passages = left if _words_in(left) >= self._limits.loss_words else []
                loss.await_passages()
            if loss.shingle_count - len(loss.awaited) >= MOST * loss.shingle_count:
                loss.restored_by = self._restorer(session, shingles_of(loss.passages))
                self._note_what_was_left_out(loss)

    def _note_what_was_left_out(self, loss: Loss) -> None:
        """A section that a late repair forgot stays missing, as a loss of its own."""
        left: list[Passage] = []
        for section in self._edits.page(loss.before).sections if loss.passages else []:
            inside = [one for one in loss.passages if section.heading_line <= one.line < section.body.stop]
            if inside and inside[0].line == section.heading_line and not any(map(loss.is_back, inside)):
                left += inside
        if _words_in(left) >= self._limits.loss_words:
            loss.passages = [one for one in loss.passages if one not in left]
            self._await(replace(loss, passages=left, returned=loss.returned & shingles_of(left), restored_by=None))

    def _await(self, loss: Loss) -> None:
        self.losses.append(loss)
        loss.await_passages()
        shared = {shingle: (*self._awaited[shingle], loss) for shingle in loss.awaited & self._awaited.keys()}
        self._awaited |= dict.fromkeys(loss.awaited, (loss,)) | shared

    def _removers(self, before: int, session: list[int], shingles: set[int]) -> list[int]:
        """The edits that took some of these shingles."""
        # An edit whose text is hidden can be told by its size, and the editor who came next must not get its blame.
        sizes = self._history.sizes
        unseen = [at for at in range(before + 1, session[0]) if not self._history.keys[at]]
        if unseen and not sizes[session[-1]] < sizes[session[0] - 1] - len(shingles):
            return [at for at in unseen if sizes[at] < sizes[at - 1]] or unseen
        held = [len(shingles), *self._held(session[:-1], shingles), 0]
        return [at for at, earlier, later in zip(session, held, held[1:], strict=False) if later < earlier]

    def _restorer(self, session: list[int], shingles: set[int]) -> int:
        held = zip(session, self._held(session[:-1], shingles), strict=False)
        return next((at for at, count in held if count >= MOST * len(shingles)), session[-1])

    def _held(self, positions: list[int], shingles: set[int]) -> Iterator[int]:
        """How many of the shingles each of these revisions has."""
        search = LineSearch(lambda line: shingles.intersection(line.shingles))
        return (len(set(search.in_page(self._edits.page(at)))) for at in positions)


def _words_in(passages: list[Passage]) -> int:
    return sum(passage.word_count for passage in passages)
