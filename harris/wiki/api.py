"""The queries that Harris makes of a wiki's API: revisions, texts, HTML, categories and logs."""

import time
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from harris.records.clock import now
from harris.records.dialect import Dialect
from harris.records.editors import is_logged_out
from harris.records.global_groups import GlobalGroups
from harris.records.history import TIMESTAMP_FORMAT, Revision, Site, Text, TextState
from harris.records.summaries import AUTOMATIC_MESSAGES
from harris.wiki.address import PageTarget
from harris.wiki.client import ApiReply, Client
from harris.wiki.errors import ApiError, LostText, NoSuchPage, ReplyTooLarge, Unavailable
from harris.wiki.groups import read_global_groups
from harris.wiki.pages import BATCH as BATCH
from harris.wiki.pages import PageFinder, PageLookup
from harris.wiki.pages import PageInfo as PageInfo
from harris.wiki.special_pages import folded_name

LISTING_BATCH = 500
_CATEGORY_NAMESPACE = 14
_KEPT_WORDS = ("redirect", "defaultsort", "displaytitle", "tag")
_SUMMARY_MESSAGES = {"ammessages": "|".join(AUTOMATIC_MESSAGES), "amenableparser": 1, "uselang": "content"}
REVISION_FIELDS = "ids|timestamp|flags|user|comment|size|sha1|tags"


class LogEntry(NamedTuple):
    """An entry in the deletion log: revisions of a page were hidden, shown again, deleted or restored."""

    id: int
    timestamp: str
    page_ids: set[int]  # the page's then, and that of the page which has its title now
    title: str | None


class ListedPage(NamedTuple):
    """A page with some of its revisions, from the list of all of a wiki's."""

    page_id: int
    title: str
    namespace: int
    revisions: list[Revision]


class WikiFacts(NamedTuple):
    """What a wiki says of itself."""

    name: str
    database: str  # which Wikimedia names its dumps by
    main_page_url: str
    namespaces: dict[int, str]  # local names, by number
    content_namespaces: tuple[int, ...]
    has_global_accounts: bool  # It shares its accounts with a family of wikis, through CentralAuth.


class Wiki:
    """A connected wiki. Creating one logs in, and reads the wiki's names, language and clock."""

    def __init__(self, client: Client) -> None:
        self.client = client
        client.log_in()
        parts = "general|namespaces|namespacealiases|magicwords|interwikimap|extensiontags"
        self._asked_at = time.time()
        about = client.call("query", meta="siteinfo|allmessages", siprop=parts, **_SUMMARY_MESSAGES)["query"]
        index_url = f"{client.script_url}index.php"
        self.site = Site(client.wiki.key_at(client.script_path), index_url, about["general"].get("lang"))
        self.about, self.dialect = _facts(about), _dialect(about)
        self.renderer_name = f"{about['general'].get('generator', 'MediaWiki')}, legacy parser"
        self.connected_at: str = about["general"].get("time") or now()  # by the wiki's clock
        self.finder = PageFinder(client, self.site.key, about["general"].get("articlepath", "/wiki/$1"), self.dialect)

    @cached_property
    def global_groups(self) -> GlobalGroups:
        """The bots and the trusted editors of the wiki's family, who have no group on the wiki itself."""
        if not self.about.has_global_accounts:
            return GlobalGroups()
        return read_global_groups(self.client.for_optional_requests())

    def timestamp_after(self, moment: float) -> str:
        """Convert a local time.time() to a timestamp by the wiki's clock, erring on the late side."""
        later = timedelta(seconds=moment - self._asked_at + 2)
        return (datetime.fromisoformat(self.connected_at) + later).strftime(TIMESTAMP_FORMAT)

    def find(self, target: PageTarget) -> PageInfo:
        """Look up the page that a user means, or raise NoSuchPage."""
        found = self.finder.resolve([target])[target]
        if isinstance(found, NoSuchPage):
            raise found
        return found

    def find_all(self, names: Sequence[str], *, by: str) -> dict[str, PageLookup]:
        """Look up pages by "titles" (following every redirect), "pageids" or "revids", fifty to a request."""
        return self.finder.look_up(names, by=by)

    def has_deleted(self, title: str) -> bool:
        """Whether the public log says that a page with this title has been deleted."""
        answer = self.client.call("query", list="logevents", leaction="delete/delete", letitle=title, lelimit=1)
        return bool(answer.get("query", {}).get("logevents"))

    def deletion_log(self, since: str) -> Iterator[list[LogEntry]]:
        """Read the deletion log from a timestamp on, oldest first, in batches. Suppressions are not in it."""
        options = {"letype": "delete", "ledir": "newer", "leprop": "ids|title|timestamp", "lelimit": LISTING_BATCH}
        for batch in self.client.query(list="logevents", lestart=since, **options):
            yield [
                LogEntry(
                    row["logid"], row["timestamp"], {row.get("logpage"), row.get("pageid")} - {None}, row.get("title")
                )
                for row in batch.get("logevents", [])
            ]

    def revisions_by_id(self, rev_ids: Sequence[int]) -> list[Revision]:
        """Look up as many as fifty revisions, of any pages. One that has been deleted is left out."""
        batches = self.client.query(prop="revisions", revids="|".join(map(str, rev_ids)), rvprop=REVISION_FIELDS)
        pages = [page for batch in batches for page in batch.get("pages", {}).values()]
        return [revision_from_row(row) for page in pages for row in page.get("revisions", [])]

    def is_category(self, title: str) -> bool:
        """Whether a title is in the category namespace, by its English or its local name."""
        local = [name for name, number in (self.dialect.namespaces or {}).items() if number == _CATEGORY_NAMESPACE]
        prefix, colon, _ = title.partition(":")
        return bool(colon) and folded_name(prefix) in map(folded_name, ["Category", *local])

    def category_members(self, category: str) -> list[str]:
        """The titles of a category's pages, without its files and subcategories."""
        batches = self.client.query(list="categorymembers", cmtitle=category, cmtype="page", cmlimit=LISTING_BATCH)
        return [member["title"] for batch in batches for member in batch.get("categorymembers", [])]

    def revisions(self, page_id: int) -> Iterator[list[Revision]]:
        """List a page's revisions, newest first, in batches."""
        for batch in self.client.query(
            prop="revisions", pageids=page_id, rvprop=REVISION_FIELDS, rvlimit=LISTING_BATCH
        ):
            page = batch.get("pages", {}).get(str(page_id), {})
            if "missing" in page:
                raise NoSuchPage("the page was deleted while its history was being read")
            yield [revision_from_row(row) for row in page.get("revisions", [])]

    def all_revisions(self, since: str | None = None) -> Iterator[list[ListedPage]]:
        """List the whole wiki's revisions from a timestamp on, oldest first, in batches."""
        options = {"arvprop": REVISION_FIELDS, "arvdir": "newer", "arvlimit": LISTING_BATCH}
        for batch in self.client.query(list="allrevisions", **options, **({"arvstart": since} if since else {})):
            if "allrevisions" not in batch:
                raise ApiError(f"{self.site.key} cannot list its revisions, which needs MediaWiki 1.27", "unknown_list")
            yield [
                ListedPage(page["pageid"], page["title"], page["ns"], list(map(revision_from_row, page["revisions"])))
                for page in batch["allrevisions"]
            ]

    def edit_count(self) -> int | None:
        """About how many edits the wiki has had."""
        about = self.client.call("query", meta="siteinfo", siprop="statistics")["query"]
        return about.get("statistics", {}).get("edits") or None

    def html(self, rev_id: int, *, afresh: bool = False) -> str | TextState:
        """Fetch a revision's HTML, or else "hidden", "missing", or "unrenderable" if it is too large to be sent."""
        plain = {"disableeditsection": 1, "disabletoc": 1, "disablelimitreport": 1, "uselang": "content"}
        # The wiki caches an old revision's HTML for an hour, whatever happens to its templates; but never a preview.
        plain |= {"preview": 1} if afresh else {}
        try:
            # A wiki before 1.45 has only the legacy parser, and ignores the parameter.
            parsed = self.client.call("parse", oldid=rev_id, prop="text", parser="legacy", **plain)["parse"]
        except LostText:
            return "missing"
        except ReplyTooLarge:
            return "unrenderable"
        except ApiError as refusal:
            if refusal.code != "permissiondenied":
                raise
            return "hidden"
        if parsed.keys() & {"textdeleted", "textsuppressed"}:  # an administrator is shown it all the same
            return "hidden"
        if "text" not in parsed:
            raise Unavailable(f"{self.site.key} sent no HTML for revision {rev_id}")
        return str(parsed["text"]["*"])

    def wikitexts(self, rev_ids: Sequence[int]) -> dict[int, Text | TextState]:
        """Fetch the source of up to fifty revisions, or "hidden" or "missing". A deleted one is left out."""
        try:
            return self._wikitexts(rev_ids)
        except (LostText, ReplyTooLarge):  # one such text spoils the whole reply
            if len(rev_ids) > 1:
                return self.wikitexts(rev_ids[: len(rev_ids) // 2]) | self.wikitexts(rev_ids[len(rev_ids) // 2 :])
            return {rev_ids[0]: "missing"}

    def _wikitexts(self, rev_ids: Sequence[int]) -> dict[int, Text | TextState]:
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


def revision_from_row(row: ApiReply) -> Revision:
    """Make a Revision of a row of the API's. A hidden field is dropped, even if the login may see it."""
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
        # An imported editor is "anon" too, since the account is another wiki's.
        logged_out=None if user is None else "temp" in row or ("anon" in row and is_logged_out(user)),
        comment=None if "commenthidden" in row else row.get("comment", ""),
        minor="minor" in row,
        size=row.get("size"),
        text_key=(row.get("sha1") or f"rev:{row['revid']}") if state == "visible" else None,
        text_state=state,
        tags="|".join(row.get("tags", [])),
    )


def _facts(about: ApiReply) -> WikiFacts:
    general, spaces = about["general"], about.get("namespaces", {}).values()
    return WikiFacts(
        name=general.get("sitename", ""),
        database=general.get("wikiid", ""),
        main_page_url=general.get("base", ""),
        namespaces={space["id"]: space["*"] for space in spaces},
        content_namespaces=tuple(sorted(space["id"] for space in spaces if "content" in space)) or (0,),
        has_global_accounts="CentralAuth" in general.get("allcentralidlookupproviders", []),
    )


def _dialect(about: ApiReply) -> Dialect:
    spaces = [*about.get("namespaces", {}).values(), *about.get("namespacealiases", [])]
    words = about.get("magicwords", [])
    return Dialect(
        namespaces={space["*"]: space["id"] for space in spaces if space["*"]},
        magic_words={
            word["name"]: word["aliases"]
            for word in words
            if word["name"].startswith("img_") or word["name"] in _KEPT_WORDS or _is_switch(word["aliases"])
        },
        language_prefixes=[link["prefix"] for link in about.get("interwikimap", []) if "language" in link],
        extension_tags=[tag.strip("<>").lower() for tag in about.get("extensiontags", [])] or None,
        automatic_summaries=[message["*"] for message in about.get("allmessages", []) if message.get("*")] or None,
    )


def _is_switch(aliases: list[str]) -> bool:
    """Whether a magic word is a behaviour switch, such as __NOTOC__."""
    return any(alias.startswith("__") for alias in aliases)
