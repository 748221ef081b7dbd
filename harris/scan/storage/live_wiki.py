"""What a scan learnt from the live wiki that it was made of, and that a dump does not say."""

import json
from pathlib import Path
from typing import NamedTuple, Self

from harris.files import write_atomically
from harris.records.global_groups import GlobalGroups

_FILE = ".scan/live-wiki.json"


class LiveWiki(NamedTuple):
    """The wiki that `scan --wiki` asked: where its API is, and what it answered."""

    api_url: str
    content_namespaces: tuple[int, ...]
    complete_until: str | None = None  # No edit, move or deletion before this is absent. None for a published dump.
    global_groups: GlobalGroups = GlobalGroups()
    is_named: bool = False  # The API is on the server that the user named, and not one that it redirected to.

    @classmethod
    def read(cls, out: Path) -> Self | None:
        """The record in a scan's folder, or None if its last scan asked no wiki."""
        try:
            saved = json.loads((out / _FILE).read_bytes())
        except FileNotFoundError:
            return None
        groups = GlobalGroups(*map(tuple, saved["global_groups"]))
        return cls(**saved | {"content_namespaces": tuple(saved["content_namespaces"]), "global_groups": groups})


def named_wiki(out: Path) -> str | None:
    """The address of the wiki that was scanned into a folder, if the user named it, so that it may have their login."""
    live = LiveWiki.read(out)
    return live.api_url if live and live.is_named else None


def save_live_wiki(out: Path, wiki: LiveWiki | None) -> None:
    """Replace the record in a scan's folder, or with None delete it."""
    if wiki:
        write_atomically(out / _FILE, json.dumps(wiki._asdict()))
    else:
        (out / _FILE).unlink(missing_ok=True)
