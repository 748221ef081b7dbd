"""The queries that follow a whole wiki: its changes, recent or old, and the revisions and editors that they name."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from harris.records.history import Revision, Text
from harris.wiki.api import LISTING_BATCH, REVISION_FIELDS, Wiki, revision_from_row
from harris.wiki.client import ApiReply
from harris.wiki.errors import ApiError, LostText, ReplyTooLarge
from harris.wiki.pages import BATCH, name_batches

# The public logs of what changes a page's history, its title or its existence.
PAGE_LOGS = ("delete", "move", "merge", "import")


class Change(NamedTuple):
    """A change to a wiki: an edit, a new page, or an entry in a log."""

    id: int  # its rcid; 0 if it was not read from the recent changes
    timestamp: str
    title: str  # at that time; empty if the wiki hides it
    namespace: int
    page_id: int  # reliable for edits only
    rev_id: int = 0  # 0 for a log entry that made no revision
    parent_id: int = 0  # 0 for a new page
    user: str | None = None
    is_bot: bool = False
    log: str | None = None  # such as "move" or "delete"; None for an edit
    action: str | None = None  # within the log, such as "restore"
    moved_to: str | None = None
    moved_to_namespace: int | None = None


class FetchedRevision(NamedTuple):
    """A revision with its text, if that can be read, and the page that it belongs to now."""

    revision: Revision
    text: Text | None
    page_id: int
    title: str


def read_recent_changes(wiki: Wiki, since: str) -> Iterator[list[Change]]:
    """Yield the recent changes from a timestamp on, oldest first, 500 to a request.

    They are of every namespace, since a move is listed under the one that the page left, and a block under the user's.
    """
    options = {"rctype": "edit|new|log", "rcprop": "ids|timestamp|title|user|flags|loginfo", "rcdir": "newer"}
    for batch in wiki.client.query(list="recentchanges", rcstart=since, rclimit=LISTING_BATCH, **options):
        yield list(map(_recent_change, batch.get("recentchanges", [])))


def has_expired_changes(wiki: Wiki, since: str, namespaces: Collection[int], seen: Collection[int]) -> bool:
    """Whether something happened after `since` that is too old for the wiki's recent changes.

    No wiki says how long it keeps them, so this looks for a log entry that is older than all of them, or for such a
    revision that is not among those `seen`.
    """
    oldest_change = {"rcdir": "newer", "rclimit": 1, "rcprop": "ids|timestamp"}
    next_revisions = {"arvdir": "newer", "arvlimit": BATCH, "arvprop": "ids|timestamp", "arvstart": since}
    next_entries = {"ledir": "newer", "lelimit": BATCH, "leprop": "type|timestamp", "lestart": since}
    lists = {"list": "recentchanges|allrevisions|logevents", "arvnamespace": _joined(namespaces)}
    answer = next(wiki.client.query(**lists, **oldest_change, **next_revisions, **next_entries))
    [oldest] = answer.get("recentchanges") or [{"timestamp": "9999"}]
    revisions = [row for page in answer.get("allrevisions", []) for row in page["revisions"]]
    entries = [row for row in answer.get("logevents", []) if row["timestamp"] <= oldest["timestamp"]]
    return (
        any(
            row["revid"] not in seen
            and (row["timestamp"], row["revid"]) < (oldest["timestamp"], oldest.get("revid") or float("inf"))
            for row in revisions
        )
        or len(entries) == BATCH
        or any(row.get("type") in PAGE_LOGS for row in entries)
    )


def read_old_edits(wiki: Wiki, since: str, namespaces: Collection[int]) -> Iterator[list[Change]]:
    """Yield the edits from a timestamp on, however old, of the pages that are now in these namespaces, oldest first."""
    options = {"arvdir": "newer", "arvprop": "ids|timestamp|user", "arvnamespace": _joined(namespaces)}
    for batch in wiki.client.query(list="allrevisions", arvstart=since, arvlimit=LISTING_BATCH, **options):
        edits = [_edit(page | row) for page in batch.get("allrevisions", []) for row in page["revisions"]]
        yield sorted(edits, key=lambda edit: (edit.timestamp, edit.rev_id))


def read_old_log_entries(wiki: Wiki, since: str) -> Iterator[list[Change]]:
    """Yield the deletions, restorations, moves, merges and imports from a timestamp on, however old, log by log."""
    options = {"ledir": "newer", "leprop": "ids|title|type|timestamp|details", "lelimit": LISTING_BATCH}
    for log in PAGE_LOGS:
        for batch in wiki.client.query(list="logevents", letype=log, lestart=since, **options):
            yield [
                Change(0, row["timestamp"], row.get("title", ""), row.get("ns", 0), row.get("logpage", 0))._replace(
                    log=log, action=row.get("action"), **_destination(row.get("params"))
                )
                for row in batch.get("logevents", [])
            ]


def read_contributions(wiki: Wiki, names: Collection[str], since: str) -> list[Change]:
    """These editors' edits from a timestamp on, in every namespace, oldest first. Deleted ones are left out."""
    rows = [row for some in name_batches(sorted(names)) for row in _contributions(wiki, some, since)]
    return sorted(map(_edit, rows), key=lambda edit: (edit.timestamp, edit.rev_id))


def fetch_revisions(wiki: Wiki, rev_ids: Sequence[int]) -> dict[int, FetchedRevision]:
    """Fetch revisions of any pages with their texts, fifty to a request. One that has been deleted is left out."""
    found: dict[int, FetchedRevision] = {}
    for start in range(0, len(rev_ids), BATCH):
        found |= _fetch_batch(wiki, rev_ids[start : start + BATCH])
    return found


def bots_among(wiki: Wiki, names: Collection[str]) -> set[str]:
    """Those of these editors who are in the wiki's bot group."""
    return {
        row["name"]
        for some in name_batches(sorted(names))
        for batch in wiki.client.query(list="users", ususers="|".join(some), usprop="groups")
        for row in batch.get("users", [])
        if "bot" in row.get("groups", [])
    }


def page_creator(wiki: Wiki, page_id: int) -> str | None:
    """The editor of a page's first revision, or None if the name is hidden or the page is gone."""
    answer = next(wiki.client.query(prop="revisions", pageids=page_id, rvprop="user", rvdir="newer", rvlimit=1))
    [first] = answer.get("pages", {}).get(str(page_id), {}).get("revisions") or [{}]
    return first.get("user")


def _contributions(wiki: Wiki, names: Sequence[str], since: str) -> list[ApiReply]:
    options = {"ucdir": "newer", "ucstart": since, "ucprop": "ids|title|timestamp", "uclimit": LISTING_BATCH}
    try:
        batches = list(wiki.client.query(list="usercontribs", ucuser="|".join(names), **options))
    except ApiError as refusal:  # An imported edit may bear a name that no account could, which spoils the whole reply.
        if not refusal.code.startswith("baduser"):
            raise
        half = len(names) // 2
        return _contributions(wiki, names[:half], since) + _contributions(wiki, names[half:], since) if half else []
    return [row for batch in batches for row in batch.get("usercontribs", [])]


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


def _edit(row: ApiReply) -> Change:
    user, ids = None if "userhidden" in row else row.get("user"), (row["pageid"], row["revid"], row.get("parentid", 0))
    return Change(0, row["timestamp"], row["title"], row["ns"], *ids, user)


def _recent_change(row: ApiReply) -> Change:
    return Change(
        id=row["rcid"],
        timestamp=row["timestamp"],
        title=row.get("title", ""),
        namespace=row.get("ns", 0),
        page_id=row.get("pageid", 0),
        rev_id=row.get("revid", 0),
        parent_id=row.get("old_revid", 0),
        user=None if "userhidden" in row else row.get("user"),
        is_bot="bot" in row,
        log=row.get("logtype", "unknown") if row["type"] == "log" else None,
        action=row.get("logaction"),
        **_destination(row.get("logparams")),
    )


def _destination(details: object) -> ApiReply:
    """Where a log entry says that a page was moved, or its history merged, as the fields of a Change."""
    if not isinstance(details, dict):
        return {}
    return {
        "moved_to": details.get("target_title") or details.get("dest_title"),
        "moved_to_namespace": details.get("target_ns", details.get("dest_ns")),
    }


def _joined(numbers: Collection[int]) -> str:
    return "|".join(map(str, numbers))
