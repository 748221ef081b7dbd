"""The first pass's work on links: when a regular editor first brought each host into an article.

Each file lists, for each page and host, the first edit that has it. Those lists are then regrouped by page, as the
editors' counts are, so the result does not depend on how the dump is split.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from harris.analysis.editors import REGULAR_EDITS
from harris.records.history import TIMESTAMP_FORMAT
from harris.scan.storage.edit_tables import LINK, partition_file, read_partition
from harris.scan.storage.workspace import WholeWiki, Workspace
from harris.text.hosts import hosts_in

_FILE = "hosts.json"
_MOST_HOSTS = 50_000  # Of more, those on the most pages are kept.
# This finds the start of each address in escaped XML, many times as quickly as `hosts_in` reads a whole text.
_ADDRESS_START = re.compile(rb"//(?:(?<=https://)|(?<=http://)|(?<=\[//))[^\s/\[\]<>|{}\"&]{3,360}", re.IGNORECASE)

_FirstEdit = tuple[int, int, bool]  # its seconds, its id, and whether an account made it


class FirstLinks:
    """Finds the first edit of one page that has each host, from its revisions in any order."""

    def __init__(self) -> None:
        self._first: dict[bytes, _FirstEdit] = {}
        self._latest: _FirstEdit = (0, 0, False)

    def add(self, edit: _FirstEdit, escaped_text: bytes) -> None:
        """Take in one revision, with its text as the XML has it."""
        starts = set(_ADDRESS_START.findall(escaped_text))
        for start in starts.difference(self._first) if edit >= self._latest else starts:
            self._first[start] = min(edit, self._first.get(start, edit))
        self._latest = max(edit, self._latest)

    def rows(self, page: int) -> Iterator[tuple[int, bytes, int, int, bool]]:
        """The rows of LINK for the page with this key. A host that is written in two ways has two."""
        return ((page, host, *edit) for start, edit in self._first.items() if (host := _host(start)))


def find_hosts(workspace: Workspace, task: str, link_files: Sequence[Path], wiki: WholeWiki) -> None:
    """Save when a regular editor first brought each host into a page of the wiki, a partition of pages at a time."""
    first, pages = dict[bytes, int](), Counter[bytes]()
    for number in range(wiki.partitions if link_files else 0):
        links = read_partition(link_files, number, wiki.partitions)
        links = links[np.lexsort([links[name] for name in ("is_account", "rev_id", "seconds", "host", "key")])]
        is_first = np.ones(len(links), bool)
        is_first[1:] = (links["key"][1:] != links["key"][:-1]) | (links["host"][1:] != links["host"][:-1])
        edits = read_partition([partition_file(workspace.editors / wiki.id, number)], number, wiki.partitions)
        by_regular = links["is_account"] & np.isin(links["rev_id"], edits["rev_id"][edits["edits"] >= REGULAR_EDITS])
        for host, seconds in links[is_first & by_regular][["host", "seconds"]].tolist():
            first[host] = min(seconds, first.get(host, seconds))
            pages[host] += 1
        if len(pages) > _MOST_HOSTS:
            pages = Counter(dict(pages.most_common(_MOST_HOSTS)))
            first = {host: first[host] for host in pages}
    times = {host.decode(): f"{datetime.fromtimestamp(first[host], UTC):{TIMESTAMP_FORMAT}}" for host in sorted(first)}
    with workspace.writing(workspace.editors / wiki.id / _FILE) as draft:
        draft.write_text(json.dumps(times))


def regular_hosts(workspace: Workspace, wiki: WholeWiki) -> Mapping[str, str]:
    """What `find_hosts` saved: a timestamp for each host. An earlier release's scan has none."""
    path = workspace.editors / wiki.id / _FILE
    return _read_hosts(path) if path.exists() else {}


@lru_cache(maxsize=4)
def _read_hosts(path: Path) -> Mapping[str, str]:
    """The path changes with the wiki's files, so what was read from it never goes stale."""
    return dict(json.loads(path.read_bytes()))


@lru_cache(maxsize=10_000)
def _host(start: bytes) -> bytes | None:
    """The host of an address, unless it is too long for the table."""
    host = next(iter(hosts_in(f"http:{start.decode(errors='ignore')}")), "").encode()
    return host if 0 < len(host) <= LINK["host"].itemsize else None
