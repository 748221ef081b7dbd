"""The one rule that decides an alert, in the monitor and in a replay. It sees nothing later than the revision."""

from bisect import bisect_left
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harris.analysis.content.words import Lexicon
from harris.analysis.harm import Harm, Inspector, Kind
from harris.analysis.losses import RESTORED_SHARE
from harris.analysis.spikes import LONGEST_SPIKE
from harris.analysis.standing import Standing
from harris.records.history import History

RECENT = 2 * LONGEST_SPIKE  # revisions before the one judged that the rule needs
# At sensitivity 1, the score that confirms harm: from a newcomer who gave no summary, and from anybody else.
SCORE_UNEXPLAINED, SCORE_OTHERWISE = 0.3, 0.65
EMPTIED_SHARE = 0.28  # of the page; one more step of a fifth still leaves over half
FEWEST_EMPTIED = 300  # bytes
MUTE_SHARE = 0.1


class Alert(NamedTuple):
    position: int
    kind: Kind
    reason: str  # a sentence without its stop. It may quote a section's title, which is editors' text
    before: int  # the position of the revision that it was compared with


@dataclass
class _Damage:
    """Harm that has been told of, and not put right yet."""

    level: int  # the last revision before it
    latest: int  # the last edit that added to it
    worst: float  # its greatest distance from the level
    is_blank: bool = False
    is_emptying: bool = False


def find_alerts(history: History, standing: Standing, *, start: int = 0, lexicon: Lexicon | None = None) -> list[Alert]:
    """Those from the position `start` on, oldest first."""
    replay = _Replay(history, standing, Lexicon() if lexicon is None else lexicon)
    keys, texts = history.keys, history.texts
    known = [at for at, key in enumerate(keys) if key and (key in history.structures or key in texts)]
    alerts = map(replay.judge, known[max(bisect_left(known, start) - 2 * RECENT, 0) :])
    return [alert for alert in alerts if alert and alert.position >= start]


def is_still_live(history: History, position: int, before: int | None) -> bool:
    """Whether what an edit did, compared with the revision at `before`, stands in the history's last revision."""
    keys = history.keys
    if not keys[position]:  # hidden or lost, which a page's current revision cannot be
        return False
    if keys[position] == keys[-1]:
        return True
    if set(filter(None, keys[:position])) & set(keys[position + 1 :]) - {keys[position]}:
        return False
    if before is None:
        return True
    lexicon = Lexicon()
    old, damaged, now = (history.texts.get(keys[at] or "") for at in (before, position, -1))
    if old and damaged and now and (passages := lexicon.passages_gone(old.lines, damaged.lines, fewest_words=5)):
        lost = set[int]().union(*(passage.runs for passage in passages))
        return len(lost & lexicon.runs(now.lines)) < RESTORED_SHARE * len(lost)
    points = _points(history)
    return _distance(points[-1], points[before]) > _distance(points[position], points[before]) / 2


class _Replay:
    def __init__(self, history: History, standing: Standing, lexicon: Lexicon) -> None:
        self._history, self._standing, self._inspector = history, standing, Inspector(history, lexicon)
        self._sensitivity, self._sizes = history.page.view.sensitivity, np.nan_to_num(history.sizes).tolist()
        self._points = _points(history)
        needed = np.where(standing.explained | standing.established, SCORE_OTHERWISE, SCORE_UNEXPLAINED)
        odds = needed / (1 - needed) / self._sensitivity**2
        self._doubtful = (standing.scores >= odds / (1 + odds)) & ~(standing.explained & standing.established)
        self._last: int | None = None
        self._sound: deque[str | None] = deque(maxlen=RECENT)  # the recent texts; None for a damaged one
        self._damage: _Damage | None = None
        self._steps: deque[tuple[int, int, float]] = deque()  # unexcused removals: before, position, bytes

    def judge(self, at: int) -> Alert | None:
        key, before, alert = self._history.keys[at], self._last, None
        if self._damage and at - self._damage.latest > LONGEST_SPIKE:
            self._damage = None
        if before is not None and key != self._history.keys[before]:
            if key in self._sound and self._sizes[at]:
                self._damage = None
                self._count_step(before, at, is_repair=True)
            else:
                alert = self._judge_change(before, at)
        self._last = at
        self._sound.append(None if self._damage else key)
        return alert

    def _judge_change(self, before: int, at: int) -> Alert | None:
        damage, inspector = self._damage, self._inspector
        level = damage.level if damage else before
        away = _distance(self._points[at], self._points[level]) if damage else 0
        is_repair = bool(damage) and away < _distance(self._points[before], self._points[level])
        emptied = self._count_step(before, at, is_repair=is_repair)
        is_blank = inspector.is_blanking(level, at)
        if damage and (is_repair or damage.is_blank) and (damage.is_blank or not is_blank):
            damage.is_blank = is_blank
            self._damage = None if away <= damage.worst / 2 and not is_blank else damage
            return None

        harm = None
        if is_blank:
            harm = inspector.blanking(level, at)
        elif self._doubtful[at] and self._has_moved(before, at) and not (damage and damage.is_emptying):
            harm = inspector.harm(before, at)
            if harm and damage and harm.kind not in ("section", "markup", "flood"):
                harm = None
        if not harm and not damage and emptied:
            level = before = self._steps[0][0]
            what = f"The page is being emptied: {emptied:.0%} of it went in {len(self._steps)} edits"
            harm = Harm("emptying", what + inspector.amount(before, at).replace(":", ", with"))
        if harm or (damage and self._steps and self._steps[-1][1] == at):
            worst = max(_distance(self._points[at], self._points[level]), damage.worst if damage else 0)
            self._damage = _Damage(level, at, worst, is_blank, bool(emptied))
        return harm and Alert(at, *harm, level if is_blank else before)

    def _has_moved(self, before: int, at: int) -> bool:
        """Most edits leave the page no smaller and its tree much as it was, and need no closer look."""
        nodes = self._history.nodes
        shrank = self._sizes[at] < self._sizes[before] or nodes[at] < nodes[before]
        return bool(shrank or _distance(self._points[at], self._points[before]) > 0.005)

    def _count_step(self, before: int, at: int, *, is_repair: bool) -> float:
        """The share of the page that several unexcused removals have taken, once that is enough to tell; else 0."""
        steps, standing, lost = self._steps, self._standing, self._sizes[before] - self._sizes[at]
        while steps and steps[0][1] < at - RECENT:
            steps.popleft()
        while lost < 0 and steps:  # growth makes up for the latest removals
            earlier, position, taken = steps.pop()
            lost += taken
            if lost > 0:
                steps.append((earlier, position, lost))
                return 0
        users = self._history.users
        is_excused = standing.explained[at] and self._history.logged_out[at] == 0 and not self._doubtful[at]
        is_excused |= standing.established[at] and not self._doubtful[at]
        if (
            is_repair
            or lost < self._sizes[before] / 100
            or (is_excused and all(users[one[1]] != users[at] for one in steps))
        ):
            return 0
        steps.append((before, at, lost))
        taken = sum(step[2] for step in steps)
        share = taken / (taken + self._sizes[at] or 1)
        is_enough = share >= min(EMPTIED_SHARE / self._sensitivity, 0.6) and taken * self._sensitivity >= FEWEST_EMPTIED
        return share if is_enough and len(steps) > 1 else 0


def _points(history: History) -> list[list[float]]:
    """log λ̂, −½ log n and −½ log size, which share a scale. The first two are NaN for a text with no tree."""
    return np.column_stack(
        [-np.log1p(np.nan_to_num(history.sizes)) / 2, np.log(history.lambda_hat), -np.log(history.nodes) / 2]
    ).tolist()


def _distance(first: list[float], second: list[float]) -> float:
    # max() keeps its first value, the size's, against a NaN.
    return max(abs(first[0] - second[0]), abs(first[1] - second[1]), abs(first[2] - second[2]))
