"""What a scan is asked for, and where in the output folder it keeps things."""

import hashlib
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from harris.errors import HarrisError
from harris.exports.dump_files import DumpFile
from harris.exports.wiki_identity import WikiIdentity
from harris.files import atomic_file
from harris.records.global_groups import GlobalGroups
from harris.records.history import AnalysisSettings, OwnWords

_WORK_FOLDER = ".scan"
STORE_FILE = "harris.sqlite"
DATASETS = ["revisions", "monthly", "candidates", "losses", "incidents", "findings", "pages"]
# One more dataset keeps the findings as they were before any mark, with what a review shows of each.
UNMARKED = f"{_WORK_FOLDER}/unmarked"
HISTORIES = f"{_WORK_FOLDER}/histories"  # see kept_histories.py
# `pages` is written last, and so shows that all the others are there.
ALL_DATASETS = [HISTORIES, UNMARKED, *DATASETS]
DATASET_FILES = f"part-{'[0-9a-f]' * 16}-*.parquet"


class ScanIsRunning(HarrisError):
    """Another scan holds the folder."""


class ScanSettings(NamedTuple):
    """The options that affect a scan's results, and how its work is cut into batches."""

    namespaces: tuple[int, ...] = (0,)
    sensitivity: float = 1.0
    features: bool = False
    model: Path | None = None
    batch_weight: int = 24_000_000  # in bytes of text; about a second's work
    partition_edits: int = 2_000_000  # how many edits a worker sorts at once; they take about 300 MB
    global_groups: GlobalGroups = GlobalGroups()  # from the live wiki, since a dump has no groups
    words: Sequence[Sequence[str]] | None = None  # as from `OwnWords.in_order`; None keeps the folder's

    @property
    def own_words(self) -> OwnWords:
        """The user's rude and innocent words."""
        return OwnWords(*map(frozenset, self.words or ()))

    @property
    def analysis(self) -> AnalysisSettings:
        """The settings with which each page is analysed."""
        return AnalysisSettings("local", sensitivity=self.sensitivity)


class ScanFile(NamedTuple):
    """A file to be scanned, with what a worker must know of the other files."""

    id: str  # changes with the file, the settings and the software, so results under it never go stale
    contents_id: str  # the same, but for the settings: it names the list of the file's edits
    dump: DumpFile
    wikis: tuple[WikiIdentity, ...]  # of all the files, so that every worker gives a wiki the same key
    pages_to_join: frozenset[int]  # the keys of pages that are known to be in another file too
    has_uncounted_edits: bool = False  # whether the first pass failed on it, in a way that the next run may not


class EditList(NamedTuple):
    """Where the list of one dump file's edits to one wiki is saved, and its totals. Repeated edits count each time."""

    files: list[str]  # the table of them, under the workspace's `editors`
    text_sample: str  # also under `editors`
    pages: int
    edits: int
    highest_id: int
    last_edit: str  # its timestamp
    link_files: Sequence[str] = ()  # the table of its pages' hosts, also under `editors`


class WholeWiki(NamedTuple):
    """A wiki of which the dump has enough to count each editor's edits, and where the table of those counts is."""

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
        """The path of the folder of checkpoints, from which the next run resumes."""
        return self.out / _WORK_FOLDER / "kept"

    @property
    def editors(self) -> Path:
        """The path of the folder of the tables of editors' edit counts, which the next run reuses."""
        return self.out / _WORK_FOLDER / "editors"

    @property
    def connection_locks(self) -> Path:
        """The folder of the lock files by which all workers share a host's HTTP connections."""
        return self.out / _WORK_FOLDER / "connections"

    @property
    def waiting(self) -> Path:
        """The path of the folder in which batches of pages wait for an idle worker to analyse them."""
        return self.run / "waiting"

    def text_sample(self, wiki: WholeWiki) -> Path:
        """The path of the file that holds a random sample of a wiki's page texts."""
        return self.editors / wiki.id / "sample.json"

    def dataset_file(self, dataset: str, name: str) -> Path:
        """The path of one Parquet file. `name` starts with the id of what its rows were made from."""
        return self.out / dataset / f"part-{name}.parquet"

    def dataset_file_names(self) -> list[str]:
        """The names of the Parquet files that every dataset has."""
        return sorted(path.stem.removeprefix("part-") for path in self.out.glob(f"pages/{DATASET_FILES}"))

    def checkpoint(self, name: str) -> Path:
        """The path of the checkpoint that records a dump file, or a group of joined pages, as finished."""
        return self.kept / f"{name}.checkpoint"

    def batch_folder(self, file_id: str) -> Path:
        """The path of the folder of the checkpoints of a dump file's finished batches, named by their numbers."""
        return self.kept / f"{file_id}.batches"

    def deferred_page_file(self, file_id: str, batch: int, key: int) -> Path:
        """The path of the temporary file that holds one part of a page's history until its other parts are read."""
        return self.run / f"deferred-{file_id}-{batch}-{key}"

    def writing(self, path: Path) -> AbstractContextManager[Path]:
        """A context manager that yields a temporary path, which replaces `path` on success. A file that outlasts the
        run is whole even after a power cut.
        """
        return atomic_file(path, drafts=self.run, durable=not path.is_relative_to(self.run))


@contextmanager
def open_workspace(out: Path, settings: ScanSettings, *, is_brief: bool = False) -> Iterator[Workspace]:
    """A context manager that locks the output folder, and yields this run's Workspace. It waits for a holder that
    `is_brief`, such as a review, and raises ScanIsRunning at any other.
    """
    work = out.absolute() / _WORK_FOLDER
    workspace = Workspace(work.parent, work / f"run-{uuid.uuid4().hex}", settings)
    try:
        workspace.kept.mkdir(parents=True, exist_ok=True)
        workspace.editors.mkdir(exist_ok=True)
        with FileLock(work / "turn") as turn, FileLock(work / "lock", timeout=0):
            if not is_brief:
                turn.release()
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
        raise ScanIsRunning(
            f"another scan is writing in {out}. Wait for it, or name another folder with --out."
        ) from None
    except OSError as error:
        raise HarrisError(f"cannot write in {out}: {error.strerror}. Name another folder with --out.") from None


def is_scan_folder(folder: Path) -> bool:
    """Whether a scan has written in this folder, or has begun to."""
    return (folder / _WORK_FOLDER).is_dir()


def digest(*facts: object) -> str:
    """Hash these values to sixteen hexadecimal digits, for use in a file's name."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def hash_key(name: str) -> int:
    """Hash a page's or an editor's name to a 63-bit integer, so that all of a wiki's fit in an array."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) >> 1


def page_key(wiki: str, page_id: int | None, title: str) -> int:
    """The 63-bit hash that identifies a page in a scan: of its wiki and id, or its title if it has no id."""
    return hash_key(f"{wiki}\n{page_id}" if page_id else f"{wiki}\n\n{title}")


def _remove_run_folders(work: Path) -> None:
    # Renaming is instant, so a worker that is still alive cannot add to a folder while it is being removed.
    for run in work.glob("run-*"):
        run.rename(work / f"ended-{run.name}")
    for run in work.glob("ended-*"):
        shutil.rmtree(run, ignore_errors=True)
