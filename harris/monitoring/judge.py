"""A watched page's new revisions to alerts."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harris.analysis.columns import pick
from harris.analysis.comparison import reason
from harris.analysis.live import RECENT, damaged_from
from harris.analysis.spikes import THRESHOLD, coordinates, distance
from harris.monitoring.roster import Watched
from harris.pipeline.fetch import Fetcher, unfinished
from harris.pipeline.progress import Progress
from harris.pipeline.stored import load_model
from harris.pipeline.workers import Workers
from harris.records.history import Revision
from harris.records.structure import Structure
from harris.store import Store
from harris.store.watches import Watch, Watches
from harris.wiki.errors import WikiError


class Judge:
    def __init__(
        self, store: Store, watches: Watches, watched: Watched, workers: Workers, progress: Progress, model: Path | None
    ) -> None:
        self._store, self._watches, self._watched, self._model = store, watches, watched, model
        self._page = watched.page
        self._fetcher = Fetcher(store, watched.wiki, watched.page, workers, progress)

    def judge(self, watch: Watch) -> None:
        """Judges what can be had. The watch moves on only past revisions that were, so none is lost."""
        self._fetcher.list_revisions(self._watched.info.latest_id, back_to=watch.judged[0])
        history = self._store.revisions(self._page.id)
        new = [revision for revision in history if (revision.timestamp, revision.rev_id) > watch.judged]
        recent = [revision for revision in history[: len(history) - len(new)] if revision.text_key][-RECENT:]
        failure = None
        try:
            self._fetcher.complete(recent + new)
        except WikiError as error:
            if not new or not recent or not self._tree(recent[-1]):
                raise
            failure = error
        if new and recent:
            self._catch_up_with_templates(recent, new)

        revisions = recent + new
        for at in range(len(recent), len(revisions)):
            self._judge_structure(revisions[max(at - RECENT, 0) : at + 1])
        if self._watched.settings.score is not None:
            self._judge_scores(new, self._watched.settings.score)

        done = self._store.rendered_by(self._page.id, self._page.view.renderer)
        for revision in new or history[-1:]:  # with none new, the latest has been deleted
            if failure and revision.text_key and revision.text_key not in done:
                break
            watch = watch._replace(judged=(revision.timestamp, revision.rev_id))
        self._watches.save_watch(self._page.id, watch)
        if failure:
            raise failure

    def _tree(self, revision: Revision) -> Structure | None:
        return self._store.structure(self._page.id, self._page.view.renderer, revision.text_key or "")

    def _render_again(self, revisions: Sequence[Revision]) -> bool:
        """Those that the wiki rendered in an earlier check, with that day's templates. False if there are none."""
        stale = unfinished(self._store, self._page, self._fetcher.asked_to_render, revisions)
        if self._page.view.renderer != "wiki" or not stale:
            return False
        self._fetcher.render_on_wiki(stale)
        return True

    def _catch_up_with_templates(self, recent: list[Revision], new: list[Revision]) -> None:
        """If the last revision judged renders differently now, so may all the recent ones."""
        before = self._tree(recent[-1])
        if self._render_again(recent[-1:]) and before and (after := self._tree(recent[-1])):
            then, now = coordinates([before.lambda_hat, after.lambda_hat], [before.nodes, after.nodes])
            if distance(then, now) >= THRESHOLD / 2:
                self._render_again(recent + new)

    def _judge_structure(self, window: list[Revision]) -> None:
        while self._tree(window[-1]):
            known, trees = zip(*((one, tree) for one in window if (tree := self._tree(one))), strict=True)
            series = (
                [tree.lambda_hat for tree in trees],
                [tree.nodes for tree in trees],
                [one.text_key for one in known],
            )
            level = damaged_from(*series, sensitivity=self._page.view.sensitivity)
            if level is None:
                return
            if not self._render_again([known[level], *known[-2:]]):  # like is compared with like
                words = reason(trees[level], trees[-1])
                self._watches.raise_alert(self._page.id, "structure", words, known[-1].rev_id, known[level].rev_id)
                return

    def _judge_scores(self, new: list[Revision], lowest: float) -> None:
        from harris.analysis.features import zero_delay_features

        history, model = self._store.history(self._page.id), load_model(self._model)
        features = zero_delay_features(history)
        restores = (features["edits_undone"] > 0) & (features["text_undone_before"] == 0)
        chosen = np.isin(history.rev_ids, [revision.rev_id for revision in new]) & ~restores
        features = pick(features, chosen)
        for rev_id, score, reasons in zip(
            history.rev_ids[chosen], model.scores(features), model.reasons(features), strict=True
        ):
            if score >= lowest:
                self._watches.raise_alert(self._page.id, "score", f"a score of {score:.2f} ({reasons})", int(rev_id))
