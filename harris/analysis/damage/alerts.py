"""The one rule that decides an alert, in the monitor and in a replay. It sees nothing later than the edit it judges.

An edit alerts if it blanks the page, if it does harm (harm.py) and is doubtful (suspicion.py), if it completes a slow
emptying (emptying.py), or if its words look like vandalism. The numbers are in thresholds.py.
"""

from bisect import bisect_left
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.damage.emptying import WITHIN_REVISIONS, RemovalTally
from harris.analysis.damage.graffiti import DESCRIPTIONS, Graffiti, graffiti_at
from harris.analysis.damage.harm import AlertKind, HarmFinder
from harris.analysis.damage.suspicion import Suspicion
from harris.analysis.edits.change import EditChange
from harris.analysis.edits.reader import EditReader
from harris.analysis.series.spikes import LONGEST_SPIKE
from harris.records.history import History
from harris.records.summaries import names_section

RECENT = WITHIN_REVISIONS  # The rule needs this many revisions before the one that it judges.


_SENTENCE_ENDS = (".", "。", "।", "۔", "།", "။", "។")
_SHORTEST_SENTENCE = 6  # words


class Alert(NamedTuple):
    """A warning that one edit may be vandalism, based only on what was known when it was saved."""

    position: int
    kind: AlertKind
    reason: str  # A sentence without its full stop. It may quote a section's title, but never what the edit wrote.
    before: int  # The position of the revision that it was compared with. For a new page, its own.


@dataclass
class _OpenHarm:
    """Harm that has raised an alert, and has not been repaired yet."""

    last_sound: int  # The position of the last revision before it.
    editor: str | None  # The editor who began it.
    latest: int = 0  # The last edit that added to it.
    worst: float = 0  # Its greatest distance from the last sound revision.
    is_blank: bool = False
    is_emptying: bool = False


def find_alerts(history: History, edits: EditReader, suspicion: Suspicion, *, start: int = 0) -> list[Alert]:
    """Find the edits that deserve an alert, from the revision at index `start` on, oldest first."""
    replay, keys = _Replay(history, edits, suspicion), history.keys
    known = [at for at, key in enumerate(keys) if key and (key in history.structures or key in history.texts)]
    alerts = map(replay.judge, known[max(bisect_left(known, start) - 2 * RECENT, 0) :])
    return [alert for alert in alerts if alert and alert.position >= start]


class _Replay:
    """Goes through a history in order. Like a patroller, it remembers only the harm that has not been repaired."""

    def __init__(self, history: History, edits: EditReader, suspicion: Suspicion) -> None:
        self._history, self._edits, self._suspicion = history, edits, suspicion
        self._finder = HarmFinder(history, edits, suspicion.thresholds)
        self._removals = RemovalTally(edits.word_counts, suspicion.thresholds)
        self._doubtful, self._scores = suspicion.doubtful.tolist(), suspicion.scores.tolist()
        # An account's removal does not add up to an emptying if it is explained or trusted, and is not doubtful.
        vouched_for = (history.logged_out == 0) & (suspicion.explained | suspicion.trusted)
        self._excused = (vouched_for & ~suspicion.doubtful).tolist()
        self._points: NDArray[np.float64] | None = None
        self._last: int | None = None
        self._sound: deque[str | None] = deque(maxlen=RECENT)  # The recent texts, with None for a harmed one.
        self._open: _OpenHarm | None = None

    def judge(self, at: int) -> Alert | None:
        key, before, alert = self._history.keys[at], self._last, None
        if self._open and at - self._open.latest > LONGEST_SPIKE:
            self._open = None
        if at == 0:
            alert = self._text_alert(None, at)
        elif before is not None and key != self._history.keys[before]:
            if key in self._sound and self._history.revisions[at].size:
                self._open = None
                self._removals.count(before, at, is_excused=True)
            else:
                alert = self._judge_change(before, at)
        self._last = at
        self._sound.append(None if self._open or alert else key)
        return alert

    def _judge_change(self, before: int, at: int) -> Alert | None:
        open_harm = self._open
        last_sound = open_harm.last_sound if open_harm else before
        is_repair = open_harm is not None and self._distance(at, last_sound) < self._distance(before, last_sound)
        is_step = self._removals.count(before, at, is_excused=is_repair or self._excused[at])
        blanking = self._finder.blanking(last_sound, at)
        if open_harm and (open_harm.is_blank or (is_repair and not blanking)):
            open_harm.is_blank = bool(blanking)
            if not blanking and self._distance(at, last_sound) <= open_harm.worst / 2:
                self._open = None
            return self._text_alert(before, at)
        if blanking and self._is_upkeep(before, at):
            self._open = None
            return None

        alert = Alert(at, *blanking, last_sound) if blanking else self._harm_alert(before, at, is_step)
        if alert and not open_harm:
            open_harm = self._open = _OpenHarm(alert.before, self._history.users[at])
        if open_harm and (alert or is_step):
            open_harm.latest, open_harm.is_blank = at, bool(blanking)
            open_harm.worst = max(open_harm.worst, self._distance(at, open_harm.last_sound))
            open_harm.is_emptying |= alert is not None and alert.kind == "emptying"
        return alert or self._text_alert(before, at)

    def _is_upkeep(self, before: int, at: int) -> bool:
        """Whether a blanking is a regular editor's work on the wiki, or a known editor's merge into a redirect."""
        suspicion, change = self._suspicion, self._finder.change(before, at)
        if change and change.makes_redirect:
            return bool(suspicion.may_merge[at])
        # A page that is proposed for deletion, or moved by hand, is left with a template or a link.
        leaves_a_notice = change and any("{{" in line or "[[" in line for line in change.lines_added)
        return bool(suspicion.regular[at] and (suspicion.explained[at] or leaves_a_notice))

    def _harm_alert(self, before: int, at: int, is_step: bool) -> Alert | None:
        """After an alert, the same editor raises another only by opening a further section and harming that."""
        open_harm, revision = self._open, self._history.revisions[at]
        if open_harm and open_harm.is_emptying:
            return None
        goes_on = open_harm is not None and revision.user == open_harm.editor
        stands_apart = names_section(revision.comment or "")
        emptied = self._removals.emptied_share() if is_step else 0
        if self._doubtful[at] and (stands_apart or not open_harm or not (goes_on or emptied)):
            harm = self._finder.harm(before, at)
            if harm and (not open_harm or harm.kind in ("section", "markup", "flood")):
                return Alert(at, *harm, before)
        if emptied and not goes_on:
            first, steps = self._removals.steps[0].before, len(self._removals.steps)
            what = f"The page is being emptied, and {emptied:.0%} of it went in {steps} edits"
            return Alert(at, "emptying", what + self._finder.amount(first, at), first)
        return None

    def _text_alert(self, before: int | None, at: int) -> Alert | None:
        """Graffiti, or any visible change that the score is sure enough of. A new page is compared with nothing."""
        suspicion, score, change = self._suspicion, self._scores[at], self._edits.changes[at]
        limits = suspicion.thresholds
        if score < limits.score_floor or not change or not change.is_visible:
            return None
        if self._edits.previous[at] != before or (suspicion.trusted[at] and suspicion.explained[at]):
            return None
        graffiti = graffiti_at(self._history, self._edits, at) if suspicion.has_graffiti[at] else None
        if graffiti and self._is_enough(graffiti, at, is_new_page=before is None):
            return Alert(at, "text", f"The edit added {DESCRIPTIONS[graffiti.kind]}", before or 0)
        needed = limits.score_for_a_sentence if _only_adds_sentences(change) else limits.score_alone
        if score >= needed and before is not None and not suspicion.own_lines[at]:
            return Alert(at, "text", f"The edit looks like vandalism, with a score of {score:.2f}", before)
        return None

    def _is_enough(self, graffiti: Graffiti, at: int, *, is_new_page: bool) -> bool:
        """Whether graffiti deserves an alert. Text in another language is often a draft that awaits translation."""
        is_blatant, suspicion = graffiti.is_blatant and graffiti.kind != "language", self._suspicion
        if is_new_page:
            return is_blatant and not suspicion.explained[at]
        is_doubted = self._scores[at] >= suspicion.thresholds.score_for_silent_harm and not suspicion.own_lines[at]
        return is_blatant or is_doubted

    def _distance(self, first: int, second: int) -> float:
        """How far apart two revisions are: the largest log ratio of their bytes, words, elements and λ̂ squared."""
        if self._points is None:
            history, words = self._history, np.array(self._edits.word_counts)
            self._points = np.log(np.column_stack([history.sizes + 1, words + 1, history.nodes, history.lambda_hat**2]))
        return float(np.nan_to_num(np.abs(self._points[first] - self._points[second])).max())


def _only_adds_sentences(change: EditChange) -> bool:
    """Whether an edit removed no word, and added only text that starts and ends as a sentence does."""
    passages = change.added.passages
    if change.removed.word_count or change.added.word_count < _SHORTEST_SENTENCE:
        return False
    return not passages[0][0].islower() and passages[-1].endswith(_SENTENCE_ENDS)
