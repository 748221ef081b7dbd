"""What the routes share: the server's parts, the frame of a page, and the types of their parameters."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic import Field
from starlette.responses import HTMLResponse

from flows.serve.fetches import Fetches
from flows.serve.filters import LARGEST_ID
from flows.serve.live_wikis import LiveWikis
from flows.serve.report_maker import ReportMaker
from flows.serve.responses import Refusal, fragment, root_of, under_policy
from flows.serve.settings import ServerSettings
from flows.serve.static_pages import StaticPages
from flows.serve.watching import Watching
from harris.records.queue import QueueCounts, QueueEntry, QueueFilter
from harris.review.queue import Review

Id = Annotated[int, Field(ge=0, le=LARGEST_ID)]
Note = Annotated[str, Field(max_length=500)]


@dataclass
class Services:
    """The parts of a running server that outlast a request."""

    settings: ServerSettings
    wikis: LiveWikis
    reports: ReportMaker
    fetches: Fetches
    watching: Watching
    static_pages: StaticPages
    _counted: tuple[int, QueueCounts] | None = None

    def counts(self, review: Review) -> QueueCounts:
        """The queue's counts. Every page shows them, so they are kept until the queue changes."""
        version, counted = review.queue.version(), self._counted
        if not counted or counted[0] != version:
            counted = self._counted = version, review.queue.counts()
        return counted[1]


@dataclass(frozen=True)
class Visit:
    """One request of a person who has been let in."""

    request: Request
    services: Services
    reviewer: str

    def open_review(self) -> AbstractContextManager[Review]:
        """Open the queue, for use in this thread alone."""
        return self.services.settings.open_review()

    def fragment(self, template: str, **values: Any) -> str:
        """Render a template, which can also use `root` for its links and `reviewer` for the visitor's name."""
        return fragment(template, root=root_of(self.request), reviewer=self.reviewer, **values)

    def page(self, review: Review, template: str, *, current: str = "", **values: Any) -> HTMLResponse:
        """Render a whole page. `current` is the link in the navigation that leads to it."""
        return self.framed(review, self.fragment(template, **values), current=current)

    def framed(self, review: Review, page: str, *, current: str = "", report_of: int | None = None) -> HTMLResponse:
        """Put the navigation at the top of a page. That of a report leads to its page's findings too."""
        waiting = report_of and review.queue.count(QueueFilter("standing", pages=[report_of]))
        query = self.request.query_params.get("q", "") if current == "search" else ""
        navigation = self.fragment(
            "navigation.html",
            counts=self.services.counts(review),
            current=current,
            query=query,
            report_of=report_of,
            standing=waiting,
        )
        return HTMLResponse(under_policy(page).replace("<!--navigation-->", navigation, 1).encode(errors="replace"))


def entry_of(review: Review, finding: int) -> QueueEntry:
    """The finding with this id. If it has gone, the request is refused."""
    if entry := review.queue.entry(finding):
        return entry
    raise Refusal(404, "This is no longer a finding", "Its page has been analysed again. The queue has what stands.")


async def _visit(request: Request) -> Visit:
    return Visit(request, request.app.state.services, request.state.reviewer)


Visitor = Annotated[Visit, Depends(_visit)]
