"""Content followed through the history: what had stood for a while, was removed, and did not come back at once."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from harris.analysis.columns import TIME, Table, from_records
from harris.analysis.damage.suspicion import Suspicion
from harris.analysis.edits.parts import Removal, sections_of
from harris.analysis.edits.words import Lexicon, Passage, excerpt, runs_of
from harris.analysis.reverts import restored_positions
from harris.records.history import History
from harris.text.plaintext import counted, listed

DAY = 86_400
SETTLED_SECONDS = 14 * DAY  # content that has stood this long can be lost
AT_ONCE_SECONDS = DAY  # a removal that is undone within this time is no loss
FEWEST_WORDS = 40  # at sensitivity 1
RESTORED_SHARE = 0.6  # of its runs of words
REWRITTEN_SHARE = 0.5  # so many new words for each one lost may be a rewrite
SURE_SCORE = 0.8  # it takes this to call a rewrite, or a removal with a summary, suspicious

LOSS_COLUMNS = {
    **{"rev_ids": "str", "timestamp": TIME, "what": "str", "words": "int64", "state": "str", "restored_by": "Int64"},
    **{"days_missing": "float64", "suspicious": "bool", "reason": "str", "diff_url": "str"},
}
# What reports need besides: the wikitext that went, and the revisions on its two sides.
WORKING_LOSS_COLUMNS = {"text": "str", "before_id": "int64", "last_id": "int64"}

_FIRST_WORDS = 8
_NAMED_SECTIONS = 3


@dataclass(eq=False)
class _Loss:
    before: int  # positions
    after: int
    edits: list[int]  # those between that removed some of it
    old: list[str]
    new: list[str]
    passages: list[Passage]
    written: int  # words that came in its place
    back: set[int] = field(default_factory=set)  # runs
    restored_by: int | None = None
    awaited: set[int] = field(default_factory=set)  # the passages' runs that are not back
    size: int = 0  # all their runs; counted once, since a large loss may come back over thousands of edits

    def wait_for(self, runs: set[int]) -> None:
        self.awaited, self.size = runs - self.back, len(runs)


def find_losses(history: History, standing: Suspicion, lexicon: Lexicon) -> Table:
    """Oldest first. Each changed line is read once, so the time is linear in the history."""
    if until := history.page.settings.until:  # things as they stood then
        history = replace(history, revisions=[one for one in history.revisions if one.timestamp <= until])
    follower = _Follower(history, lexicon)
    for edits in _sittings(history):
        follower.follow(edits)
    found = sorted(
        (loss for loss in follower.losses if loss.passages), key=lambda loss: (loss.edits, loss.passages[0].at)
    )
    rows = [_row(loss, history, standing, lexicon) for loss in found]
    return from_records(rows, LOSS_COLUMNS | WORKING_LOSS_COLUMNS)


def _sittings(history: History) -> Iterator[list[int]]:
    """One editor's consecutive edits, without those that were reverted at once."""
    seconds, users, undone = history.seconds.tolist(), history.users, set[int]()
    for at, origin in enumerate(restored_positions(history).tolist()):
        if origin >= 0 and seconds[at] - seconds[origin + 1] <= AT_ONCE_SECONDS:
            undone.update(range(origin + 1, at))

    def goes_on(edits: list[int], at: int) -> bool:
        is_soon = seconds[at] - seconds[edits[-1]] <= DAY and seconds[at] - seconds[edits[0]] < SETTLED_SECONDS
        return is_soon and users[at] is not None and users[at] == users[edits[-1]]

    edits: list[int] = []
    for at, key in enumerate(history.keys):
        if at in undone or key not in history.texts:
            continue
        if edits and not goes_on(edits, at):
            yield edits
            edits = []
        edits.append(at)
    if edits:
        yield edits


class _Follower:
    def __init__(self, history: History, lexicon: Lexicon) -> None:
        self._history, self._lexicon, self._seconds = history, lexicon, history.seconds.tolist()
        self._fewest = FEWEST_WORDS / history.page.settings.sensitivity
        self._last, self._lines, self._line_set = -1, list[str](), set[str]()
        self._born: dict[int, int] = {}  # when each run was first written
        self._awaited: dict[int, tuple[_Loss, ...]] = {}  # by run
        self.losses: list[_Loss] = []

    def follow(self, edits: list[int]) -> None:
        at, lexicon = edits[-1], self._lexicon
        if self._last >= 0 and self._history.keys[at] == self._history.keys[self._last]:
            self._last = at
            return
        lines = self._text(at)
        line_set = set(lines)
        went, came = lexicon.runs(self._line_set - line_set), lexicon.runs(line_set - self._line_set)
        went, came = went - came, came - went
        self._note_returns(came & self._awaited.keys(), edits)
        settled_by = self._seconds[edits[0]] - SETTLED_SECONDS
        if len(went) * 2 >= self._fewest and sum(self._born[run] <= settled_by for run in went) * 4 >= self._fewest:
            self._note_loss(edits, lines, settled_by, len(came))
        self._born.update(dict.fromkeys(came.difference(self._born), self._seconds[edits[0]]))
        self._last, self._lines, self._line_set = at, lines, line_set

    def _note_loss(self, edits: list[int], lines: list[str], settled_by: int, written: int) -> None:
        keys, texts = self._history.keys, self._history.texts
        if any(key and key not in texts for key in keys[self._last + 1 : edits[0]]):
            return  # it went at some point of a stretch that has not been fetched
        passages = [
            passage
            for passage in self._lexicon.passages_lost(self._lines, lines)
            if 2 * sum(self._born[run] <= settled_by for run in passage.runs) >= len(passage.runs)
        ]
        if sum(passage.words for passage in passages) < self._fewest:
            return
        removers = self._removers(edits, runs_of(passages))
        self._await(_Loss(self._last, max(removers[-1], edits[0]), removers, self._lines, lines, passages, written))

    def _note_returns(self, runs: set[int], edits: list[int]) -> None:
        touched = set[_Loss]()
        for run in runs:
            for loss in self._awaited.pop(run):
                if loss.restored_by is None:
                    loss.back.add(run)
                    loss.awaited.discard(run)
                    touched.add(loss)
        for loss in touched:
            if self._seconds[edits[0]] - self._seconds[loss.edits[-1]] <= AT_ONCE_SECONDS:
                # What a quick repair left out is the loss, however small a part of the damage it was.
                left = [one for one in loss.passages if not _is_back(one, loss)]
                loss.passages = left if sum(one.words for one in left) >= self._fewest else []
                loss.wait_for(runs_of(loss.passages))
            if loss.size - len(loss.awaited) >= RESTORED_SHARE * loss.size:
                loss.restored_by = self._restorer(edits, runs_of(loss.passages))
                self._note_what_was_left_out(loss)

    def _note_what_was_left_out(self, loss: _Loss) -> None:
        """A section that a late repair forgot stays missing, as a loss of its own."""
        left: list[Passage] = []
        for section in sections_of(loss.old):
            inside = [one for one in loss.passages if section.start <= one.at < section.stop]
            if inside and inside[0].at == section.start and not any(_is_back(one, loss) for one in inside):
                left += inside
        if sum(one.words for one in left) >= self._fewest:
            loss.passages = [one for one in loss.passages if one not in left]
            self._await(replace(loss, passages=left, back=loss.back & runs_of(left), restored_by=None))

    def _await(self, loss: _Loss) -> None:
        self.losses.append(loss)
        runs = runs_of(loss.passages)
        loss.wait_for(runs)
        shared = {run: (*self._awaited[run], loss) for run in runs & self._awaited.keys()}
        self._awaited |= dict.fromkeys(runs, (loss,)) | shared

    def _removers(self, edits: list[int], runs: set[int]) -> list[int]:
        # An edit whose text is hidden can be told by its size, and the editor who came next must not get its blame.
        sizes = self._history.sizes
        unseen = [at for at in range(self._last + 1, edits[0]) if not self._history.keys[at]]
        if unseen and not sizes[edits[-1]] < sizes[edits[0] - 1] - len(runs):
            return [at for at in unseen if sizes[at] < sizes[at - 1]] or unseen
        held = [len(runs), *self._held(edits[:-1], runs), 0]
        return [at for at, earlier, later in zip(edits, held, held[1:], strict=False) if later < earlier]

    def _restorer(self, edits: list[int], runs: set[int]) -> int:
        enough = (
            at
            for at, held in zip(edits, self._held(edits[:-1], runs), strict=False)
            if held >= RESTORED_SHARE * len(runs)
        )
        return next(enough, edits[-1])

    def _held(self, edits: list[int], runs: set[int]) -> Iterator[int]:
        """How many of the runs each of these revisions has."""
        found: dict[str, set[int]] = {}
        for lines in map(self._text, edits):
            found |= {line: runs.intersection(self._lexicon[line].runs) for line in lines if line not in found}
            yield len(set[int]().union(*map(found.__getitem__, lines)))

    def _text(self, at: int) -> list[str]:
        return self._history.texts[self._history.keys[at] or ""].lines


def _is_back(passage: Passage, loss: _Loss) -> bool:
    return len(passage.runs & loss.back) >= RESTORED_SHARE * len(passage.runs)


def _row(loss: _Loss, history: History, standing: Suspicion, lexicon: Lexicon) -> dict[str, object]:
    rev_ids, first = history.rev_ids, loss.edits[0]
    is_restored = loss.restored_by is not None
    passages = [one for one in loss.passages if is_restored or not _is_back(one, loss)]
    words, end = sum(one.words for one in passages), -1 if loss.restored_by is None else loss.restored_by
    suspicious, reason = _verdict(loss, words, history, standing)
    return {
        "rev_ids": " ".join(str(rev_ids[at]) for at in loss.edits),
        "timestamp": history.revisions[first].timestamp[:-1],
        "what": _what(loss, passages, lexicon),
        "words": words,
        "state": "restored" if is_restored else "missing",
        "restored_by": int(rev_ids[end]) if is_restored else None,
        "days_missing": round((history.seconds[end] - history.seconds[first]) / DAY, 1),
        "suspicious": suspicious,
        "reason": reason,
        "diff_url": _diff_url(loss, history),
        "text": _text_to_copy(loss, passages, lexicon),
        "before_id": rev_ids[loss.before],
        "last_id": rev_ids[loss.after],
    }


def _diff_url(loss: _Loss, history: History) -> str | None:
    url = history.page.diff_url(int(history.rev_ids[loss.after]))
    if url and loss.after > loss.before + 1:
        return f"{history.page.site.index_url}?diff={history.rev_ids[loss.after]}&oldid={history.rev_ids[loss.before]}"
    return url


def _verdict(loss: _Loss, words: int, history: History, standing: Suspicion) -> tuple[bool, str]:
    """Whether it looks like damage, and why."""
    first, score = loss.edits[0], standing.scores[loss.edits].max()
    explained, rewritten = standing.explained[loss.edits].any(), loss.written >= REWRITTEN_SHARE * words
    doubtful = standing.doubtful[loss.edits].any()
    if explained or rewritten:
        suspicious = doubtful and score >= SURE_SCORE
    else:  # what nobody reverts tends to score low, so a logged-out editor's bare removal needs no score
        suspicious = doubtful or history.logged_out[first] == 1
    if history.users[first] is None:
        who = "an editor whose name is hidden"
    elif history.logged_out[first]:
        who = "a logged-out editor"
    else:
        who = "an established editor" if standing.established[first] else "a newcomer to the page"
    how = f"{'replaced' if rewritten else 'removed'} by {who}, with {'a' if explained else 'no'} summary"
    return bool(suspicious), f"{how}; score {score:.2f}"


def _what(loss: _Loss, passages: list[Passage], lexicon: Lexicon) -> str:
    gone = Removal(loss.old, loss.new, passages, lexicon).sections
    if titles := gone.removed + gone.emptied:
        more = len(titles) - _NAMED_SECTIONS
        return listed(titles[:_NAMED_SECTIONS] + [counted(more, "more section")] * (more > 0))
    most = max(one.words for one in passages)
    first = next(one for one in passages if one.words >= most / 2)  # prose, rather than the caption above it
    return excerpt(loss.old[first.at], first.start, _FIRST_WORDS)


def _text_to_copy(loss: _Loss, passages: list[Passage], lexicon: Lexicon) -> str:
    """The lines that lost words, and the short ones among them that went too: headings, pictures, a table's rows."""
    wanted, standing = {one.at for one in passages}, set(loss.new)
    was_lost = {one.at for one in loss.passages}
    lines: list[str] = []
    for at in range(min(wanted), max(wanted) + 1):
        line = loss.old[at]
        if (
            at in wanted
            or (line not in standing and at not in was_lost and len(line) < 200)
            or (len(line) < 3 and lines[-1:] != [line])
        ):
            lines.append(line)
    above = [
        line
        for line in loss.old[max(min(wanted) - 2, 0) : min(wanted)]
        if line.strip() and line not in standing and len(line) < 200
    ]
    return "\n".join(above + lines).strip()
