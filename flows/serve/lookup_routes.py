"""Looking things up: the search, a page's report, and fetching a page that Harris does not have."""

from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Query
from starlette.responses import HTMLResponse, RedirectResponse, Response

from flows.serve.context import Id, Visitor
from flows.serve.live_wikis import known_wikis
from flows.serve.responses import RELOAD, Refusal
from harris.errors import InputError
from harris.records.queue import QueueFilter, WikiPage
from harris.review.queue import Review
from harris.text.plaintext import listed
from harris.wiki.address import PageTarget, WikiAddress, parse_target, parse_wiki

router = APIRouter()

_SUGGESTED, _LISTED = 8, 50
_NO_WIKI = parse_wiki("none.invalid")

Typed = Annotated[str, Query(max_length=2000)]


class Match(NamedTuple):
    """A page that a search found, and the redirect through which it did, if any."""

    page: WikiPage
    through: str | None


@router.get("/search-suggestions")
def suggestions(visit: Visitor, q: Typed = "") -> HTMLResponse:
    """The best few matches, for the list under the search box."""
    visit.services.reports.prepare()
    with visit.open_review() as review:
        return HTMLResponse(visit.fragment("suggestions.html", matches=_matches(review, q, _SUGGESTED)))


@router.get("/search")
def search(visit: Visitor, q: Typed = "") -> Response:
    """The pages whose titles hold some text. A whole title or an address leads straight to the report."""
    with visit.open_review() as review:
        wikis, problem = known_wikis(visit.services.settings, review.store), None
        try:
            target = parse_target(q, _NO_WIKI)
        except InputError as error:
            target, problem = None, str(error) if "://" in q else None
        is_address = bool(target and target.wiki != _NO_WIKI)
        exact = _named(review, target, wikis) if target else []
        if len(exact) == 1:
            return RedirectResponse(f"pages/{exact[0].page.id}/index.html", 303)
        matches = exact if is_address else _matches(review, q, _LISTED)
        offered = {
            key: wiki for key, wiki in wikis.items() if target and _site_of(target, wikis) in (key, _NO_WIKI.key)
        }
        if target and is_address and not offered:
            problem = _not_known(target.wiki.key, wikis)
        standing = {one.page.id: review.queue.count(QueueFilter("standing", pages=[one.page.id])) for one in matches}
        return visit.page(
            review,
            "search.html",
            current="search",
            query=q,
            matches=matches,
            is_cut=len(matches) == _LISTED,
            standing=standing,
            has_several_wikis=len({one.page.site for one in matches}) > 1,
            name=target and target.label,
            offered=sorted(set(offered) - {one.page.site for one in exact}),
            problem=problem,
        )


@router.post("/fetch")
def start_fetch(visit: Visitor, q: Typed, wiki: str) -> Response:
    """Fetch a page from one of the known wikis. Of a pasted address, only the page's name is used."""
    with visit.open_review() as review:
        wikis = known_wikis(visit.services.settings, review.store)
    target = parse_target(q, _NO_WIKI)
    if wiki not in wikis or _site_of(target, wikis) not in (wiki, _NO_WIKI.key):
        raise Refusal(
            403, "Harris does not fetch from there", _not_known(target.wiki.key if wiki in wikis else wiki, wikis)
        )
    fetch = visit.services.fetches.start(PageTarget(wikis[wiki], target.name, target.by, target.follows_redirect))
    return RedirectResponse(f"fetch?id={fetch.id}", 303)


@router.get("/fetch")
def fetch_page(visit: Visitor, id: Id, watched: bool = False) -> HTMLResponse:
    """The progress of a fetch, and at its end the way to the report and the offer to watch the page."""
    fetch = visit.services.fetches.get(id)
    with visit.open_review() as review:
        page = fetch.page and review.store.wiki_pages.get(fetch.page)
        standing = page and review.queue.count(QueueFilter("standing", pages=[page.id]))
        values: dict[str, Any] = {"page": page, "standing": standing, "watched": watched, "activity": fetch.activity()}
        return visit.page(review, "fetch.html", fetch=fetch, watchlist=visit.services.watching.watchlist, **values)


@router.get("/fetch-progress")
def fetch_progress(visit: Visitor, id: Id) -> Response:
    """How far a fetch has come."""
    fetch = visit.services.fetches.get(id)
    if fetch.has_ended:
        return Response(status_code=RELOAD)
    return HTMLResponse(visit.fragment("activity.html", activity=fetch.activity()))


@router.post("/watch")
def watch(visit: Visitor, id: Id) -> Response:
    """Add a page that has just been fetched to the watchlist."""
    fetch, watching = visit.services.fetches.get(id), visit.services.watching
    with visit.open_review() as review:
        page = review.store.wiki_pages.get(fetch.page or 0)
        index_url = page and review.store.wiki_pages.index_urls().get(page.site)
    if not (page and index_url and watching.watchlist):
        raise Refusal(409, "This page cannot be watched", "It was not fetched, or the server is for a whole wiki.")
    watching.watch(index_url, page.title)
    return RedirectResponse(f"fetch?id={id}&watched=true", 303)


def _matches(review: Review, text: str, limit: int) -> list[Match]:
    return _followed(review, review.store.wiki_pages.search(text, limit))


def _followed(review: Review, pages: list[WikiPage]) -> list[Match]:
    """The pages, each once, with a redirect's target in its place if Harris has that."""
    matches: dict[int, Match] = {}
    for page in pages:
        targets = review.store.wiki_pages.titled(page.redirect.partition("#")[0], page.site) if page.redirect else []
        match = Match(targets[0], page.title) if targets else Match(page, None)
        if match.page.id not in matches or not match.through:
            matches[match.page.id] = match
    return list(matches.values())


def _named(review: Review, target: PageTarget, wikis: dict[str, WikiAddress]) -> list[Match]:
    """The known pages that a whole title or an address means."""
    pages, site = review.store.wiki_pages, None if target.wiki == _NO_WIKI else _site_of(target, wikis)
    if target.by == "titles":
        found = pages.titled(target.name, site) or pages.titled(target.name[:1].upper() + target.name[1:], site)
    elif target.by == "pageids" and site and len(target.name) < 19:
        found = [page for page in [pages.find(site, int(target.name))] if page and not page.is_deleted]
    else:
        found = []
    return _followed(review, found) if target.follows_redirect else [Match(page, None) for page in found]


def _site_of(target: PageTarget, wikis: dict[str, WikiAddress]) -> str:
    """The key under which the store knows a target's wiki, or else the target's own."""
    return next((key for key, wiki in wikis.items() if target.wiki.key in (key, wiki.key)), target.wiki.key)


def _not_known(site: str, wikis: dict[str, WikiAddress]) -> str:
    allowed = f"It contacts only {listed(sorted(wikis))}." if wikis else "It contacts no wiki."
    return f"This server does not know {site}. {allowed} Its operator can name another with --wiki."
