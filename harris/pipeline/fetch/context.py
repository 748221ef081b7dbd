"""Many requests about one page, where one that fails must not hold up the others."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from itertools import takewhile
from typing import TypeVar

from harris.pipeline.progress import Progress
from harris.pipeline.workers import InlineExecutor, in_order
from harris.records.history import Page, Revision
from harris.store import Store
from harris.text.plaintext import duration
from harris.wiki.api import Wiki
from harris.wiki.errors import ApiError, NoSuchPage, Unavailable, WikiError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

LONG_FETCH = 20  # requests
_FAILURES_IN_A_ROW = 3  # then the wiki is taken to be down


def resumable(failure: WikiError) -> WikiError:
    """Return a copy of the error, with the advice that running the command again fetches the rest."""
    return WikiError(f"{str(failure).rstrip('.')}. Run the same command again to fetch the rest.")


class FetchContext:
    """What the steps of one page's fetch share: the store, the wiki, the page and a deadline.

    No request is started after the deadline, which is a time.monotonic().
    """

    def __init__(self, store: Store, wiki: Wiki, page: Page, progress: Progress, deadline: float = math.inf) -> None:
        self.store, self.wiki, self.page, self.progress = store, wiki, page, progress
        self._deadline, self.has_deadline = deadline, deadline < math.inf
        self.withdrawn: set[int] = set()  # the revisions whose text turned out to be hidden or lost

    def in_time(self) -> bool:
        """Whether the deadline is still ahead."""
        return time.monotonic() < self._deadline

    def request_each(
        self,
        request: Callable[[Item], Answer],
        items: Iterable[Item],
        on_failure: Callable[[Item, WikiError], None] = lambda item, error: None,
    ) -> Iterator[tuple[Item, Answer]]:
        """Make a request for each item, and yield the item with its answer.

        An item that fails is skipped, and the failure is raised at the end. `on_failure` is called for those that
        failed while the wiki was up.
        """
        threads = self.wiki.client.rate_limiter.limits.workers
        executor: Executor = ThreadPoolExecutor(threads) if threads > 1 else InlineExecutor()
        in_time = takewhile(lambda _: self.in_time(), items)
        failure, in_a_row = None, 0
        try:
            for item, future in in_order(executor, request, in_time, ahead=threads):
                try:
                    answer = future.result()
                except (Unavailable, ApiError) as error:
                    failure, in_a_row = error, in_a_row + 1
                    self._check_page_is_there()
                    on_failure(item, error)
                    if in_a_row == _FAILURES_IN_A_ROW:
                        break
                else:
                    in_a_row = 0
                    yield item, answer
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
        if failure:
            raise resumable(failure)

    def announce_duration(self, work: str, requests: int, seconds_each: float) -> float:
        """Tell the user how long these requests will take, and return the seconds.

        A fetch with a deadline says nothing, and returns 0.
        """
        if self.has_deadline:
            return 0
        seconds = requests * max(seconds_each, 1 / (self.wiki.client.rate_limiter.limits.per_second or math.inf))
        self.progress.say(f"{self.page.title}: {work}, about {duration(max(seconds, 1))}.")
        return seconds

    def withdraw(self, revision: Revision, state: str) -> None:
        """Record that a revision's text has turned out to be "hidden", or else lost."""
        self.store.withdraw_text(self.page.id, revision, "hidden" if state == "hidden" else "missing")
        self.withdrawn.add(revision.rev_id)

    def _check_page_is_there(self) -> None:
        """Raise if the page is deleted or the wiki is down, so that one revision is not blamed."""
        page_id = str(self.page.page_id)
        try:
            found = self.wiki.find_all([page_id], by="pageids")[page_id]
        except Unavailable as error:
            raise resumable(error) from None
        if isinstance(found, NoSuchPage):
            raise NoSuchPage("the page was deleted while its history was being read")
