"""What workers do. Each task may be run again after a worker has died in it, with the same result."""

import shutil
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from pathlib import Path

from harris.analysis.article import Analysis
from harris.exports.xml.pieces import ExportedPage, PageStart, Piece
from harris.scan import datasets
from harris.scan.batches import BatchSplitter, by_page, text_bytes
from harris.scan.checkpoints import Checkpoint, tables_in
from harris.scan.pages import PageAnalyser
from harris.scan.spool import read_pieces, write_pieces
from harris.scan.status import TaskStatus
from harris.scan.workspace import ScanFile, Workspace

_FILE_BYTES = 64_000_000  # of rows in memory, for one file of each dataset
# Batches that may wait for each worker: enough that none is idle, and for huge pages as many as the disk should hold.
_WAITING, _HUGE_WAITING = 2, 16


Spooled = tuple[int, list[tuple[Path, int]]]  # a page's key, and where its copies have been put aside


def read_file(space: Workspace, task: str, source: ScanFile, workers: int) -> Checkpoint:
    """Does the batches that are not done, or leaves them to other workers. Gives the notes on the file as a whole."""
    status = TaskStatus(space, task)
    cutter = BatchSplitter(source, space.settings, lambda: status.has_read(cutter.reader.position, cutter.pages))
    for number, pieces in cutter.batches():
        spool = space.waiting / f"{source.id}-{number}"
        if spool.exists() or Checkpoint.read(space.part(source.id, number)):
            continue
        waiting = sum(1 for _ in space.waiting.iterdir())
        is_left = workers > 1 and waiting < _WAITING * workers
        if workers > 1 and not is_left and waiting < _HUGE_WAITING * workers:
            pieces, is_left = _looked_into(pieces, 2 * space.settings.batch_weight)
        if is_left:
            with space.drafting(spool) as draft, draft.open("wb") as file:
                write_pieces(file, pieces)
        else:
            _do_batch(space, status, source, number, pieces)
    status.has_read(source.dump.size, cutter.pages, is_final=True)
    reader = cutter.reader
    return Checkpoint(
        damage=[(0, damage) for damage in cutter.between],
        failures=[(0, failure) for failure in reader.failures],
        seen=list(cutter.seen.items()),
        is_final=not reader.may_succeed_later,
    )


def do_waiting_batch(space: Workspace, task: str, source: ScanFile, number: int) -> None:
    spool = space.waiting / f"{source.id}-{number}"
    if not Checkpoint.read(space.part(source.id, number)):
        _do_batch(space, TaskStatus(space, task), source, number, read_pieces(spool))
    spool.unlink(missing_ok=True)


def publish_file(space: Workspace, task: str, source: ScanFile, whole: Checkpoint) -> None:
    """Its parts into the datasets."""
    folder = space.part(source.id, 0).parent
    if not Checkpoint.read(space.receipt(source.id)):
        paths = sorted(folder.glob("*"), key=lambda path: int(path.name))
        receipt = Checkpoint.of_all([*filter(None, map(Checkpoint.read, paths)), whole])
        for number, parts in enumerate(_groups(paths, space)):
            receipt.files.append(f"{source.id}-{number:05}")
            datasets.write_files(space, receipt.files[-1], datasets.concatenated(parts))
        receipt.write(space, space.receipt(source.id))
    shutil.rmtree(folder, ignore_errors=True)


def drop_pages(space: Workspace, task: str, files: Sequence[str], keys: Collection[int]) -> None:
    for name in files:
        datasets.drop_pages(space, name, keys)


def collect_pages(
    space: Workspace, task: str, source: ScanFile, keys: Collection[int], last_batch: int
) -> list[tuple[int, Path, int]]:
    """Reads the file again, and puts these pages aside. Gives each copy's key and place."""
    status, path, places = TaskStatus(space, task), space.run / task, []
    cutter = BatchSplitter(source, space.settings, lambda: status.has_read(cutter.reader.position, 0))
    with path.open("wb") as file:
        for number, pieces in cutter.batches():
            for key, _, its_pieces in by_page(pieces):
                if key in keys:
                    places.append((key, path, file.tell()))
                    write_pieces(file, its_pieces)
            if number >= last_batch:
                break
    return places


def join_pages(space: Workspace, task: str, name: str, pages: Sequence[Spooled]) -> None:
    rows = datasets.DatasetRows(features=space.settings.features)
    receipt = _do_spooled(PageAnalyser(space, status := TaskStatus(space, task), rows.add), status, pages)
    receipt.files = [f"{name}-joined"]
    datasets.write_files(space, receipt.files[0], rows.tables())
    receipt.write(space, space.receipt(name))


def report_page(space: Workspace, task: str, page: Spooled) -> tuple[str | None, list[str]]:
    """The full report's folder, and what failed."""
    from harris.pipeline.publish import write_folder

    folders = []

    def write(article: Analysis, head: ExportedPage) -> None:
        folders.append(write_folder(article, space.out, full=True).folder)

    receipt = _do_spooled(PageAnalyser(space, status := TaskStatus(space, task), write), status, [page])
    return next(iter(folders), None), [failure for _, failure in receipt.failures]


def _looked_into(pieces: Iterator[Piece], huge: int) -> tuple[Iterator[Piece], bool]:
    """The same pieces, and whether they hold a huge page."""
    start, size = [], 0
    for piece in pieces:
        start.append(piece)
        if (size := size + text_bytes(piece) + 1000) > huge:
            return chain(start, pieces), True
    return iter(start), False


def _do_batch(space: Workspace, status: TaskStatus, source: ScanFile, number: int, pieces: Iterator[Piece]) -> None:
    rows = datasets.DatasetRows(features=space.settings.features)
    work = PageAnalyser(space, status, rows.add)
    for key, head, its_pieces in by_page(pieces):
        if key in source.continued or key in status.fatal:
            with space.drafting(space.held(source.id, number, key)) as draft, draft.open("wb") as file:
                write_pieces(file, work.leave(key, head, its_pieces, number))
        else:
            work.analyse(key, head, its_pieces, number)
    work.receipt().write(space, space.part(source.id, number), rows.tables())


def _do_spooled(work: PageAnalyser, status: TaskStatus, pages: Sequence[Spooled]) -> Checkpoint:
    is_final = True
    for key, places in pages:
        pieces = chain.from_iterable(read_pieces(*place) for place in places)
        if isinstance(start := next(pieces, None), PageStart):
            if key in status.fatal:
                work.fail(key, start.page, "the worker died on it each time, perhaps for want of memory")
                is_final = False
            else:
                work.analyse(key, start.page, chain([start], pieces))
    receipt = work.receipt()
    receipt.is_final = is_final
    return receipt


def _groups(paths: Sequence[Path], space: Workspace) -> Iterator[list[datasets.Tables]]:
    """At least one, so that every dataset has a file that gives its columns."""
    group, size = [datasets.DatasetRows(features=space.settings.features).tables()], 0
    for path in paths:
        if size > _FILE_BYTES:
            yield group
            group, size = [], 0
        group.append(tables_in(path))
        size += sum(table.nbytes for table in group[-1].values())
    yield group
