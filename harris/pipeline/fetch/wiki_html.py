"""The `wiki` renderer: trees from the wiki's own HTML, with a request for each text."""

import math
import time
from collections.abc import Sequence
from itertools import groupby

from harris.analysis.series.spikes import THRESHOLD, coordinates, distance
from harris.pipeline.fetch.context import LONG_FETCH, FetchContext
from harris.records.history import Revision
from harris.records.structure import Structure
from harris.text.plaintext import counted
from harris.wiki.api import BATCH
from harris.wiki.errors import NoSuchPage, TimedOut, WikiError

TIMED_OUT = "timed out"  # in place of the renderer's name
_TIMED_TEXTS = 3
_SLOW_FETCH_SECONDS = 60
_NEIGHBOURS = 5  # the nearest may be a blanked page, which shows no template
_CHEAP_TO_REDO = 100  # texts


class WikiHtml:
    """Makes and stores one page's trees from the wiki's HTML.

    The wiki renders with the templates of the day, so trees of two runs are comparable only once that is checked.
    """

    def __init__(self, context: FetchContext) -> None:
        self._context, self._store, self._page = context, context.store, context.page
        self._fresh: set[str] = set()  # the keys of the texts that were asked for in this run
        self._has_changed = False
        self.failed: set[int] = set()

    def render(self, revisions: Sequence[Revision]) -> None:
        """Have the wiki render these revisions. One that times out while others work is stored as unrenderable."""
        self._fresh.update(str(revision.text_key) for revision in revisions)
        failures: dict[Revision, WikiError] = {}
        try:
            self._render(revisions, failures)
        except NoSuchPage:
            raise
        except WikiError:
            timed_out = [revision for revision, error in failures.items() if isinstance(error, TimedOut)]
            self.failed.update(revision.rev_id for revision in failures)
            if not timed_out or not self._parser_is_up():
                raise
            given_up = dict.fromkeys(str(revision.text_key) for revision in timed_out)
            self._store.save_structures(self._page.id, "wiki", TIMED_OUT, given_up)
            self.failed.difference_update(revision.rev_id for revision in timed_out)
            if len(timed_out) < len(failures):
                raise
            done = self._store.rendered_by(self._page.id, "wiki").keys()
            self.render(
                [one for one in revisions if one.text_key not in done and one.rev_id not in self._context.withdrawn]
            )

    def check_neighbours(self, pending: Sequence[Revision]) -> bool:
        """Detect changed templates, by having the wiki render again the stored revisions next to the pending ones.
        Return True if outdated trees were erased.
        """
        sizes, keys = self._store.node_counts(self._page.id, "wiki"), {revision.text_key for revision in pending}
        if not keys or not sizes.keys() - self._fresh:
            return False
        known = [one for one in self._store.revisions(self._page.id) if one.text_key in sizes or one.text_key in keys]
        runs = [list(run) for _, run in groupby(known, lambda one: one.text_key in keys)]
        sides = []  # of each place where the two kinds meet, the nearest first
        for at, run in enumerate(runs):
            if run[0].text_key in sizes:
                sides += [run[:_NEIGHBOURS]] * (at > 0) + [run[::-1][:_NEIGHBOURS]] * (at < len(runs) - 1)
        spot_checks = [
            spot_check
            for side in sides[:1] + sides[-1:]
            for spot_check in (side[0], max(side, key=lambda one: sizes[str(one.text_key)]))
        ]
        return self._compare(spot_checks, keep=False)

    def ensure_same_templates(self, revisions: Sequence[Revision]) -> bool:
        """Render again, with today's templates, those of these revisions that an earlier run rendered. Return True if
        any tree changed.
        """
        return self._compare(revisions, keep=True)

    def _compare(self, revisions: Sequence[Revision], *, keep: bool) -> bool:
        """Renders again those of an earlier run. `keep` stores a tree even if it differs too little to matter."""
        store, page, changed = self._store, self._page.id, False
        stale = {str(one.text_key): one for one in revisions if one.text_key not in self._fresh}
        old = {key: kept for key in stale if (kept := store.structure(page, "wiki", key))}
        for key, html in self._context.request_each(
            lambda key: self._context.wiki.html(stale[key].rev_id, afresh=True), old
        ):
            if html in ("hidden", "missing"):
                self._context.withdraw(stale[key], html)
                changed |= keep
            elif html != "unrenderable" and (tree := Structure.from_html(html)).packed_path != old[key].packed_path:
                outdated = store.node_counts(page, "wiki").keys() - self._fresh
                matters = len(outdated) <= _CHEAP_TO_REDO or self._could_be_a_spike(old[key], tree)
                if not (matters or keep):
                    continue
                with store.database.transaction():
                    store.forget_structures(page, "wiki", outdated if matters else [])
                    store.save_structures(page, "wiki", self._context.wiki.renderer_name, {key: tree})
                changed = True
                if matters:
                    self._fresh.add(key)
                    self._has_changed = True
                    self._context.progress.say(
                        f"{self._page.title}: its templates have changed since an earlier run, so "
                        f"{counted(len(outdated), 'text')} must be rendered again."
                    )
                    break
            self._fresh.add(key)
        return changed

    def _could_be_a_spike(self, old: Structure, new: Structure) -> bool:
        then, now = coordinates([old.lambda_hat, new.lambda_hat], [old.nodes, new.nodes])
        return bool(distance(then, now) >= THRESHOLD / self._page.settings.sensitivity / 4)

    def _render(self, revisions: Sequence[Revision], failures: dict[Revision, WikiError]) -> None:
        context, started = self._context, time.monotonic()
        # The wiki keeps HTML for a while, whatever happens to its templates. A lone text is a new one.
        afresh = self._has_changed or len(revisions) > 1
        with context.progress.counting(f"{self._page.title}: rendering", len(revisions)) as advance:
            answers = context.request_each(
                lambda revision: context.wiki.html(revision.rev_id, afresh=afresh), revisions, failures.__setitem__
            )
            for done, (revision, html) in enumerate(answers, start=1):
                if html in ("hidden", "missing"):
                    context.withdraw(revision, html)
                else:
                    tree = None if html == "unrenderable" else Structure.from_html(html)
                    structures = {str(revision.text_key): tree}
                    self._store.save_structures(self._page.id, "wiki", context.wiki.renderer_name, structures)
                advance(1)
                if done == _TIMED_TEXTS and len(revisions) >= LONG_FETCH:
                    self._warn_if_slow(len(revisions), (time.monotonic() - started) / done)

    def _warn_if_slow(self, texts: int, seconds_each: float) -> None:
        if (
            self._context.announce_duration(f"{counted(texts, 'text')} to render", texts, seconds_each)
            > _SLOW_FETCH_SECONDS
        ):
            requests = counted(math.ceil(texts / BATCH) + 10, "request")
            self._context.progress.say(
                f"  Ctrl-C loses nothing. --render expanded gives nearly the same trees from about {requests}."
            )

    def _parser_is_up(self) -> bool:
        """Whether the wiki still renders a revision that it did before. One in trouble may only answer queries."""
        sizes = self._store.node_counts(self._page.id, "wiki")
        done = [revision for revision in self._store.revisions(self._page.id) if revision.text_key in sizes]
        try:
            if done:
                self._context.wiki.html(done[-1].rev_id)
        except WikiError:
            return False
        return bool(done)
