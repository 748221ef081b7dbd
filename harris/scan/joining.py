"""Pages that have several copies, in one file or in many, done again as one history."""

from collections.abc import Iterator, Mapping

import numpy as np

from harris.pipeline.progress import Progress
from harris.scan.checkpoints import Checkpoint
from harris.scan.copies import CopyLocation, PageCatalogue, collect
from harris.scan.crew import Crew, Failed, Task
from harris.scan.plan import clear_stale
from harris.scan.workspace import DATASETS, Workspace, digest

_FEWEST_REVISIONS, _MOST_REVISIONS, _GROUPS = 2000, 200_000, 256


def join_pages(
    space: Workspace, crew: Crew, catalogue: PageCatalogue, progress: Progress
) -> tuple[list[Checkpoint], list[str]]:
    """The joined pages' receipts, and what failed. The files' own receipts lose their notes on those pages."""
    pages = catalogue.copies_of(catalogue.to_join())
    groups = {
        digest([(copy.source.id, *copy[1:]) for key in keys for copy in pages[key]]): keys for keys in _groups(pages)
    }
    done = {name for name in groups if is_published(space, name)}
    clear_stale(space, {*done, *(source.id for source, _ in catalogue.receipts)})
    failures = _drop_rows(space, crew, catalogue, np.fromiter(pages, np.int64))

    remaining = {name: keys for name, keys in groups.items() if name not in done}
    places, uncollected = collect(
        space, crew, {key: pages[key] for keys in remaining.values() for key in keys}, progress
    )
    tasks = [
        Task(f"{name}-join", "tasks:join_pages", (name, [(key, places[key]) for key in keys]))
        for name, keys in remaining.items()
        if all(key in places for key in keys) and not failures
    ]
    with progress.counting("Joining pages", sum(len(task.arguments[1]) for task in tasks)) as advance:
        for task, result in crew.run(tasks):
            failures += [_failure(result)] if isinstance(result, Failed) else []
            advance(len(task.arguments[1]))
    return list(filter(None, (Checkpoint.read(space.receipt(name)) for name in groups))), failures + uncollected


def is_published(space: Workspace, name: str) -> bool:
    """Whether an earlier run finished this, and nobody has taken its files away since."""
    receipt = Checkpoint.read(space.receipt(name))
    if not receipt or not receipt.is_final:
        return False
    return all(space.dataset_file(table, file).exists() for table in DATASETS for file in receipt.files)


def _groups(pages: Mapping[int, list[CopyLocation]]) -> Iterator[list[int]]:
    sizes = {key: sum(copy.revisions for copy in copies) for key, copies in sorted(pages.items())}
    limit, group, size = min(_MOST_REVISIONS, max(_FEWEST_REVISIONS, sum(sizes.values()) // _GROUPS)), [], 0
    for key, its_size in sizes.items():
        group.append(key)
        if (size := size + its_size) >= limit:
            yield group
            group, size = [], 0
    if group:
        yield group


def _drop_rows(space: Workspace, crew: Crew, catalogue: PageCatalogue, joined: np.ndarray) -> list[str]:
    """The receipt says first that they are left, so that they are joined again whatever the next run is given."""
    tasks = []
    for source, receipt in catalogue.receipts:
        if (is_joined := np.isin(catalogue.page_keys(receipt), joined)).any():
            keys = set(receipt.copies["key"][is_joined].tolist())
            receipt.copies["is_left"] = is_joined
            receipt.damage = [(key, damage) for key, damage in receipt.damage if key not in keys]
            receipt.failures = [(key, failure) for key, failure in receipt.failures if key not in keys]
            receipt.write(space, space.receipt(source.id))
            tasks.append(Task(f"{source.id}-drop", "tasks:drop_pages", (receipt.files, keys)))
    return [_failure(result) for _, result in crew.run(tasks) if isinstance(result, Failed)]


def _failure(result: Failed) -> str:
    return f"pages that are in several places could not be joined ({result.cause}). The same command tries again."
