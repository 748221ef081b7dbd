"""The tasks that make a scan's rows. Each may be run again after a worker has died in it, with the same result."""

import shutil
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from harris.errors import InputError
from harris.exports.dump_files import DumpFile
from harris.exports.pages import read_pages
from harris.exports.reader import DumpReader
from harris.exports.revisions import ExportedRevision
from harris.exports.xml.pieces import ExportedPage, ExportedWiki, PageStart, Piece
from harris.pipeline.stored import read_scan_dataset
from harris.records.dialect import Dialect
from harris.records.history import TIMESTAMP_FORMAT
from harris.scan.storage.checkpoints import Checkpoint, read_batch_rows
from harris.scan.storage.spool import SpoolPlace, read_pieces, text_bytes, write_pieces, write_spool
from harris.scan.storage.status import TaskStatus
from harris.scan.storage.workspace import ScanFile, Workspace
from harris.scan.worker import datasets
from harris.scan.worker.batches import BatchSplitter, group_by_page
from harris.scan.worker.pages import PageAnalyser

_EDITS_COMPARED = 200
_FILE_BYTES = 64_000_000  # of rows in memory, for one file of each dataset
# Batches that may wait for each worker: enough that none is idle, and for huge pages as many as the disk should hold.
_WAITING, _HUGE_WAITING = 2, 16

SpooledPage = tuple[int, list[SpoolPlace]]  # a page's key, and where each of its copies is


def first_page(workspace: Workspace, task: str, dump: DumpFile) -> tuple[ExportedPage | None, bool]:
    """The header of a file's first page, and whether the file is something other than an export."""
    reader = DumpReader(dump)
    pages = (piece.page for export in reader.exports() for piece in export.pieces if isinstance(piece, PageStart))
    if page := next(pages, None):
        return replace(page, wiki=replace(page.wiki, dialect=Dialect())), False
    return None, not (reader.has_export or reader.failures)


def compare_first_edits(
    workspace: Workspace, task: str, dump: DumpFile
) -> tuple[ExportedWiki, dict[str, list[bool]]] | None:
    """Read the start of a file. Returns its wiki and, for each wiki of the last scan, whether each edit that has the
    same id in both is the same edit. None if the file has no page to scan.
    """
    namespaces = {0, *workspace.settings.namespaces}
    exports = DumpReader(dump, lambda page: page.namespace in namespaces).exports()
    items = (item for export in exports for item in read_pages(export.pieces) if isinstance(item, ExportedRevision))
    if not (first := list(islice(items, _EDITS_COMPARED))):
        return None
    edits = {one.revision.rev_id: one.revision for one in first if one.page.wiki == first[0].page.wiki}
    agreements: defaultdict[str, dict[int, bool]] = defaultdict(dict)
    with suppress(InputError):  # An unfinished scan may have left no dataset.
        columns = ["wiki", "rev_id", "timestamp", "size"]
        for row in read_scan_dataset(workspace.out, "revisions", columns, rev_id=list(edits)).to_pylist():
            edit = edits[row["rev_id"]]
            is_same = f"{row['timestamp']:{TIMESTAMP_FORMAT}}" == edit.timestamp
            is_same &= len({row["size"], edit.size} - {None, 0}) < 2
            agreements[row["wiki"]][edit.rev_id] = is_same or agreements[row["wiki"]].get(edit.rev_id, False)
    return first[0].page.wiki, {wiki: list(by_id.values()) for wiki, by_id in agreements.items()}


def read_file(workspace: Workspace, task: str, file: ScanFile, workers: int) -> Checkpoint:
    """Read a dump file and analyse its unfinished batches of pages, or leave them to idle workers. Returns a Checkpoint
    of the failures and counts that belong to no batch.
    """
    status = TaskStatus(workspace, task)
    splitter = BatchSplitter(file, workspace.settings, status)
    for number, pieces in splitter.batches():
        spool = workspace.waiting / f"{file.id}-{number}"
        if spool.exists() or Checkpoint.read(workspace.batch_folder(file.id) / str(number)):
            continue
        waiting = sum(1 for _ in workspace.waiting.iterdir())
        is_for_another = workers > 1 and waiting < _WAITING * workers
        if workers > 1 and not is_for_another and waiting < _HUGE_WAITING * workers:
            pieces, is_for_another = _peek_for_huge_page(pieces, 2 * workspace.settings.batch_weight)
        if is_for_another:
            write_spool(workspace, spool, pieces)
        else:
            _analyse_batch(workspace, status, file, number, pieces)
    status.note_progress(file.dump.size, splitter.wanted_pages, is_final=True)
    return Checkpoint(
        corruption=[(0, fault) for fault in splitter.faults_between_pages],
        failures=[(0, failure) for failure in splitter.reader.failures],
        pages_by_namespace=list(splitter.pages_by_namespace.items()),
        is_final=not splitter.reader.may_succeed_later,
    )


def analyse_waiting_batch(workspace: Workspace, task: str, file: ScanFile, number: int) -> None:
    """Analyse a batch of pages that another worker read from the dump and left in a temporary file."""
    spool = workspace.waiting / f"{file.id}-{number}"
    if not Checkpoint.read(workspace.batch_folder(file.id) / str(number)):
        _analyse_batch(workspace, TaskStatus(workspace, task), file, number, read_pieces(spool))
    spool.unlink(missing_ok=True)


def publish_file(workspace: Workspace, task: str, file: ScanFile, whole_file: Checkpoint) -> None:
    """Move the rows of a file's finished batches into the datasets, and write the file's checkpoint."""
    folder = workspace.batch_folder(file.id)
    if not Checkpoint.read(workspace.checkpoint(file.id)):
        paths = sorted(folder.glob("*"), key=lambda path: int(path.name))
        checkpoint = Checkpoint.combine([*filter(None, map(Checkpoint.read, paths)), whole_file])
        for number, batches in enumerate(_batches_by_parquet_file(paths, workspace)):
            checkpoint.dataset_files.append(f"{file.id}-{number:05}")
            datasets.write_files(workspace, checkpoint.dataset_files[-1], datasets.concatenate(batches))
        checkpoint.write(workspace, workspace.checkpoint(file.id))
    shutil.rmtree(folder, ignore_errors=True)


def drop_pages(workspace: Workspace, task: str, names: Sequence[str], keys: Collection[int]) -> None:
    """Remove the rows of the pages with these `page_key` hashes from the named Parquet files of every dataset."""
    for name in names:
        datasets.drop_pages(workspace, name, keys)


def spool_pages(
    workspace: Workspace, task: str, file: ScanFile, keys: Collection[int], last_batch: int
) -> list[tuple[int, SpoolPlace]]:
    """Read a dump file again as far as `last_batch`, and save these pages in a temporary file. Returns the `page_key`,
    file and offset of each occurrence.
    """
    path, places = workspace.run / task, []
    with path.open("wb") as spool:
        for number, pieces in BatchSplitter(file, workspace.settings, TaskStatus(workspace, task)).batches():
            for key, _, its_pieces in group_by_page(pieces):
                if key in keys:
                    places.append((key, (path, spool.tell())))
                    write_pieces(spool, its_pieces)
            if number >= last_batch:
                break
    return places


def join_pages(workspace: Workspace, task: str, name: str, pages: Sequence[SpooledPage]) -> None:
    """Analyse pages that occur more than once in the dump, each as one history, and write their Parquet files."""
    rows, status = datasets.DatasetRows(features=workspace.settings.features), TaskStatus(workspace, task)
    checkpoint = _analyse_spooled(PageAnalyser(workspace, status, rows), status, pages)
    checkpoint.dataset_files = [f"{name}-joined"]
    datasets.write_files(workspace, checkpoint.dataset_files[0], rows.to_arrow())
    checkpoint.write(workspace, workspace.checkpoint(name))


def _analyse_spooled(analyser: PageAnalyser, status: TaskStatus, pages: Sequence[SpooledPage]) -> Checkpoint:
    """Analyse pages that were saved in temporary files, skipping any that workers keep dying on."""
    is_final = True
    for key, places in pages:
        pieces = chain.from_iterable(read_pieces(*place) for place in places)
        if isinstance(start := next(pieces, None), PageStart):
            if key in status.fatal_pages:
                analyser.fail(key, start.page, "the worker died on it each time, perhaps for want of memory")
                is_final = False
            else:
                analyser.add(key, start.page, chain([start], pieces))
    return replace(analyser.finish(), is_final=is_final)


def _analyse_batch(
    workspace: Workspace, status: TaskStatus, file: ScanFile, number: int, pieces: Iterator[Piece]
) -> None:
    rows = datasets.DatasetRows(features=workspace.settings.features)
    analyser = PageAnalyser(workspace, status, rows)
    for key, header, its_pieces in group_by_page(pieces):
        if key in file.pages_to_join or key in status.fatal_pages:
            deferred = analyser.defer(key, header, its_pieces, number)
            write_spool(workspace, workspace.deferred_page_file(file.id, number, key), deferred)
        else:
            analyser.add(key, header, its_pieces, number)
    analyser.finish().write(workspace, workspace.batch_folder(file.id) / str(number), rows.to_arrow())


def _peek_for_huge_page(pieces: Iterator[Piece], huge_bytes: int) -> tuple[Iterator[Piece], bool]:
    """The same pieces, and whether they hold a huge page."""
    start, size = [], 0
    for piece in pieces:
        start.append(piece)
        if (size := size + text_bytes(piece) + 1000) > huge_bytes:
            return chain(start, pieces), True
    return iter(start), False


def _batches_by_parquet_file(paths: Sequence[Path], workspace: Workspace) -> Iterator[list[datasets.ArrowTables]]:
    """There is at least one group, so that every dataset has a file that gives its columns."""
    group, size = [datasets.DatasetRows(features=workspace.settings.features).to_arrow()], 0
    for path in paths:
        if size > _FILE_BYTES:
            yield group
            group, size = [], 0
        group.append(read_batch_rows(path))
        size += sum(table.nbytes for table in group[-1].values())
    yield group
