"""The questions that Harris asks of a wiki."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from harris.records.dialect import Dialect
from harris.records.history import Revision, Site, Text, TextState
from harris.wiki.address import Target
from harris.wiki.client import Client, Reply
from harris.wiki.errors import NoSuchPage, Refused, Unavailable, WikiError

BATCH = 50  # titles, ids or texts to a request
LISTING_BATCH = 500
_LONGEST_LIST_BYTES = 2200  # percent-encoding triples it, and servers refuse URLs past about 8 kB
_TEXT_STATE_BY_CODE: dict[str, TextState] = {"permissiondenied": "hidden", "missingcontent": "missing"}


@dataclass(frozen=True)
class PageInfo:
    page_id: int
    title: str
    latest_id: int
    latest_timestamp: str
    redirected_from: str | None = None


class Wiki:
    """A wiki that has answered."""

    def __init__(self, client: Client) -> None:
        self.client = client
        client.log_in()
        parts = "general|namespaces|namespacealiases|magicwords|interwikimap"
        about = client.call("query", meta="siteinfo", siprop=parts)["query"]
        index_url = f"{client.wiki.origin}{client.script_path}index.php"
        self.site = Site(client.wiki.key, index_url, about["general"].get("lang"))
        self.dialect = _dialect(about)
        self.renderer_name = f"{about['general'].get('generator', 'MediaWiki')}, legacy parser"

    def find(self, target: Target) -> PageInfo:
        found = self.find_all([target.name], by=target.by)[target.name]
        if isinstance(found, NoSuchPage):
            raise found
        return found

    def find_all(self, names: Sequence[str], *, by: str) -> dict[str, PageInfo | NoSuchPage]:
        """Pages by "titles" (following redirects), "pageids" or "revids", fifty to a request."""
        found: dict[str, PageInfo | NoSuchPage] = {}
        for batch in _batches(names):
            options = {by: "|".join(batch)} | ({"redirects": "1", "converttitles": "1"} if by == "titles" else {})
            [answer, *_] = self.client.query(prop="info|revisions", rvprop="ids|timestamp", **options)
            found |= {name: self._page_named(name, by, answer) for name in batch}
        return found

    def category_members(self, category: str) -> list[str]:
        """The titles of its pages, without files and subcategories."""
        batches = self.client.query(list="categorymembers", cmtitle=category, cmtype="page", cmlimit=LISTING_BATCH)
        return [member["title"] for batch in batches for member in batch.get("categorymembers", [])]

    def revisions(self, page_id: int) -> Iterator[list[Revision]]:
        """The page's revisions, newest first, a batch at a time."""
        fields = "ids|timestamp|flags|user|comment|size|sha1|tags"
        for batch in self.client.query(prop="revisions", pageids=page_id, rvprop=fields, rvlimit=LISTING_BATCH):
            page = batch.get("pages", {}).get(str(page_id), {})
            if "missing" in page:
                raise NoSuchPage("the page was deleted while its history was being read")
            yield [revision_from_row(row) for row in page.get("revisions", [])]

    def html(self, rev_id: int) -> str | TextState:
        """The revision's HTML, or "hidden" or "missing"."""
        plain = {"disableeditsection": 1, "disabletoc": 1, "disablelimitreport": 1}
        try:
            # A wiki before 1.45 has only the legacy parser, and ignores the parameter.
            parsed = self.client.call("parse", oldid=rev_id, prop="text", parser="legacy", **plain)["parse"]
        except Refused as refusal:
            if refusal.code not in _TEXT_STATE_BY_CODE:
                raise
            return _TEXT_STATE_BY_CODE[refusal.code]
        if parsed.keys() & {"textdeleted", "textsuppressed"}:  # an administrator is shown it all the same
            return "hidden"
        if "text" not in parsed:
            raise Unavailable(f"{self.site.key} sent no HTML for revision {rev_id}")
        return str(parsed["text"]["*"])

    def wikitexts(self, rev_ids: Sequence[int]) -> dict[int, Text | TextState]:
        """The source of up to fifty revisions. One that has been deleted is left out."""
        found: dict[int, Text | TextState] = {}
        ids = "|".join(map(str, rev_ids))
        for batch in self.client.query(prop="revisions", revids=ids, rvprop="ids|content", rvslots="main"):
            for page in batch.get("pages", {}).values():
                for row in page.get("revisions", []):
                    slot = row.get("slots", {}).get("main", row)  # no slots before MediaWiki 1.32
                    if "texthidden" in slot:
                        found[row["revid"]] = "hidden"
                    elif "*" in slot:
                        found[row["revid"]] = Text(slot["*"].split("\n"), slot.get("contentmodel", "wikitext"))
                    else:
                        found[row["revid"]] = "missing"
        return found

    def _page_named(self, name: str, by: str, answer: Reply) -> PageInfo | NoSuchPage:
        pages = list(answer.get("pages", {}).values())
        redirected_from = None
        if by == "titles":
            title = _follow(_follow(name, answer.get("normalized", [])), answer.get("converted", []))
            final = _follow(title, answer.get("redirects", []))
            redirected_from = title if final != title else None
            if any(link["title"] == final for link in answer.get("interwiki", [])):
                return NoSuchPage(f"“{final}” is a page of another wiki. Paste its URL, or use --wiki.")
            pages = [page for page in pages if page.get("title") == final]
        elif by == "pageids":
            pages = [page for page in pages if str(page.get("pageid")) == name]
        else:
            pages = [page for page in pages if any(str(row["revid"]) == name for row in page.get("revisions", []))]
        if not pages and by == "pageids":  # silence must not be taken for a deletion
            raise WikiError(f"{self.site.key} said nothing of page {name}. Try again.")
        page = pages[0] if pages else {}
        if "invalid" in page:
            return NoSuchPage(f"“{name}” is an invalid title: {page.get('invalidreason', 'check the spelling.')}")
        if "missing" in page or "revisions" not in page:
            return NoSuchPage(f"“{name}” does not exist on {self.site.key}. Check the spelling and --wiki.")
        [latest, *_] = page["revisions"]
        return PageInfo(page["pageid"], page["title"], latest["revid"], latest["timestamp"], redirected_from)


def revision_from_row(row: Reply) -> Revision:
    """A hidden field is dropped even where a privileged account is given its value."""
    state: TextState = "visible"
    if row.keys() & {"sha1hidden", "texthidden"}:
        state = "hidden"
    elif row.keys() & {"textmissing", "slotsmissing"} or (not row.get("sha1") and row.get("size") == 0):
        state = "missing"
    user = None if "userhidden" in row else row.get("user")
    return Revision(
        rev_id=row["revid"],
        timestamp=row["timestamp"],
        user=user,
        logged_out=None if user is None else "anon" in row or "temp" in row,
        comment=None if "commenthidden" in row else row.get("comment", ""),
        minor="minor" in row,
        size=row.get("size"),
        text_key=(row.get("sha1") or f"rev:{row['revid']}") if state == "visible" else None,
        text_state=state,
        tags="|".join(row.get("tags", [])),
    )


def _follow(title: str, steps: list[dict[str, Any]]) -> str:
    onward = {step["from"]: step["to"] for step in steps}
    while title in onward:
        title = onward.pop(title)  # redirects can form a ring
    return title


def _batches(names: Sequence[str]) -> Iterator[list[str]]:
    batch: list[str] = []
    for name in names:
        if len(batch) == BATCH or (batch and len("|".join([*batch, name]).encode()) > _LONGEST_LIST_BYTES):
            yield batch
            batch = []
        batch.append(name)
    if batch:
        yield batch


def _dialect(about: Reply) -> Dialect:
    spaces = [*about.get("namespaces", {}).values(), *about.get("namespacealiases", [])]
    words = about.get("magicwords", [])
    return Dialect(
        namespaces={space["*"]: space["id"] for space in spaces if space["*"]},
        magic_words={
            word["name"]: word["aliases"]
            for word in words
            if word["name"].startswith("img_") or word["name"] in ("redirect", "defaultsort", "displaytitle")
        },
        language_prefixes=[link["prefix"] for link in about.get("interwikimap", []) if "language" in link],
    )
