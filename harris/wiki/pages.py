"""Finding the page that a title, an id or a link means, and its latest revision."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise, takewhile
from typing import Any

from harris.errors import InputError
from harris.records.clock import now
from harris.records.dialect import Dialect
from harris.wiki.address import ZERO_WIDTH, PageTarget, clean_title
from harris.wiki.client import ApiReply, Client
from harris.wiki.errors import ApiError, NoSuchPage, WikiError
from harris.wiki.special_pages import folded_name, named_by_special_page

BATCH = 50  # titles, ids or texts to a request
_LONGEST_LIST_BYTES = 2200  # percent-encoding triples it, and servers refuse URLs past about 8 kB
_REVISIONS_BEHIND_A_REDIRECT = 10
_FRESH_REDIRECT_DAYS = 30
_NOW_A_REDIRECT = "{} was an article until it was made a redirect; taking the page itself, and not where it leads."


@dataclass(frozen=True)
class PageInfo:
    """A page that exists on the wiki, with its latest revision."""

    page_id: int
    title: str
    latest_id: int
    latest_timestamp: str
    redirects: tuple[str, ...] = ()  # the redirects that led here
    remark: str | None = None  # for the user, where this may not be the page that they expect


PageLookup = PageInfo | NoSuchPage


class _SpecialPage(NoSuchPage):
    """The title is a special page's. It may stand for an ordinary page, under a name in the wiki's language."""


class PageFinder:
    """Looks up pages on one wiki, in batches."""

    def __init__(self, client: Client, site: str, article_path: str, dialect: Dialect) -> None:
        self._client, self._site, self._before_title = client, site, article_path.partition("$1")[0]
        words = ["#REDIRECT", *(dialect.magic_words or {}).get("redirect", [])]
        self._redirect = re.compile(rf"\s*(?:{'|'.join(map(re.escape, words))})\s*:?\s*\[\[", re.IGNORECASE)

    def resolve(
        self, targets: Iterable[PageTarget], *, follow_every_redirect: bool = False
    ) -> dict[PageTarget, PageLookup]:
        """Find the page that each target means. A redirect is followed, unless it just replaced an article."""
        asked = {target: self._with_title_from_link(target) for target in targets}
        found = self._look_up_targets(asked.values())
        second_tries = {one: other for one, answer in found.items() if (other := self._second_try(one, answer))}
        answers = self._look_up_targets(second_tries.values())
        found |= {one: answers[other] for one, other in second_tries.items() if _leads_somewhere(answers[other])}

        redirects = sorted(
            {title for answer in found.values() for title in answer.redirects if not follow_every_redirect}
        )
        articles = {
            title: replace(page, remark=_NOW_A_REDIRECT.format(title))
            for title, page in self.look_up(redirects, by="titles", follow=False).items()
            if isinstance(page, PageInfo) and self._was_an_article(page)
        }
        return {
            target: next((articles[title] for title in found[one].redirects if title in articles), found[one])
            for target, one in asked.items()
        }

    def look_up(self, names: Sequence[str], *, by: str, follow: bool = True) -> dict[str, PageLookup]:
        """Look up pages by "titles", "pageids" or "revids", fifty to a request."""
        found: dict[str, PageLookup] = {}
        for batch in name_batches(names):
            options = {by: "|".join(batch)} | ({"converttitles": "1"} if by == "titles" else {})
            options |= {"redirects": "1"} if by == "titles" and follow else {}
            [answer, *_] = self._client.query(prop="info|revisions", rvprop="ids|timestamp", **options)
            found |= {name: self._page_named(name, by, answer) for name in batch}
        if by == "revids":  # the answer described those revisions, and not the latest
            ids = {name: str(page.page_id) for name, page in found.items() if isinstance(page, PageInfo)}
            pages = self.look_up(sorted(set(ids.values())), by="pageids")
            found |= {name: pages[page_id] for name, page_id in ids.items()}
        return found

    def is_redirect(self, wikitext: str) -> bool:
        """Whether a text makes its page a redirect, in any of the wiki's words for that."""
        return bool(self._redirect.match(wikitext))

    def _look_up_targets(self, targets: Iterable[PageTarget]) -> dict[PageTarget, PageLookup]:
        groups: defaultdict[tuple[str, bool], list[PageTarget]] = defaultdict(list)
        for target in targets:
            groups[target.by, target.follows_redirect].append(target)
        found: dict[PageTarget, PageLookup] = {}
        for (by, follow), group in groups.items():
            answers = self.look_up(sorted({target.name for target in group}), by=by, follow=follow)
            found |= {target: answers[target.name] for target in group}
        return found

    def _with_title_from_link(self, target: PageTarget) -> PageTarget:
        if target.link_path and target.link_path.startswith(self._before_title):
            with suppress(InputError):
                return replace(target, name=clean_title(target.link_path.removeprefix(self._before_title)))
        return target

    def _second_try(self, target: PageTarget, answer: PageLookup) -> PageTarget | None:
        if isinstance(answer, _SpecialPage):
            named = named_by_special_page(target.name, self._special_pages)
            return replace(target, by=named[0], name=named[1]) if named else None
        if not _leads_somewhere(answer) and ZERO_WIDTH.search(target.name):
            return replace(target, name=" ".join(ZERO_WIDTH.sub("", target.name).split()))
        return None

    @cached_property
    def _special_pages(self) -> dict[str, str]:
        pages = self._client.call("query", meta="siteinfo", siprop="specialpagealiases")["query"]["specialpagealiases"]
        return {folded_name(alias): page["realname"] for page in pages for alias in page["aliases"]}

    def _was_an_article(self, page: PageInfo) -> bool:
        """Whether a redirect has lately replaced a page that was an article for most of its life."""
        fields = {"rvprop": "ids|timestamp|content", "rvslots": "main", "rvlimit": _REVISIONS_BEHIND_A_REDIRECT}
        try:
            answer = next(self._client.query(prop="revisions", pageids=page.page_id, **fields))
        except ApiError:  # a text is lost or too large
            return False
        rows = answer.get("pages", {}).get(str(page.page_id), {}).get("revisions", [])
        texts = [(row["timestamp"], row.get("slots", {}).get("main", row).get("*")) for row in rows]
        edits = [(moment, self.is_redirect(text)) for moment, text in texts if text is not None]
        redirects = len(list(takewhile(lambda edit: edit[1], edits)))
        if not redirects or (redirects > 1 and edits[redirects - 1][0] < now(less_days=_FRESH_REDIRECT_DAYS)):
            return False
        hours, count = 0, 0  # by which articles lead redirects
        for (until, _), (since, is_redirect) in pairwise(edits[redirects - 1 :]):
            stood = datetime.fromisoformat(until) - datetime.fromisoformat(since)
            hours += int(stood.total_seconds() // 3600) * (-1 if is_redirect else 1)
            count += -1 if is_redirect else 1
        return (hours, count) > (0, 0)

    def _page_named(self, name: str, by: str, answer: ApiReply) -> PageLookup:
        pages = list(answer.get("pages", {}).values())
        redirects: tuple[str, ...] = ()
        if by == "titles":
            title = _follow_chain(name, answer.get("normalized", []))[-1]
            title = _follow_chain(title, answer.get("converted", []))[-1]
            *before, title = _follow_chain(title, answer.get("redirects", []))
            redirects = tuple(before)
            if any(link["title"] == title for link in answer.get("interwiki", [])):
                return NoSuchPage(f"“{title}” is a page of another wiki. Paste its URL, or use --wiki.", redirects)
            pages = [page for page in pages if page.get("title") == title]
        elif by == "pageids":
            pages = [page for page in pages if str(page.get("pageid")) == name]
        else:
            pages = [page for page in pages if any(row["revid"] == int(name) for row in page.get("revisions", []))]
        if not pages and by == "pageids":  # silence must not be taken for a deletion
            raise WikiError(f"{self._site} said nothing of page {name}. Try again.")
        page = pages[0] if pages else {}
        if "invalid" in page:
            return NoSuchPage(f"“{name}” is an invalid title: {page.get('invalidreason', 'check the spelling.')}")
        if "special" in page and not redirects:
            return _SpecialPage(f"“{name}” is a special page, which has no history. Give an article's title or URL.")
        if "missing" in page or "revisions" not in page:
            if redirects:
                return NoSuchPage(f"“{name}” redirects to a page that does not exist on {self._site}.", redirects)
            shown = {"pageids": f"page id {name}", "revids": f"revision {name}"}.get(by, f"“{name}”")
            return NoSuchPage(f"{shown} does not exist on {self._site}. Check the spelling and --wiki.")
        [latest, *_] = page["revisions"]
        remark = f"{redirects[0]} redirects to {page['title']}; following it." if redirects else None
        return PageInfo(page["pageid"], page["title"], latest["revid"], latest["timestamp"], redirects, remark)


def _leads_somewhere(answer: PageLookup) -> bool:
    return isinstance(answer, PageInfo) or bool(answer.redirects)


def _follow_chain(title: str, steps: list[dict[str, Any]]) -> list[str]:
    """Follow a title through the API's list of normalisations or redirects, and return each title on the way."""
    onward, titles = {step["from"]: step["to"] for step in steps}, [title]
    while titles[-1] in onward:
        titles.append(onward.pop(titles[-1]))  # redirects can form a ring
    return titles


def name_batches(names: Sequence[str]) -> Iterator[list[str]]:
    """Split titles or user names into lists that each fit one request."""
    batch: list[str] = []
    for name in names:
        if len(batch) == BATCH or (batch and len("|".join([*batch, name]).encode()) > _LONGEST_LIST_BYTES):
            yield batch
            batch = []
        batch.append(name)
    if batch:
        yield batch
