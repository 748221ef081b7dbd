"""Limits the retries of texts that the wiki fails to render, so that they do not slow every check."""

from collections.abc import Sequence

from harris.pipeline.fetch.fetcher import Fetcher, pending_revisions
from harris.records.clock import now
from harris.records.history import Revision
from harris.store import Store
from harris.store.watches import WatchTables
from harris.wiki.errors import NoSuchPage, WikiError

QUICK_TRIES = 2  # in successive checks; after that, one a day
_MOST_IN_A_CHECK = 3  # for one page; if the wiki renders nothing at all, the rest would fail too


class RenderRetries:
    """Has a wiki render revisions during one check, skipping the texts that it has failed on too often."""

    def __init__(self, store: Store, watches: WatchTables) -> None:
        self._store, self._watches = store, watches
        self._tried: set[tuple[int, str | None]] = set()

    def avoided(self, page: int) -> set[str]:
        """The keys of a page's texts that must not be rendered now, because they failed lately."""
        return {
            key
            for key, (tries, tried_at) in self._watches.render_retries(page).items()
            if (page, key) in self._tried or (tries >= QUICK_TRIES and tried_at > now(less_days=1))
        }

    def complete(self, fetcher: Fetcher, page: int, revisions: Sequence[Revision] | None) -> WikiError | None:
        """Fetch the wikitext and HTML trees of these revisions, or of all, without rendering texts that keep failing.

        Returns the failure if a text failed for the first time. A failure that no text caused is raised.
        """
        first_failure = None
        while True:
            avoided = self.avoided(page)
            if avoided and revisions is None:
                revisions = pending_revisions(self._store, self._store.page(page), set())[::-1]
            try:
                fetcher.fetch_wikitext([one for one in revisions or [] if one.text_key in avoided])
                fetcher.complete(revisions and [one for one in revisions if one.text_key not in avoided])
            except NoSuchPage:
                raise
            except WikiError as error:
                stored = self._store.revisions(page)
                failed = {one.text_key for one in stored if one.rev_id in fetcher.failed and one.text_key} - avoided
                if not failed:
                    raise
                first_failure = first_failure or (error if failed - self._watches.render_retries(page).keys() else None)
                for key in failed:
                    self._watches.count_failed_render(page, key)
                    self._tried.add((page, key))
                if sum(tried == page for tried, _ in self._tried) < _MOST_IN_A_CHECK:
                    continue
            return first_failure
