"""What a wiki says of its editors, turned into their experience at each edit.

The wiki gives an account's edit count as it is today. For an old edit that is hindsight, since a vandal is soon blocked
and a good editor goes on. So the count at an edit is worked out only for recent ones, by taking off the edits since.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from harris.records.editors import EditorExperience
from harris.records.global_groups import GlobalGroups
from harris.records.history import TIMESTAMP_FORMAT, Revision
from harris.wiki.api import LISTING_BATCH, Wiki
from harris.wiki.client import Client
from harris.wiki.errors import WikiError
from harris.wiki.groups import is_privileged
from harris.wiki.pages import name_batches

RECENT_DAYS = 7
# So few days change nothing about an editor with this many edits, and listing a bot's would take many requests.
_VETERAN_EDITS = 5000


class _Account(NamedTuple):
    edit_count: int
    registered_at: str | None  # old accounts have no date
    is_bot: bool
    is_privileged: bool


def has_account(revision: Revision) -> bool:
    """Whether an edit's author can be looked up: not hidden, logged out, or imported from another wiki.

    A temporary account has a count, but lasts only as long as a browser's cookie, so it says nothing of the person.
    """
    return bool(revision.user) and not revision.logged_out and ">" not in str(revision.user)


def read_experience(wiki: Wiki, revisions: Iterable[Revision]) -> Iterator[dict[int, EditorExperience]]:
    """Ask the wiki for these edits' authors' edit counts and account ages. Yields batches, by revision id.

    Each batch takes one request, and usually one more if it has a recent edit. Edits without an account are left out.
    """
    by_name: defaultdict[str, list[Revision]] = defaultdict(list)
    for revision in filter(has_account, revisions):
        by_name[str(revision.user)].append(revision)
    client = wiki.client.for_optional_requests()
    recent = (datetime.fromisoformat(wiki.connected_at) - timedelta(days=RECENT_DAYS)).strftime(TIMESTAMP_FORMAT)
    for names in name_batches(sorted(by_name)):
        accounts = _accounts(client, names, wiki.global_groups)
        to_count = [
            revision
            for name, account in accounts.items()
            for revision in by_name[name]
            if revision.timestamp >= recent and account.edit_count < _VETERAN_EDITS
        ]
        latest_edits = _edits_since(client, to_count)
        yield {
            revision.rev_id: _experience(revision, accounts.get(name), latest_edits[name], revision.timestamp >= recent)
            for name in names
            for revision in by_name[name]
        }


def _accounts(client: Client, names: Sequence[str], everywhere: GlobalGroups) -> dict[str, _Account]:
    """Those of the names that the wiki has an account for."""
    batches = client.query(list="users", ususers="|".join(names), usprop="editcount|registration|groups")
    if not (rows := [row for batch in batches for row in batch.get("users", [])]):
        raise WikiError(f"{client.wiki.host} does not list its users")
    return {
        row["name"]: _Account(
            row["editcount"],
            row.get("registration") or None,
            is_bot="bot" in row.get("groups", []) or row["name"] in everywhere.bots,
            is_privileged=is_privileged(row.get("groups", [])) or row["name"] in everywhere.privileged,
        )
        for row in rows
        if row.get("name") in names and isinstance(row.get("editcount"), int)
    }


def _edits_since(client: Client, revisions: Sequence[Revision]) -> defaultdict[str, set[int]]:
    """The ids of all that these revisions' authors have done on the wiki since the oldest of them, by name."""
    edits: defaultdict[str, set[int]] = defaultdict(set)
    for revision in revisions:
        edits[str(revision.user)].add(revision.rev_id)
    if revisions:
        options = {"ucuser": "|".join(edits), "ucend": min(revision.timestamp for revision in revisions)}
        for batch in client.query(list="usercontribs", ucprop="ids", uclimit=LISTING_BATCH, **options):
            for row in batch.get("usercontribs", []):
                edits[row["user"]].add(row["revid"])
    return edits


def _experience(revision: Revision, account: _Account | None, latest: set[int], is_recent: bool) -> EditorExperience:
    if account is None:
        return EditorExperience()
    since = max(sum(rev_id >= revision.rev_id for rev_id in latest), 1)  # this edit, and those after it
    # The count leaves out imported edits. One that is older than its account, or is not counted, must be such an edit.
    if revision.timestamp < (account.registered_at or "") or account.edit_count < since:
        return EditorExperience(is_bot=account.is_bot, is_privileged=account.is_privileged)
    days = None
    if account.registered_at:
        age = datetime.fromisoformat(revision.timestamp) - datetime.fromisoformat(account.registered_at)
        days = age / timedelta(days=1)
    edits = account.edit_count - since if is_recent else None
    return EditorExperience(edits, days, account.is_bot, account.edit_count, account.is_privileged)
