"""The stage in which a page that has several copies, in one file or in many, is analysed as one history."""

from collections.abc import Iterator, Mapping

import numpy as np

from harris.pipeline.progress import Progress
from harris.scan.stages.copies import CopyLocation, PageCatalogue, spool_copies
from harris.scan.stages.plan import remove_stale_results
from harris.scan.stages.task_queue import Task, TaskFailure, TaskQueue
from harris.scan.storage.checkpoints import Checkpoint, is_published
from harris.scan.storage.workspace import Workspace, digest

_FEWEST_REVISIONS, _MOST_REVISIONS, _GROUPS = 2000, 200_000, 256  # A group of pages is one task, and one Parquet file.


def join_pages(
    workspace: Workspace, queue: TaskQueue, catalogue: PageCatalogue, progress: Progress
) -> tuple[list[Checkpoint], list[str]]:
    """Analyse as one history each page that occurs more than once in the dump. Returns checkpoints and failures."""
    pages = catalogue.copies_of(catalogue.pages_to_join())
    groups = {
        digest([(copy.file.id, *copy[1:]) for key in keys for copy in pages[key]]): keys for keys in _groups(pages)
    }
    done = {name for name in groups if is_published(workspace, name)}
    remove_stale_results(workspace, {*done, *(file.id for file, _ in catalogue.checkpoints)})
    failures = _drop_rows(workspace, queue, catalogue, np.fromiter(pages, np.int64))

    remaining = {name: keys for name, keys in groups.items() if name not in done}
    needed = {key: pages[key] for keys in remaining.values() for key in keys}
    places, unread = spool_copies(workspace, queue, needed, progress)
    tasks = [
        Task(f"{name}-join", "tasks:join_pages", (name, [(key, places[key]) for key in keys]))
        for name, keys in remaining.items()
        if all(key in places for key in keys) and not failures
    ]
    with progress.counting("Joining pages", sum(len(task.arguments[1]) for task in tasks)) as advance:
        for task, result in queue.run(tasks):
            failures += [_failure(result)] if isinstance(result, TaskFailure) else []
            advance(len(task.arguments[1]))
    return list(filter(None, (Checkpoint.read(workspace.checkpoint(name)) for name in groups))), failures + unread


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


def _drop_rows(workspace: Workspace, queue: TaskQueue, catalogue: PageCatalogue, joined: np.ndarray) -> list[str]:
    """The checkpoint first marks the pages as deferred, so that they are joined whatever the next run is given."""
    tasks = []
    for file, checkpoint in catalogue.checkpoints:
        if (is_joined := np.isin(catalogue.page_keys(checkpoint), joined)).any():
            keys = set(checkpoint.copies["key"][is_joined].tolist())
            checkpoint.copies["is_deferred"] = is_joined
            checkpoint.corruption = [(key, fault) for key, fault in checkpoint.corruption if key not in keys]
            checkpoint.failures = [(key, failure) for key, failure in checkpoint.failures if key not in keys]
            checkpoint.write(workspace, workspace.checkpoint(file.id))
            tasks.append(Task(f"{file.id}-drop", "tasks:drop_pages", (checkpoint.dataset_files, keys)))
    return [_failure(result) for _, result in queue.run(tasks) if isinstance(result, TaskFailure)]


def _failure(result: TaskFailure) -> str:
    return f"pages that are in several places could not be joined ({result.cause}). The same command tries again."
