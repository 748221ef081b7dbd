"""One scan, stage by stage, from the dumps to the datasets and the reports."""

import os
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from harris.exports.messages import no_pages_message, stub_dump_message, unread_files_message
from harris.exports.recovery.corruption import describe_corruption
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.scan.stages.copies import PageCatalogue
from harris.scan.stages.editors import count_editors
from harris.scan.stages.joining import join_pages
from harris.scan.stages.namespaces import skipped_namespaces
from harris.scan.stages.plan import plan_files, remove_stale_results
from harris.scan.stages.queueing import fill_queue
from harris.scan.stages.reading import format_bytes, read_files
from harris.scan.stages.reports import ScanSummary, write_reports
from harris.scan.stages.source import Download, WikiSource, download_wiki
from harris.scan.stages.task_queue import TaskQueue
from harris.scan.stages.upgrade import open_store
from harris.scan.storage.checkpoints import Checkpoint, is_published
from harris.scan.storage.last_scan import LastScan
from harris.scan.storage.live_wiki import save_live_wiki
from harris.scan.storage.workspace import ScanFile, ScanSettings, Workspace, open_workspace
from harris.text.plaintext import counted, duration

Result = TypeVar("Result")

_FAILURES_SHOWN = 20


class StageRunner(Protocol):
    """The type of a callback that runs one named stage of a scan and returns its result, perhaps as a Prefect task."""

    def __call__(self, name: str, work: Callable[[], Result]) -> Result: ...


class ScanResult(NamedTuple):
    """The lines that sum up a scan, and a line for each thing that failed."""

    summary: list[str]
    failures: list[str]


def scan_dumps(
    places: Sequence[str | os.PathLike[str]],
    out: Path,
    settings: ScanSettings,
    progress: Progress,
    *,
    top: int,
    cores: int | None = None,
    dask: str | None = None,
    source: WikiSource | None = None,
    contact: str | None = None,
    stage: StageRunner = lambda name, work: work(),
) -> ScanResult:
    """Scan the dumps at these paths and URLs into `out`, resuming earlier work. The result also goes to `progress`.

    A `source` is downloaded first, and scanned with the rest. Settings with no namespaces mean its content namespaces.
    """
    with open_workspace(out, settings) as workspace, WorkerPool(cores=cores, dask=dask) as pool:
        with open_store(out) as store:
            words = settings.words or store.knowledge.own_words().in_order()
        download = Download()
        if source:
            download = stage("download", lambda: download_wiki(source, out, settings.namespaces, progress))
        namespaces = settings.namespaces or (download.wiki.content_namespaces if download.wiki else (0,))
        groups = download.wiki.global_groups if download.wiki else settings.global_groups
        workspace = workspace._replace(
            settings=workspace.settings._replace(namespaces=namespaces, global_groups=groups, words=words)
        )
        queue, places, failures = TaskQueue(workspace, pool), [*places, *download.paths], list(download.failures)
        files, unplanned = stage("plan", lambda: plan_files(workspace, queue, places, contact))
        failures += unplanned
        if not files:  # A slip in a path must not cost the results that are there.
            return _announce(ScanResult([], failures), progress)
        started = time.monotonic()
        LastScan.outdate(workspace)
        save_live_wiki(out, download.wiki)
        wikis, files = stage("count-editors", lambda: count_editors(workspace, queue, files, progress))
        workspace = workspace._replace(whole_wikis=wikis)
        queue, remaining = TaskQueue(workspace, pool), _unfinished_files(workspace, files, progress)
        failures += stage("read-files", lambda: read_files(workspace, queue, remaining, progress))
        checkpoints = [(file, one) for file in files if (one := Checkpoint.read(workspace.checkpoint(file.id)))]
        catalogue = PageCatalogue(checkpoints)
        joined, unjoined = stage("join-pages", lambda: join_pages(workspace, queue, catalogue, progress))
        if size := sum(file.dump.size for file in remaining):
            progress.say(f"Scanned {format_bytes(size, size)} in {duration(time.monotonic() - started)}.")

        notices, unread = _notices_and_failures(checkpoints, joined)
        failures += unread + unjoined
        summary, unreported = stage("write-reports", lambda: _finish(workspace, queue, top, failures, progress))
        seen = sum((Counter(dict(one.pages_by_namespace)) for _, one in checkpoints), Counter[int]())
        if not summary.pages and not failures:
            failures.append(no_pages_message(seen, "Use --namespace"))
        elif not download.wiki:  # Only the wiki itself says which namespaces hold its content.
            notices += skipped_namespaces(out, seen, namespaces)
    result = _announce(ScanResult([*notices, *summary.lines], failures + unreported), progress)
    progress.say(f"Tables: {out / '{findings,pages,revisions,monthly,wiki_monthly,candidates,incidents,losses}'}")
    progress.say(f"The whole wiki: {out / 'index.html'}")
    return result


def _finish(
    workspace: Workspace, queue: TaskQueue, top: int, failures: Sequence[str], progress: Progress
) -> tuple[ScanSummary, list[str]]:
    """Fill the queue and write the reports. Returns the scan's summary, and what failed here."""
    with open_store(workspace.out) as store:
        changes = fill_queue(workspace, queue, store, progress, is_complete=not failures)
        summary, unreported = write_reports(workspace, queue, store, top, failures, progress)
    return summary._replace(lines=summary.lines + (changes.describe() if changes else [])), unreported


def _unfinished_files(workspace: Workspace, files: Sequence[ScanFile], progress: Progress) -> list[ScanFile]:
    """It also deletes the results of other files or settings, apart from joined pages that may still hold."""
    done = {file.id for file in files if is_published(workspace, file.id)}
    begun = {file.id for file in files if workspace.batch_folder(file.id).exists()}
    begun -= {name for name in begun if workspace.checkpoint(name).exists()}
    joined = {name.removesuffix("-joined") for name in workspace.dataset_file_names() if name.endswith("-joined")}
    remove_stale_results(workspace, done | begun | (joined if len(done) == len(files) else set()))
    if done or begun:
        batches = sum(1 for name in begun for _ in workspace.batch_folder(name).iterdir())
        more = f", and {counted(batches, 'part')} of the rest" if batches else ""
        progress.say(f"Resuming. Already done: {len(done):,} of {counted(len(files), 'file')}{more}.")
    return [file for file in files if file.id not in done]


def _notices_and_failures(
    of_files: Sequence[tuple[ScanFile, Checkpoint]], of_joined: Sequence[Checkpoint]
) -> tuple[list[str], list[str]]:
    checkpoints = [*(checkpoint for _, checkpoint in of_files), *of_joined]
    faults = [fault for checkpoint in checkpoints for _, fault in checkpoint.corruption]
    mended, unrecovered = describe_corruption(sorted(faults, key=lambda one: (one.file, one.fault.line)))
    stubs = [file.dump.name for file, checkpoint in of_files if checkpoint.lacks_text and not checkpoint.has_text]
    failures = [failure for checkpoint in checkpoints for _, failure in checkpoint.failures]
    failures += [
        f"not all the edits in {file.dump.name} were counted, so its editors may seem newer than they were. "
        "The same command tries again."
        for file, checkpoint in of_files
        if file.has_uncounted_edits and checkpoint.is_final  # Otherwise the file has a failure of its own.
    ]
    unread = unread_files_message([file.dump for file, _ in of_files])
    notices = [stub_dump_message(stubs) if stubs else None, unread, mended]
    return list(filter(None, notices)), failures + ([unrecovered] if unrecovered else [])


def _announce(result: ScanResult, progress: Progress) -> ScanResult:
    for failure in result.failures[:_FAILURES_SHOWN]:
        progress.complain(failure)
    if (others := len(result.failures) - _FAILURES_SHOWN) > 0:
        progress.complain(f"and {others:,} more, which the wiki's page lists.")
    for line in result.summary:
        progress.say(line)
    return result
