"""What a scan is asked for, and where in the output folder it keeps things."""

import hashlib
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from harris.errors import HarrisError
from harris.exports.dump_files import DumpFile
from harris.exports.wiki_identity import WikiIdentity
from harris.files import atomic_file

_WORK_FOLDER = ".scan"
DATASETS = ["revisions", "monthly", "candidates", "losses", "incidents", "findings", "pages"]
# One more dataset keeps the findings as they were before any mark, with what a review shows of each.
UNMARKED = f"{_WORK_FOLDER}/unmarked"
ALL_DATASETS = [UNMARKED, *DATASETS]  # `pages` is written last, and so shows that all the others are there.
DATASET_FILES = f"part-{'[0-9a-f]' * 16}-*.parquet"


class ScanSettings(NamedTuple):
    """The options that a scan's rows and batches depend on."""

    namespaces: tuple[int, ...] = (0,)
    sensitivity: float = 1.0
    features: bool = False
    model: Path | None = None
    batch_weight: int = 24_000_000  # in bytes of text; about a second's work
    partition_edits: int = 2_000_000  # how many edits a worker sorts at once; they take about 300 MB


class ScanFile(NamedTuple):
    """A file to be scanned, with what a worker must know of the other files."""

    id: str  # changes with the file, the settings and the software, so results under it never go stale
    contents_id: str  # the same, but for the settings: it names the list of the file's edits
    dump: DumpFile
    wikis: tuple[WikiIdentity, ...]  # of all the files, so that every worker gives a wiki the same key
    pages_to_join: frozenset[int]  # the keys of pages that are known to be in another file too
    has_uncounted_edits: bool = False  # whether the first pass failed on it, in a way that the next run may not


class EditList(NamedTuple):
    """The edits that one file has of one wiki, in every namespace, with repeated ones counted each time."""

    files: list[str]  # the table of them, under the workspace's `editors`
    text_sample: str  # also under `editors`
    pages: int
    edits: int
    highest_id: int
    last_edit: str  # its timestamp


class WholeWiki(NamedTuple):
    """A wiki that the dump has enough of to know its editors, and where the table of their experience is."""

    id: str  # the table's folder, under the workspace's `editors`; it changes with any of the wiki's files
    partitions: int
    last_edit: str  # the timestamp at which the dump ends


class Workspace(NamedTuple):
    """The paths and settings of one run of a scan. Every task is given it."""

    out: Path
    run: Path  # This run's own folder. Once it is gone, a worker that outlived the run can write nothing.
    settings: ScanSettings
    whole_wikis: Mapping[str, WholeWiki] = {}  # by key, once the first pass has found them

    @property
    def kept(self) -> Path:
        """The folder that the next run resumes from."""
        return self.out / _WORK_FOLDER / "kept"

    @property
    def editors(self) -> Path:
        """The folder of the first pass's tables, which the next run also resumes from."""
        return self.out / _WORK_FOLDER / "editors"

    @property
    def connection_locks(self) -> Path:
        """The folder of the lock files by which all workers share a host's HTTP connections."""
        return self.out / _WORK_FOLDER / "connections"

    @property
    def waiting(self) -> Path:
        """The folder of the batches that a file's reader has left to other workers."""
        return self.run / "waiting"

    @property
    def reported_pages(self) -> Path:
        """The folder with a spool of each page that has a full report, so that a mark can update the report."""
        return self.out / _WORK_FOLDER / "reported"

    def text_sample(self, wiki: WholeWiki) -> Path:
        """The path of the sample of a whole wiki's text."""
        return self.editors / wiki.id / "sample.json"

    def dataset_file(self, dataset: str, name: str) -> Path:
        """The path of one Parquet file. `name` starts with the id of what its rows were made from."""
        return self.out / dataset / f"part-{name}.parquet"

    def dataset_file_names(self) -> list[str]:
        """The names of the Parquet files that every dataset has."""
        return sorted(path.stem.removeprefix("part-") for path in self.out.glob(f"pages/{DATASET_FILES}"))

    def checkpoint(self, name: str) -> Path:
        """The path of the checkpoint of a published file, or of a group of joined pages."""
        return self.kept / f"{name}.checkpoint"

    def batch_folder(self, file_id: str) -> Path:
        """The folder of a file's finished batches, each a checkpoint that is named by its number."""
        return self.kept / f"{file_id}.batches"

    def deferred_page(self, file_id: str, batch: int, key: int) -> Path:
        """The path of the spool in which a copy of a page waits to be joined to its other copies."""
        return self.run / f"deferred-{file_id}-{batch}-{key}"

    def writing(self, path: Path) -> AbstractContextManager[Path]:
        """Write a file atomically. One that outlasts the run is whole even after a power cut."""
        return atomic_file(path, drafts=self.run, durable=not path.is_relative_to(self.run))


@contextmanager
def open_workspace(out: Path, settings: ScanSettings) -> Iterator[Workspace]:
    """Lock the output folder against other scans, and give this run a folder of its own until the block ends."""
    work = out.absolute() / _WORK_FOLDER
    workspace = Workspace(work.parent, work / f"run-{uuid.uuid4().hex}", settings)
    try:
        workspace.kept.mkdir(parents=True, exist_ok=True)
        workspace.editors.mkdir(exist_ok=True)
        with FileLock(work / "lock", timeout=0):
            _remove_run_folders(work)
            workspace.waiting.mkdir(parents=True)
            if settings.model:  # The workers may see no other folder.
                copied = Path(shutil.copy(settings.model, workspace.run))
                workspace = workspace._replace(settings=settings._replace(model=copied))
            try:
                yield workspace
            finally:
                _remove_run_folders(work)
    except Timeout:
        raise HarrisError(
            f"another scan is writing in {out}. Wait for it, or name another folder with --out."
        ) from None
    except OSError as error:
        raise HarrisError(f"cannot write in {out}: {error.strerror}. Name another folder with --out.") from None


def digest(*facts: object) -> str:
    """Sixteen hexadecimal digits that stand for these values in a file's name."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def hash_key(name: str) -> int:
    """A 63-bit hash that stands for a page or an editor, so that all of a wiki's fit in an array of numbers."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) >> 1


def page_key(wiki: str, page_id: int | None, title: str) -> int:
    """The `hash_key` of a page's id, or of its title if it has none."""
    return hash_key(f"{wiki}\n{page_id}" if page_id else f"{wiki}\n\n{title}")


def _remove_run_folders(work: Path) -> None:
    # Renaming is instant, so a worker that is still alive cannot add to a folder while it is being removed.
    for run in work.glob("run-*"):
        run.rename(work / f"ended-{run.name}")
    for run in work.glob("ended-*"):
        shutil.rmtree(run, ignore_errors=True)
