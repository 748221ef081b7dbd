"""The queries that follow a whole wiki: its recent changes, and the revisions and editors that they name."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from harris.records.history import Revision, Text
from harris.wiki.api import LISTING_BATCH, REVISION_FIELDS, Wiki, revision_from_row
from harris.wiki.client import ApiReply
from harris.wiki.errors import LostText, ReplyTooLarge
from harris.wiki.pages import BATCH, name_batches

_TRUSTED_GROUPS = {"sysop", "bureaucrat", "bot"}


class RecentChange(NamedTuple):
    """A row of a wiki's recent changes: an edit, a new page, or an entry in a log."""

    id: int  # its rcid
    timestamp: str
    title: str  # at that time; empty if the wiki hides it
    page_id: int  # reliable for edits only
    rev_id: int  # 0 for a log entry that made no revision
    parent_id: int  # 0 for a new page
    user: str | None
    is_bot: bool
    log: str | None  # such as "move" or "delete"; None for an edit
    moved_to: str | None


class FetchedRevision(NamedTuple):
    """A revision with its text, if that can be read, and the page that it belongs to now."""

    revision: Revision
    text: Text | None
    page_id: int
    title: str


def read_recent_changes(wiki: Wiki, since: str, namespaces: Collection[int]) -> Iterator[list[RecentChange]]:
    """Yield the changes in these namespaces from a timestamp on, oldest first, 500 to a request."""
    options = {"rctype": "edit|new|log", "rcprop": "ids|timestamp|title|user|flags|loginfo", "rcdir": "newer"}
    for batch in wiki.client.query(
        list="recentchanges", rcstart=since, rcnamespace=_joined(namespaces), rclimit=LISTING_BATCH, **options
    ):
        yield list(map(_change_from_row, batch.get("recentchanges", [])))


def find_expired_changes(wiki: Wiki, since: str, namespaces: Collection[int], seen: Collection[int]) -> str | None:
    """Detect edits after `since` that are too old for the wiki's recent changes. If there are any, return the time at
    which the list now begins.

    No wiki says how long it keeps them, so this looks for a revision, not among those `seen`, that is older than all.
    """
    oldest_change = {"rcdir": "newer", "rclimit": 1, "rcprop": "ids|timestamp"}
    next_revisions = {"arvdir": "newer", "arvlimit": BATCH, "arvprop": "ids|timestamp", "arvstart": since}
    answer = next(
        wiki.client.query(
            list="recentchanges|allrevisions", arvnamespace=_joined(namespaces), **oldest_change, **next_revisions
        )
    )
    [oldest] = answer.get("recentchanges") or [{"timestamp": wiki.connected_at, "revid": float("inf")}]
    revisions = [row for page in answer.get("allrevisions", []) for row in page["revisions"]]
    has_expired = any(
        row["revid"] not in seen and (row["timestamp"], row["revid"]) < (oldest["timestamp"], oldest["revid"])
        for row in revisions
    )
    return str(oldest["timestamp"]) if has_expired else None


def fetch_revisions(wiki: Wiki, rev_ids: Sequence[int]) -> dict[int, FetchedRevision]:
    """Fetch revisions of any pages with their texts, fifty to a request. One that has been deleted is left out."""
    found: dict[int, FetchedRevision] = {}
    for start in range(0, len(rev_ids), BATCH):
        found |= _fetch_batch(wiki, rev_ids[start : start + BATCH])
    return found


def trusted_accounts(wiki: Wiki, names: Collection[str], *, least_edits: int) -> set[str]:
    """Those of these editors who are administrators or bots, or have made so many edits."""
    return {
        row["name"]
        for some in name_batches(sorted(names))
        for batch in wiki.client.query(list="users", ususers="|".join(some), usprop="editcount|groups")
        for row in batch.get("users", [])
        if row.get("editcount", 0) >= least_edits or _TRUSTED_GROUPS.intersection(row.get("groups", []))
    }


def page_creator(wiki: Wiki, page_id: int) -> str | None:
    """The editor of a page's first revision, or None if the name is hidden or the page is gone."""
    answer = next(wiki.client.query(prop="revisions", pageids=page_id, rvprop="user", rvdir="newer", rvlimit=1))
    [first] = answer.get("pages", {}).get(str(page_id), {}).get("revisions") or [{}]
    return first.get("user")


def _fetch_batch(wiki: Wiki, rev_ids: Sequence[int], *, with_text: bool = True) -> dict[int, FetchedRevision]:
    fields = {"rvprop": f"{REVISION_FIELDS}|content", "rvslots": "main"} if with_text else {"rvprop": REVISION_FIELDS}
    try:
        batches = list(wiki.client.query(prop="revisions", revids=_joined(rev_ids), **fields))
    except (LostText, ReplyTooLarge):  # One such text spoils the whole reply.
        if half := len(rev_ids) // 2:
            return _fetch_batch(wiki, rev_ids[:half]) | _fetch_batch(wiki, rev_ids[half:])
        if with_text:
            return _fetch_batch(wiki, rev_ids, with_text=False)
        raise
    found = {}
    for page in (page for batch in batches for page in batch.get("pages", {}).values()):
        for row in page.get("revisions", []):
            revision, slot = revision_from_row(row), row.get("slots", {}).get("main", row)
            is_readable = revision.text_key and "*" in slot
            text = Text(slot["*"].split("\n"), slot.get("contentmodel", "wikitext")) if is_readable else None
            found[revision.rev_id] = FetchedRevision(revision, text, page["pageid"], page["title"])
    return found


def _change_from_row(row: ApiReply) -> RecentChange:
    details = row.get("logparams")
    return RecentChange(
        id=row["rcid"],
        timestamp=row["timestamp"],
        title=row.get("title", ""),
        page_id=row.get("pageid", 0),
        rev_id=row.get("revid", 0),
        parent_id=row.get("old_revid", 0),
        user=None if "userhidden" in row else row.get("user"),
        is_bot="bot" in row,
        log=row.get("logtype", "unknown") if row["type"] == "log" else None,
        moved_to=details.get("target_title") if isinstance(details, dict) else None,
    )


def _joined(numbers: Collection[int]) -> str:
    return "|".join(map(str, numbers))
