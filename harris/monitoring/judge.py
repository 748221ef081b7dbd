"""Judges a watched page's new revisions, by the table of rules in `harris.analysis.damage.rules`."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from harris.analysis.columns import Table, pick, rows_of
from harris.analysis.damage.acts import ActReader
from harris.analysis.damage.alerts import RECENT, Alert, Replay
from harris.analysis.damage.hindsight import find_repair
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import zero_delay_features
from harris.excursion import Floats
from harris.monitoring.render_retries import QUICK_TRIES, RenderRetries
from harris.monitoring.watched_page import WatchedPage
from harris.pipeline.fetch.fetcher import Fetcher
from harris.records.history import History, Mark, Revision
from harris.records.overview import SCORE
from harris.records.queue import dismisses
from harris.store import Store
from harris.store.alerts import StoredAlert
from harris.store.watches import StreamPosition, WatchTables
from harris.wiki.errors import NoSuchPage, WikiError

if TYPE_CHECKING:
    from harris.analysis.score.model import Model


class ScoredReplay(NamedTuple):
    """A page's replayed history, which has its alerts, with the features and scores that they were found from."""

    replay: Replay
    features: Table
    scores: Floats


def apply_rule(history: History, model: "Model", start: int, sensitivity: float) -> ScoredReplay:
    """Score a history's edits, and find the alerts from the revision at index `start` on, at this sensitivity."""
    page = history.page
    history = replace(history, page=replace(page, settings=replace(page.settings, sensitivity=sensitivity)))
    edits = EditReader(history)
    features = zero_delay_features(history, edits)
    scores = model.scores(features).round(4)
    replay = Replay(history, edits, ActReader(history, edits, features, scores), start=start)
    return ScoredReplay(replay, features, scores)


class PageJudge:
    """Fetches one watched page's new revisions, and decides which of them deserve an alert.

    It fetches the least that the rule needs: recent wikitext, and the trees of the new revisions and the one before.
    """

    def __init__(
        self,
        store: Store,
        watches: WatchTables,
        watched: WatchedPage,
        fetcher: Fetcher,
        retries: RenderRetries,
        judged: StreamPosition,
    ) -> None:
        self._store, self._watches, self._fetcher, self._retries = store, watches, fetcher, retries
        self.watched, self._page, self._judged = watched, watched.page.id, judged
        self._recent: list[Revision] = []
        self._new: list[Revision] = []
        self._last: Revision | None = None
        self._render_failure: WikiError | None = None  # The wiki is up, but cannot render one of the texts.
        self._failure: WikiError | None = None
        self._trees_compare = True

    def list_new(self) -> None:
        """Fetch and store the list of the page's revisions since it was last checked for alerts."""
        self._fetcher.list_revisions(self.watched.info.latest_id, back_to=self._judged[0])
        history = self._store.revisions(self._page)
        self._new = [one for one in history if (one.timestamp, one.rev_id) > self._judged]
        self._recent = [one for one in history[: len(history) - len(self._new)] if one.text_key][-RECENT:]
        self._last = history[-1]

    @property
    def revisions(self) -> list[Revision]:
        """The page's new revisions, after the recent earlier ones that are needed to judge them."""
        return self._recent + self._new

    @property
    def urgency(self) -> float:
        """How much the new revisions changed the page's size, as a log ratio. It needs no rendering."""
        sizes = [math.log1p(one.size or 0) for one in self._recent[-1:] + self._new]
        return max(sizes, default=0) - min(sizes, default=0)

    def judge(self, model: "Model") -> WikiError | None:
        """Queue alerts for the new revisions, and record how far the page has now been checked.

        Returns the failure if a text could not be rendered and was judged from its wikitext.
        """
        with self._deferring_failure():  # If the wikitext fails, the trees may still show the damage.
            self._fetcher.fetch_wikitext(self.revisions)
        with self._deferring_failure():
            self._render(self._recent[-1:] + self._new)
        if self._new and self._recent:
            self._match_templates(self._recent[-1:])

        while True:
            history = self._store.history(self._page)
            if not self._trees_compare:
                history = replace(history, structures={}, renderings={})
            start = sum((one.timestamp, one.rev_id) <= self._judged for one in history.revisions)
            scored = apply_rule(history, model, start, self.watched.settings.analysis.sensitivity)
            if not self._match_templates(_compared(history, scored.replay.alerts)):
                break

        with self._store.database.transaction():
            ids, silenced = history.rev_ids.tolist(), self._blamed_for_hidden(history) | _dismissed(history)
            for alert in [alert for alert in scored.replay.alerts if alert.position not in silenced]:
                before_id = ids[alert.before] if alert.position else None
                self._watches.alerts.add(self._page, alert.kind, alert.reason, ids[alert.position], before_id)
            # These come second, since an edit raises one alert at most.
            for at in self._high_scores(history, scored, start):
                if at not in silenced:
                    [reasons] = model.reasons(pick(scored.features, np.array([at])))
                    words = f"The edit looks like vandalism: a score of {scored.scores[at]:.2f} ({reasons})"
                    self._watches.alerts.add(self._page, SCORE, words, ids[at])
            self._advance_watch(history, start, {alert.position for alert in scored.replay.alerts})
            update_live_alerts(self._watches, history, lambda: model)
        if self._failure:
            raise self._failure
        return self._render_failure

    @contextmanager
    def _deferring_failure(self) -> Iterator[None]:
        """Keep a failed request until the page has been judged without it, unless the wiki is down."""
        try:
            yield
        except NoSuchPage:
            raise
        except WikiError as error:
            self.watched.wiki.find_all([str(self.watched.page.page_id)], by="pageids")  # It raises in an outage.
            self._failure = error

    def _render(self, revisions: Sequence[Revision]) -> None:
        self._render_failure = self._retries.complete(self._fetcher, self._page, revisions) or self._render_failure

    def _match_templates(self, revisions: Sequence[Revision]) -> bool:
        """Make sure that these trees come from the same templates. Returns whether any tree changed."""
        rendered = [one for one in revisions if self._has_tree(one)]
        if not rendered or not self._trees_compare:
            return False
        self._trees_compare = False  # This holds if the wiki fails to say which templates they have.
        with self._deferring_failure():
            if has_changed := self._fetcher.ensure_same_templates(rendered):
                self._render([*rendered, *self._recent[-1:], *self._new])
            self._trees_compare = True
            return has_changed
        return True

    def _has_tree(self, revision: Revision) -> bool:
        return bool(self._store.structure(self._page, self.watched.page.settings.renderer, revision.text_key or ""))

    def _blamed_for_hidden(self, history: History) -> set[int | None]:
        """The positions of the edits on which the rule lays damage that was alerted on and then hidden."""
        alerted = {alert.rev_id for alert in self._watches.alerts.open(self._page)}
        hidden = [at for at, one in enumerate(history.revisions) if one.rev_id in alerted and not one.text_key]
        return {_next_readable(history, at) for at in hidden}

    def _high_scores(self, history: History, scored: ScoredReplay, start: int) -> list[int]:
        """The positions of the new edits that reach --score, apart from those that restore a sound text."""
        if (least := self.watched.settings.score) is None:
            return []
        restores = (scored.features["edits_undone"] > 0) & (scored.features["text_undone_before"] == 0)
        high, keys = np.flatnonzero((scored.scores >= least) & ~restores).tolist(), history.keys
        return [at for at in high if at >= max(start, 1) and keys[at] in history.texts and keys[at] != keys[at - 1]]

    def _advance_watch(self, history: History, start: int, alerted: set[int]) -> None:
        """Record how far the page is judged. A sound revision that failed to render gets one more check."""
        retries, judged = self._watches.render_retries(self._page), self._judged
        last = self._last and (self._last.timestamp, self._last.rev_id)
        for at, revision in enumerate(history.revisions[start:], start):
            key, is_pending = revision.text_key or "", history.statuses[at] == "pending"
            may_yet_render = is_pending and (retries[key].tries < QUICK_TRIES if key in retries else self._failure)
            if key and at not in alerted and (may_yet_render or key not in history.texts):
                break
            judged = (revision.timestamp, revision.rev_id)
        # With none new, the latest has been deleted.
        self._watches.change(self._page, judged=min(judged, last or judged))


def update_live_alerts(watches: WatchTables, history: History, load_model: Callable[[], "Model"]) -> None:
    """Record which of a page's alerts still have their damage on the page, and queue a notice for each repair."""
    positions = {revision.rev_id: at for at, revision in enumerate(history.revisions)}
    unrepaired = cache(lambda: _unrepaired_edits(history, load_model()))
    for alert in watches.alerts.open(history.page.id):
        if alert.rev_id:
            # A finding follows all that its edits did, hidden or not. An alert on the score alone may have none.
            live = _is_on_page(history, positions, alert) or alert.rev_id in unrepaired()
            if live != alert.live:
                watches.alerts.set_live(alert, live, notify=alert.rev_id not in dismissed_edits(history.marks))


def _is_on_page(history: History, positions: Mapping[int, int], alert: StoredAlert) -> bool:
    """Whether the one thing that an alert told of can be traced to the last revision."""
    at, kind = positions.get(alert.rev_id or 0), "text" if alert.kind == SCORE else alert.kind
    if at is None or not history.keys[at]:
        return False
    return find_repair(history, at, positions.get(alert.before_id or 0), kind) is None


def _unrepaired_edits(history: History, model: "Model") -> set[int]:
    """The ids of the edits of the page's findings that have not been repaired."""
    from harris.analysis.article import analyse

    findings = rows_of(analyse(history, model).tables["findings"])
    return {int(rev_id) for one in findings if one["repaired_by"] is None for rev_id in one["rev_ids"].split()}


def dismissed_edits(marks: Mapping[int, Mark]) -> set[int]:
    """The ids of the edits whose marks would dismiss a finding, and so silence an alert."""
    return {rev_id for rev_id, mark in marks.items() if dismisses(mark)}


def _dismissed(history: History) -> set[int]:
    """The positions of the edits that a reviewer has marked as fine, and of those that make the same change again."""
    changes = list(pairwise([None, *history.keys]))
    dismissed = dismissed_edits(history.marks)
    fine = {changes[at] for at, one in enumerate(history.revisions) if one.rev_id in dismissed}
    return {at for at, change in enumerate(changes) if change in fine}


def _next_readable(history: History, at: int) -> int | None:
    return next((later for later in range(at, len(history.keys)) if history.keys[later]), None)


def _compared(history: History, alerts: Sequence[Alert]) -> list[Revision]:
    positions = {at for alert in alerts for at in (alert.before, alert.position - 1, alert.position) if at >= 0}
    return [history.revisions[at] for at in sorted(positions)]
