"""A dump's histories as a scan sees them, for scripts that train or measure the analysis."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from harris.errors import HarrisError
from harris.pipeline.progress import SILENT
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings, History
from harris.scan.stages.editors import count_editors
from harris.scan.stages.plan import plan_files
from harris.scan.stages.task_queue import TaskQueue
from harris.scan.storage.edit_tables import ExperienceReader
from harris.scan.storage.status import TaskStatus
from harris.scan.storage.workspace import ScanSettings, open_workspace
from harris.scan.worker.batches import BatchSplitter, group_by_page
from harris.scan.worker.histories import HistoryBuilder


def read_histories(places: Sequence[str | os.PathLike[str]]) -> Iterator[History]:
    """Yield each article's rendered history, with its editors' experience if the dumps hold its whole wiki.

    It all runs in this process, and does not join the copies of a page that lie apart. A huge page's texts last only
    until the next history is asked for.
    """
    with TemporaryDirectory() as folder, open_workspace(Path(folder), ScanSettings()) as workspace:
        with WorkerPool(cores=0) as pool:
            files, failures = plan_files(workspace, queue := TaskQueue(workspace, pool), places)
            wikis, files = count_editors(workspace, queue, files, SILENT)
        workspace = workspace._replace(whole_wikis=wikis)
        editors, settings = ExperienceReader(workspace), AnalysisSettings("local")
        for file in files:
            splitter = BatchSplitter(file, workspace.settings, TaskStatus(workspace, file.id))
            for _, _, pieces in group_by_page(splitter.pieces()):
                with ExitStack() as cleanup:
                    if history := HistoryBuilder(workspace, editors, cleanup).build(pieces, settings):
                        yield history
            failures += splitter.reader.failures
    if failures:
        raise HarrisError("\n".join(failures))
