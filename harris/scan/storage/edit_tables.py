"""Tables with a row for every edit of a wiki. They may have a billion rows, so they are on disk and memory-mapped.

A table is a set of files, each sorted by a 63-bit hash called `key`. To regroup a table, the range of keys is cut into
equal partitions, and one task gathers one partition's rows from all the files.
"""

import json
from bisect import bisect_left
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import numpy as np

from harris.records.editors import EditorExperience
from harris.scan.storage.workspace import EditList, Workspace, hash_key

# An edit as the dump has it. `key` is its editor's, and 0 if they are hidden.
EDIT = np.dtype([("key", "<i8"), ("page", "<i8"), ("rev_id", "<i8"), ("seconds", "<i8")])
# An edit with its editor's experience. `key` is its page's, and `edits` is -1 if the editor is hidden.
EXPERIENCE = np.dtype([("key", "<i8"), ("rev_id", "<i8"), ("edits", "<i4"), ("edits_by_now", "<i4"), ("age", "<i8")])
# The first edit of a page that links to a host. `key` is the page's.
LINK = np.dtype([("key", "<i8"), ("host", "S47"), ("seconds", "<i8"), ("rev_id", "<i8"), ("is_account", "?")])

_KEYS = 2**63
_SECONDS_IN_A_DAY = 86_400


def write_sorted(workspace: Workspace, path: Path, rows: np.ndarray) -> None:
    """Save an array of edits as a .npy file, atomically, sorted by its `key` column."""
    with workspace.writing(path) as draft, draft.open("wb") as file:
        np.save(file, rows[np.argsort(rows["key"], kind="stable")])


def read_partition(paths: Iterable[Path], number: int, partitions: int) -> np.ndarray:
    """Read from these sorted .npy files the rows whose hashed `key` is in slice `number` of `partitions`
    equal slices.
    """
    low, high = (-(-edge * _KEYS // partitions) for edge in (number, number + 1))
    return np.concatenate([_between(_mapped(path), low, high).copy() for path in paths])


def partition_file(folder: Path, number: int) -> Path:
    """The path of the .npy file that holds one numbered partition of a table of edits."""
    return folder / f"{number}.npy"


class ExperienceReader:
    """Looks up the edit counts and ages of a page's editors, in the tables that a scan's first pass made."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._mapped = lru_cache(maxsize=4)(_mapped)

    def of_page(self, wiki: str, key: int) -> dict[int, EditorExperience]:
        """The edit count and age of each edit's author, by revision id, for the page with this `page_key`."""
        if not (table := self._workspace.whole_wikis.get(wiki)):
            return {}
        path = partition_file(self._workspace.editors / table.id, key * table.partitions // _KEYS)
        return {
            rev_id: EditorExperience(edits, age / _SECONDS_IN_A_DAY, edits_by_now=edits_by_now)
            for _, rev_id, edits, edits_by_now, age in _between(self._mapped(path), key, key + 1).tolist()
            if edits >= 0
        }


def edits_of_editor(workspace: Workspace, wiki: str, name: str) -> list[tuple[int, int]]:
    """The id and time, in seconds since 1970, of each edit that the first pass listed for an editor, oldest first."""
    key, edits = hash_key(name), set[tuple[int, int]]()
    for summary in workspace.editors.glob("*/summary.json"):
        if isinstance(listed := json.loads(summary.read_bytes()).get(wiki), list):
            for file in EditList(*listed).files:
                edits.update(_between(_mapped(workspace.editors / file), key, key + 1)[["rev_id", "seconds"]].tolist())
    return sorted(edits, key=lambda edit: edit[::-1])


def _mapped(path: Path) -> np.ndarray:
    return np.asarray(np.load(path, mmap_mode="r"))


def _between(rows: np.ndarray, low: int, high: int) -> np.ndarray:
    # np.searchsorted would copy the whole column from the disk first, since it is not contiguous.
    start = bisect_left(rows["key"], low, key=int)
    return rows[start : bisect_left(rows["key"], high, start, key=int)]
