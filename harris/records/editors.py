"""What is known of an editor: whether they were logged out, and their experience on the wiki."""

import ipaddress
import re
from typing import NamedTuple

_MASKED_ADDRESS = re.compile(r"(\d{1,3}\.){3}(\d{1,3}|xxx)")  # Wikipedia's first software hid the last number
_TEMPORARY_ACCOUNT = re.compile(r"~2\d{3}-[\d-]+")


class EditorExperience(NamedTuple):
    """An editor's wiki-wide edit count and account age at the time of one edit. None means unknown, not new."""

    edits: int | None = None  # their edits on the wiki before this one
    days: float | None = None  # since their first edit (from a dump) or their registration (from the API)
    is_bot: bool = False  # they are in the wiki's bot group, or the edit had the bot flag
    edits_by_now: int | None = None  # hindsight, so for findings only: their count today, or in the whole dump
    is_privileged: bool = False  # they are in a local or global group that only trusted people get


class Suspect(NamedTuple):
    """Why an editor's edits of some days are in doubt, from what they did elsewhere on a live wiki."""

    why: str  # It completes "The same editor ...", as in "was blocked". It never quotes an editor.
    since: str  # inclusive timestamps
    until: str


def is_address(name: str) -> bool:
    """Whether a name is an IP address, which many people may share. A temporary account is one person's."""
    return is_logged_out(name) and not _TEMPORARY_ACCOUNT.fullmatch(name)


def is_logged_out(name: str) -> bool:
    """Whether a name is an IP address or a temporary account, even an imported one (`prefix>Name`)."""
    name = name.rpartition(">")[2].strip()
    if _MASKED_ADDRESS.fullmatch(name) or _TEMPORARY_ACCOUNT.fullmatch(name):
        return True
    if ":" not in name:
        return False
    try:
        ipaddress.IPv6Address(name)
    except ValueError:
        return False
    return True
