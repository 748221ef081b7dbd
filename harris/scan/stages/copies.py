"""Which files hold which pages, and fetching a page's copies from them."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.pipeline.progress import Progress
from harris.scan.stages.task_queue import Task, TaskFailure, TaskQueue
from harris.scan.storage.checkpoints import Checkpoint
from harris.scan.storage.spool import SpoolPlace
from harris.scan.storage.workspace import ScanFile, Workspace, digest


class CopyLocation(NamedTuple):
    """Where one occurrence of a page is in a dump (file and batch), and how many revisions it has."""

    file: ScanFile
    key: int  # the copy's own; one with no id may be of a page that has one
    batch: int
    revisions: int


class PageCatalogue:
    """An index of where each page occurs in a dump's files, since a page may be split or repeated. An occurrence with
    no page id belongs to the page with its title.
    """

    def __init__(self, checkpoints: Sequence[tuple[ScanFile, Checkpoint]]) -> None:
        self.checkpoints = checkpoints
        without_id = np.concatenate([np.zeros(0, np.int64), *(_without_id(one.copies) for _, one in checkpoints)])
        self._same_as: dict[int, int] = {}
        for _, checkpoint in checkpoints if len(without_id) else []:
            copies = checkpoint.copies[checkpoint.copies["key"] != checkpoint.copies["title_key"]]
            self._same_as |= copies[np.isin(copies["title_key"], without_id)][["title_key", "key"]].tolist()

    def page_keys(self, checkpoint: Checkpoint) -> NDArray[np.int64]:
        """For each page occurrence that a checkpoint lists, the `page_key` (a hash) of the page that it belongs to."""
        keys = checkpoint.copies["key"]
        return np.array([self._same_as.get(key, key) for key in keys.tolist()], np.int64) if self._same_as else keys

    def pages_to_join(self) -> set[int]:
        """The `page_key` hashes of the pages that must still be analysed as a whole: those that occur more than once in
        the dump, or were put off.
        """
        keys = np.concatenate([np.zeros(0, np.int64), *(self.page_keys(one) for _, one in self.checkpoints)])
        keys.sort()
        deferred = (self.page_keys(one)[one.copies["is_deferred"]] for _, one in self.checkpoints)
        return {*keys[1:][keys[1:] == keys[:-1]].tolist(), *(key for some in deferred for key in some.tolist())}

    def copies_of(self, keys: Collection[int]) -> dict[int, list[CopyLocation]]:
        """List where each of these pages occurs in the dump, by its `page_key`, in the order of the files."""
        wanted, found = np.fromiter(keys, np.int64), defaultdict(list)
        for file, checkpoint in self.checkpoints:
            is_wanted = np.isin(page_keys := self.page_keys(checkpoint), wanted)
            copies = checkpoint.copies[is_wanted][["key", "batch", "revisions"]].tolist()
            for key, copy in zip(page_keys[is_wanted].tolist(), copies, strict=True):
                found[key].append(CopyLocation(file, *copy))
        return dict(found)


def spool_copies(
    workspace: Workspace, queue: TaskQueue, pages: Mapping[int, Sequence[CopyLocation]], progress: Progress
) -> tuple[dict[int, list[SpoolPlace]], list[str]]:
    """Extract every occurrence of these pages into temporary files, reading the dump again where need be. Returns each
    page's files and offsets, and a line for each failure.

    A page of which any copy could not be read is left out.
    """
    by_file: defaultdict[ScanFile, list[CopyLocation]] = defaultdict(list)
    for copy in (copy for copies in pages.values() for copy in copies):
        by_file[copy.file].append(copy)
    places: defaultdict[tuple[str, int], list[SpoolPlace]] = defaultdict(list)
    tasks, failures = [], []
    for file, copies in by_file.items():
        spools = [workspace.deferred_page_file(file.id, copy.batch, copy.key) for copy in copies]
        lacking = {copy.key for copy, path in zip(copies, spools, strict=True) if not path.exists()}
        # Of two copies in one batch, the later has replaced the spool of the earlier.
        lacking |= {copy.key for at, copy in enumerate(copies[1:]) if spools[at] == spools[at + 1]}
        for copy, path in zip(copies, spools, strict=True):
            places[file.id, copy.key] += [] if copy.key in lacking else [(path, 0)]
        if lacking:
            last = max(copy.batch for copy in copies if copy.key in lacking)
            tasks.append(Task(f"{file.id}-{digest(sorted(lacking))}", "tasks:spool_pages", (file, lacking, last)))
    with progress.counting("Files read again", len(tasks)) as advance:
        for task, result in queue.run(tasks):
            file, lacking, _ = task.arguments
            for key, place in [] if isinstance(result, TaskFailure) else result:
                places[file.id, key].append(place)
            if not all(places[file.id, key] for key in lacking):
                failures.append(f"{file.dump.name} could not be read a second time. The same command tries again.")
            advance(1)
    names = {key: dict.fromkeys((copy.file.id, copy.key) for copy in copies) for key, copies in pages.items()}
    whole = {key: its for key, its in names.items() if all(places[name] for name in its)}
    return {key: [place for name in its for place in places[name]] for key, its in whole.items()}, failures


def _without_id(copies: np.ndarray) -> NDArray[np.int64]:
    return copies["key"][copies["key"] == copies["title_key"]]
