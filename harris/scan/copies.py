"""Which files hold which pages, and fetching a page's copies from them."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.pipeline.progress import Progress
from harris.scan.checkpoints import Checkpoint
from harris.scan.crew import Crew, Failed, Task
from harris.scan.workspace import ScanFile, Workspace, digest

Places = list[tuple[Path, int]]  # spool files, with offsets


class CopyLocation(NamedTuple):
    source: ScanFile
    key: int  # the copy's own; one with no id may be of a page that has one
    batch: int
    revisions: int


class PageCatalogue:
    def __init__(self, receipts: Sequence[tuple[ScanFile, Checkpoint]]) -> None:
        self.receipts = receipts
        without_id = np.concatenate([np.zeros(0, np.int64), *(_without_id(one.copies) for _, one in receipts)])
        self._same_as: dict[int, int] = {}
        for _, receipt in receipts if len(without_id) else []:
            copies = receipt.copies[receipt.copies["key"] != receipt.copies["by_title"]]
            self._same_as |= copies[np.isin(copies["by_title"], without_id)][["by_title", "key"]].tolist()

    def page_keys(self, receipt: Checkpoint) -> NDArray[np.int64]:
        """The key of each copy's page."""
        keys = receipt.copies["key"]
        return np.array([self._same_as.get(key, key) for key in keys.tolist()], np.int64) if self._same_as else keys

    def to_join(self) -> set[int]:
        """The pages that have several copies, or one that was left for later."""
        keys = np.concatenate([np.zeros(0, np.int64), *(self.page_keys(one) for _, one in self.receipts)])
        keys.sort()
        left = (self.page_keys(one)[one.copies["is_left"]] for _, one in self.receipts)
        return {*keys[1:][keys[1:] == keys[:-1]].tolist(), *(key for some in left for key in some.tolist())}

    def copies_of(self, keys: Collection[int]) -> dict[int, list[CopyLocation]]:
        """In the order of the files."""
        wanted, found = np.fromiter(keys, np.int64), defaultdict(list)
        for source, receipt in self.receipts:
            is_wanted = np.isin(page_keys := self.page_keys(receipt), wanted)
            copies = receipt.copies[is_wanted][["key", "batch", "revisions"]].tolist()
            for key, copy in zip(page_keys[is_wanted].tolist(), copies, strict=True):
                found[key].append(CopyLocation(source, *copy))
        return dict(found)


def collect(
    space: Workspace, crew: Crew, pages: Mapping[int, Sequence[CopyLocation]], progress: Progress
) -> tuple[dict[int, Places], list[str]]:
    """Puts the pages aside, reading again the files that have not left them. A page comes whole or not at all."""
    by_source: defaultdict[ScanFile, list[CopyLocation]] = defaultdict(list)
    for copy in (copy for copies in pages.values() for copy in copies):
        by_source[copy.source].append(copy)
    places: defaultdict[tuple[str, int], Places] = defaultdict(list)
    tasks, failures = [], []
    for source, copies in by_source.items():
        held = [space.held(source.id, copy.batch, copy.key) for copy in copies]
        lacking = {copy.key for copy, path in zip(copies, held, strict=True) if not path.exists()}
        lacking |= {copy.key for at, copy in enumerate(copies[1:]) if held[at] == held[at + 1]}
        for copy, path in zip(copies, held, strict=True):
            places[source.id, copy.key] += [] if copy.key in lacking else [(path, 0)]
        if lacking:
            last = max(copy.batch for copy in copies if copy.key in lacking)
            tasks.append(Task(f"{source.id}-{digest(sorted(lacking))}", "tasks:collect_pages", (source, lacking, last)))
    with progress.counting("Files read again", len(tasks)) as advance:
        for task, result in crew.run(tasks):
            source, lacking, _ = task.arguments
            for key, path, offset in [] if isinstance(result, Failed) else result:
                places[source.id, key].append((path, offset))
            if not all(places[source.id, key] for key in lacking):
                failures.append(f"{source.dump.name} could not be read a second time. The same command tries again.")
            advance(1)
    names = {key: dict.fromkeys((copy.source.id, copy.key) for copy in copies) for key, copies in pages.items()}
    whole = {key: its for key, its in names.items() if all(places[name] for name in its)}
    return {key: [place for name in its for place in places[name]] for key, its in whole.items()}, failures


def _without_id(copies: np.ndarray) -> NDArray[np.int64]:
    return copies["key"][copies["key"] == copies["by_title"]]
