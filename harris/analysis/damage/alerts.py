"""The one rule that decides an alert, in the monitor and in a replay. It sees nothing later than the revision."""

from bisect import bisect_left
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harris.analysis.damage.emptying import EMPTIED_SHARE, Emptying
from harris.analysis.damage.harm import FEWEST_WORDS, Inspector, Kind
from harris.analysis.damage.losses import RESTORED_SHARE
from harris.analysis.damage.suspicion import Suspicion
from harris.analysis.edits.words import Lexicon, runs_of
from harris.analysis.series.spikes import LONGEST_SPIKE
from harris.records.history import History
from harris.records.summaries import names_section

RECENT = 2 * LONGEST_SPIKE  # revisions before the one judged that the rule needs

_NOTICEABLE = 0.005


class Alert(NamedTuple):
    position: int
    kind: Kind
    reason: str  # a sentence without its stop. It may quote a section's title, which is editors' text
    before: int  # the position of the revision that it was compared with


@dataclass
class _OpenDamage:
    """Harm that has been told of, and not put right yet."""

    level: int  # the last revision before it
    editor: str | None  # who began it
    latest: int = 0  # the last edit that added to it
    worst: float = 0  # its greatest distance from the level
    is_blank: bool = False
    is_emptying: bool = False  # and that has been told


def find_alerts(
    history: History, standing: Suspicion, *, start: int = 0, lexicon: Lexicon | None = None
) -> list[Alert]:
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
    lost = runs_of(lexicon.passages_lost(old.lines, damaged.lines)) if old and damaged else set()
    if now and len(lost) >= FEWEST_WORDS:
        return len(lost & lexicon.runs(now.lines)) < RESTORED_SHARE * len(lost)
    points = _points(history)
    return _distance(points[-1], points[before]) > _distance(points[position], points[before]) / 2


class _Replay:
    """Goes through a history in order, remembering only what a patroller would: the damage that still stands."""

    def __init__(self, history: History, standing: Suspicion, lexicon: Lexicon) -> None:
        self._history, self._inspector, self._points = history, Inspector(history, lexicon), _points(history)
        self._sizes, self._doubtful = np.nan_to_num(history.sizes).tolist(), standing.doubtful
        self._worth_repeating = standing.worth_repeating
        self._emptying = Emptying(history, self._inspector, excused=standing.vouched_for)
        self._last: int | None = None
        self._sound: deque[str | None] = deque(maxlen=RECENT)  # the recent texts; None for a damaged one
        self._damage: _OpenDamage | None = None

    def judge(self, at: int) -> Alert | None:
        key, before, alert = self._history.keys[at], self._last, None
        if self._damage and at - self._damage.latest > LONGEST_SPIKE:
            self._damage = None
        if before is not None and key != self._history.keys[before]:
            if key in self._sound and self._sizes[at]:
                self._damage = None
                self._emptying.count(before, at, is_repair=True)
            else:
                alert = self._judge_change(before, at)
        self._last = at
        self._sound.append(None if self._damage else key)
        return alert

    def _judge_change(self, before: int, at: int) -> Alert | None:
        damage = self._damage
        level = damage.level if damage else before
        away = self._apart(at, level)
        is_repair = damage is not None and away < self._apart(before, level)
        is_step = self._emptying.count(before, at, is_repair=is_repair)
        is_blank = self._inspector.is_blanking(level, at)
        if damage and (damage.is_blank or (is_repair and not is_blank)):
            damage.is_blank = is_blank
            self._damage = damage if is_blank or away > damage.worst / 2 else None
            return None

        alert = Alert(at, *self._inspector.blanking(level, at), level) if is_blank else self._news(before, at, is_step)
        if alert and not damage:
            damage = self._damage = _OpenDamage(alert.before, self._history.users[at])
        if damage and (alert or is_step):
            damage.latest, damage.is_blank, damage.worst = (
                at,
                is_blank,
                max(damage.worst, self._apart(at, damage.level)),
            )
            damage.is_emptying |= alert is not None and alert.kind == "emptying"
        return alert

    def _news(self, before: int, at: int, is_step: bool) -> Alert | None:
        """Once damage has been told of, more of the same is no news."""
        damage, revision = self._damage, self._history.revisions[at]
        if damage and damage.is_emptying:
            return None
        goes_on = damage is not None and revision.user == damage.editor
        opened_a_section = names_section(revision.comment or "")
        stands_apart = (opened_a_section and self._worth_repeating[at]) or self._dwarfs_the_damage(before, at)
        if self._doubtful[at] and (stands_apart or not goes_on) and self._has_moved(before, at):
            harm = self._inspector.harm(before, at)
            is_emptying = damage and is_step and not stands_apart and self._emptying.share()
            if harm and (not damage or harm.kind in ("section", "markup", "flood")) and not is_emptying:
                return Alert(at, *harm, before)
        if is_step and not goes_on and (share := self._emptying.share()):
            first, edits = self._emptying.steps[0].before, len(self._emptying.steps)
            what = f"The page is being emptied, and {share:.0%} of it went in {edits} edits"
            return Alert(at, "emptying", what + self._inspector.amount(first, at), first)
        return None

    def _dwarfs_the_damage(self, before: int, at: int) -> bool:
        """Too large for a step of an emptying, and over twice what had gone."""
        sizes = self._sizes
        gone = sizes[self._damage.level] - sizes[before] if self._damage else 0
        return sizes[before] - sizes[at] > max(2 * gone, EMPTIED_SHARE * sizes[before])

    def _has_moved(self, before: int, at: int) -> bool:
        """Most edits leave the page no smaller and its tree much as it was, and need no closer look."""
        shrank = self._sizes[at] < self._sizes[before] or self._history.nodes[at] < self._history.nodes[before]
        return bool(shrank or self._apart(at, before) > _NOTICEABLE)

    def _apart(self, first: int, second: int) -> float:
        return _distance(self._points[first], self._points[second])


def _points(history: History) -> list[list[float]]:
    """log λ̂, −½ log n and −½ log size, which share a scale. The first two are NaN for a text with no tree."""
    return np.column_stack(
        [-np.log1p(np.nan_to_num(history.sizes)) / 2, np.log(history.lambda_hat), -np.log(history.nodes) / 2]
    ).tolist()


def _distance(first: list[float], second: list[float]) -> float:
    # max() keeps its first value, the size's, against a NaN.
    return max(abs(first[0] - second[0]), abs(first[1] - second[1]), abs(first[2] - second[2]))
