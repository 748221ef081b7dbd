"""Alerts: the table of rules (rules.py), given only what was known when each edit was saved.

The monitor and the `alert` column both come from this replay, and the findings start from the acts that it lists.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.damage.acts import ActReader
from harris.analysis.damage.emptying import WITHIN_REVISIONS, RemovalTally
from harris.analysis.damage.facts import Act
from harris.analysis.damage.harm import Harm, HarmFinder
from harris.analysis.damage.rules import LIKELY, NOTHING, RULES, Rule, first_match
from harris.analysis.damage.thresholds import DAY, thresholds_at
from harris.analysis.edits.reader import EditReader
from harris.analysis.series.incidents import OWN_WORK_SECONDS
from harris.analysis.series.spikes import LONGEST_SPIKE
from harris.records.history import History
from harris.records.summaries import names_section

RECENT = WITHIN_REVISIONS  # The rules need this many revisions before the one that they judge.


class Alert(NamedTuple):
    """A warning that one edit is likely to be damage, based only on what was known when it was saved."""

    position: int
    kind: str
    reason: str  # A sentence without its full stop. It may quote a section's title, but never what the edit wrote.
    before: int  # The position of the revision that it was compared with. For a new page, its own.
    rule: str


@dataclass
class _OpenHarm:
    """Harm that has raised an alert, and has not been repaired yet."""

    last_sound: int  # The position of the last revision before it.
    latest: int  # The last edit that added to it.
    worst: float = 0  # Its greatest distance from the last sound revision.
    is_blank: bool = False
    is_emptying: bool = False


class Replay:
    """Goes through a history from the revision at index `start` on, as a patroller would have, and keeps the results.

    An edit that only deepens harm which has already raised an alert joins that finding, and raises no second one.
    """

    def __init__(
        self, history: History, edits: EditReader, acts: ActReader, *, start: int = 0, rules: Sequence[Rule] = RULES
    ) -> None:
        self.history, self.edits, self.acts, self.rules = history, edits, acts, rules
        self.alerts: list[Alert] = []
        self.doubted: list[int] = []  # The edits that were likely or possible damage when they were saved.
        self.harms: dict[int, list[Act]] = {}  # For each edit that changed the text, what it did to the structure.
        self.repairs: set[int] = set()  # The edits that brought a sound text back.

        self._limits = thresholds_at(history.page.settings.sensitivity)
        self._finder = HarmFinder(history, edits, self._limits)
        self._removals = RemovalTally(edits.word_counts, self._limits)
        self._sound: deque[str | None] = deque(maxlen=RECENT)  # The recent texts, with None for a damaged one.
        self._open: _OpenHarm | None = None
        self._run: list[int] = []  # The latest edits in a row by one editor that each removed some words.

        keys, before = history.keys, None
        known = [at for at, key in enumerate(keys) if key and (key in history.structures or key in history.texts)]
        for at in known[max(bisect_left(known, start) - 2 * RECENT, 0) :]:
            is_new = at == 0 or (before is not None and keys[at] != keys[before])
            is_damaged = self._judge(before, at) if is_new else not (self._sound and self._sound[-1])
            self._sound.append(None if self._open or (is_damaged and before is not None) else keys[at])
            before = at
        self.alerts = [alert for alert in self.alerts if alert.position >= start]
        self.doubted = [at for at in self.doubted if at >= start]

    def word_acts(self, at: int, *, with_hindsight: bool = False) -> list[Act]:
        """What the edit at this index wrote. One that brought a sound text back wrote nothing of its own."""
        return [] if at in self.repairs else self.acts.of_words(at, with_hindsight=with_hindsight)

    def whole_edit(self, at: int) -> list[Act]:
        """The edit at this index as one act, or none if it is a new page, or if no reader could tell it."""
        change = self.edits.changes[at]
        if not (at and change and change.is_visible and self.edits.previous[at] == at - 1):
            return []
        return [self.acts.of_edit(at, is_repair=at in self.repairs)]

    def _judge(self, before: int | None, at: int) -> bool:
        """Note what the edit did, and its alert if it raises one. Returns whether it is likely damage."""
        if self._open and at - self._open.latest > LONGEST_SPIKE:
            self._open = None
        harms = self.harms[at] = [] if before is None else self._harms(before, at)
        if not harms and self.edits.editors[at].is_bot and self.edits.editors[at].is_regular:
            return False
        verdicts = [(act, first_match(act.facts, self.rules)) for act in [*harms, *self.word_acts(at)]]
        if not any(rule.verdict == LIKELY for _, rule in verdicts):
            verdicts += [(act, first_match(act.facts, self.rules)) for act in self.whole_edit(at)]
        if any(rule.verdict != NOTHING for _, rule in verdicts):
            self.doubted.append(at)
        likely = [(act, rule) for act, rule in verdicts if rule.verdict == LIKELY]
        fresh = [(act, rule) for act, rule in likely if act not in harms or not self._deepens(act)]
        if fresh:
            act, rule = min(fresh, key=lambda pair: pair[0].kind != "personal")
            self.alerts.append(Alert(at, act.kind, act.what, act.before or 0, rule.name))
        self._keep_open([act for act, _ in likely if act in harms], at)
        return bool(likely)

    def _harms(self, before: int, at: int) -> list[Act]:
        """What the edit did to the structure. While harm is open, the page is compared with its last sound text."""
        history, editor, open_harm = self.history, self.edits.editors[at], self._open
        if history.keys[at] in self._sound and history.revisions[at].size:
            self._open = None
            self._removals.count(before, at, is_excused=True)
            self.repairs.add(at)
            return []
        last_sound = open_harm.last_sound if open_harm else before
        is_closer = open_harm is not None and self._distance(at, last_sound) < self._distance(before, last_sound)
        is_excused = is_closer or editor.is_regular or (not editor.is_logged_out and self.acts.is_explained(at))
        is_step = self._removals.count(before, at, is_excused=is_excused)
        blanking = self._finder.blanking(last_sound, at)
        if open_harm and (open_harm.is_blank or (is_closer and not blanking)):
            open_harm.is_blank = bool(blanking)
            if not blanking and self._distance(at, last_sound) <= open_harm.worst / 2:
                self._open = None
            return []
        if self.edits.word_counts[at] < self.edits.word_counts[before]:
            self._run = [*self._run, at] if self._run and self.goes_on(self._run[-1], at) else [at]
        if blanking:
            return [self._with_earlier_cuts(self.acts.of_harm(blanking, last_sound, [at]))]
        if editor.is_regular and history.keys[at - 1]:
            return []  # Of a regular editor's work only a blanking is looked for, which saves most of the time.
        harm = self._finder.harm(before, at)
        acts = [self._with_earlier_cuts(self.acts.of_harm(harm, before, [at]))] if harm else self._lost_passage(at)
        if is_step and (emptied := self._removals.emptied_share()):
            steps = self._removals.steps
            what = f"The page is being emptied, and {emptied:.0%} of it went in {len(steps)} edits"
            emptying = Harm("emptying", what + self._finder.amount(steps[0].before, at))
            whole = self.acts.of_harm(emptying, steps[0].before, [step.at for step in steps])
            acts = [*acts, whole] if names_section(history.comments[at]) or not open_harm else [whole, *acts]
        return acts

    def _with_earlier_cuts(self, act: Act) -> Act:
        """A removal takes in the smaller cuts by which its editor led up to it, so that one repair undoes them all."""
        seconds = self.history.seconds
        run = [at for at in self._run if seconds[act.at] - seconds[at] <= OWN_WORK_SECONDS]
        if self._open or not act.facts.removal or act.edits != run[-1:] or len(run) < 2:
            return act
        first = self.edits.previous[run[0]] or 0
        whole = self._finder.blanking(first, act.at) or self._finder.harm(first, act.at)
        return act._replace(edits=run, before=first, what=whole.reason) if whole and whole.kind == act.kind else act

    def _lost_passage(self, at: int) -> list[Act]:
        """Text that had stood for weeks, and that went in this edit or in one editor's run of edits."""
        edits, limits, seconds = self.edits, self._limits, self.history.seconds
        if not (change := edits.changes[at]) or not change.words_gone or at not in self._run:
            return []
        first, settled = edits.previous[self._run[0]], bisect_right(seconds, seconds[at] - limits.settled_seconds)
        if first is None or edits.compare(first, at).words_gone < limits.loss_words:
            return []
        old = settled - 1 if settled and edits.is_readable(settled - 1) else edits.previous[max(settled - 1, 0)]
        if old is None or not edits.is_loss_mostly_from(old, before=first, after=at):
            return []
        what = "Text that had stood for weeks was removed" + self._finder.amount(first, at)
        return [self.acts.of_harm(Harm("passage", what), first, self._run)]

    def _deepens(self, act: Act) -> bool:
        """Whether an act only adds to the open harm. A blanking does more, and so does harm to a further section."""
        if not (open_harm := self._open) or act.kind == "blanking":
            return False
        if open_harm.is_emptying and act.at in (step.at for step in self._removals.steps):
            return True
        opens_a_section = act.kind == "section" and names_section(self.history.comments[act.at])
        return self.goes_on(open_harm.latest, act.at) and not opens_a_section

    def goes_on(self, earlier: int, at: int) -> bool:
        """Whether one editor made both edits and all between them, within a day."""
        editors, seconds = set(self.history.users[earlier : at + 1]), self.history.seconds
        return len(editors) == 1 and None not in editors and seconds[at] - seconds[earlier] <= DAY

    def _keep_open(self, likely: list[Act], at: int) -> None:
        if likely:
            open_harm = self._open = self._open or _OpenHarm(likely[0].before or 0, at)
            open_harm.latest, open_harm.is_blank = at, likely[0].kind == "blanking"
            open_harm.worst = max(open_harm.worst, self._distance(at, open_harm.last_sound))
            open_harm.is_emptying |= any(one.position == at and one.kind == "emptying" for one in self.alerts[-1:])
        elif any(act.kind == "blanking" for act in self.harms[at]):
            self._open = None  # The page was merged or put up for deletion, so nothing is left to repair.

    def _distance(self, first: int, second: int) -> float:
        """How far apart two revisions are: the largest log ratio of their bytes, words, elements and λ̂ squared."""
        return float(np.nan_to_num(np.abs(self._points[first] - self._points[second])).max())

    @cached_property
    def _points(self) -> NDArray[np.float64]:
        history, words = self.history, np.array(self.edits.word_counts)
        return np.log(np.column_stack([history.sizes + 1, words + 1, history.nodes, history.lambda_hat**2]))
