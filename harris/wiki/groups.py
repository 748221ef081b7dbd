"""The user groups that mark an editor as a bot or as trusted: a wiki's own, and those of its whole family of wikis."""

from collections.abc import Collection

from harris.records.global_groups import GlobalGroups
from harris.wiki.client import Client

_GLOBAL_BOTS = "global-bot"
_GLOBAL_PRIVILEGES = {"steward", "global-sysop", "global-rollbacker", "global-interface-editor"}
# Groups that an account can get by its age or its edits alone, such as autoconfirmed, are left out.
_LOCAL_PRIVILEGES = {
    *("sysop", "bureaucrat", "interface-admin", "checkuser", "suppress", "eliminator"),
    *("rollbacker", "patroller", "autopatrolled", "reviewer"),
}


def is_privileged(local_groups: Collection[str]) -> bool:
    """Whether an account with these groups on a wiki has one that only trusted people get."""
    return not _LOCAL_PRIVILEGES.isdisjoint(local_groups)


def read_global_groups(client: Client) -> GlobalGroups:
    """Ask a wiki that has CentralAuth for the members of the global groups. They are a few hundred."""
    wanted, members = {_GLOBAL_BOTS, *_GLOBAL_PRIVILEGES}, dict[str, set[str]]()
    for batch in client.query(list="globalallusers", agugroup="|".join(sorted(wanted)), aguprop="groups", agulimit=500):
        found = {row["name"]: wanted.intersection(row.get("groups", [])) for row in batch.get("globalallusers", [])}
        if not any(found.values()):  # A family that has none of these groups would list all its accounts.
            break
        members |= found
    return GlobalGroups(
        bots=tuple(sorted(name for name, groups in members.items() if _GLOBAL_BOTS in groups)),
        privileged=tuple(sorted(name for name, groups in members.items() if groups & _GLOBAL_PRIVILEGES)),
    )
