"""What a scan is asked for, and where in the output folder it keeps things."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from harris.errors import HarrisError
from harris.exports.dump_files import DumpFile
from harris.exports.wiki_identity import WikiIdentity

# `pages` is written last, and so shows whether a change to all of them was finished.
DATASETS = ["revisions", "monthly", "candidates", "losses", "incidents", "pages"]
_WORK = ".scan"


class ScanSettings(NamedTuple):
    """All that the rows and their batches depend on, apart from the dumps."""

    namespaces: tuple[int, ...] = (0,)
    sensitivity: float = 1.0
    features: bool = False
    model: Path | None = None
    batch_weight: int = 24_000_000  # in bytes of text; about a second's work


class ScanFile(NamedTuple):
    """A file to be scanned."""

    id: str  # changes with the file, the settings and the software, so results under it never go stale
    dump: DumpFile
    claims: tuple[WikiIdentity, ...]  # of every file's wiki
    continued: frozenset[int]  # the keys of the pages that other files begin with


class Workspace(NamedTuple):
    out: Path
    run: Path  # this run's own. Once it is gone, a worker that outlived the run can write nothing
    settings: ScanSettings

    @property
    def kept(self) -> Path:
        """What the next run resumes from."""
        return self.out / _WORK / "kept"

    @property
    def waiting(self) -> Path:
        """Batches that a reader has left to other workers."""
        return self.run / "waiting"

    def dataset_file(self, table: str, name: str) -> Path:
        """`name` starts with the id of what the rows were made from."""
        return self.out / table / f"part-{name}.parquet"

    def receipt(self, name: str) -> Path:
        return self.kept / f"{name}.receipt"

    def part(self, source: str, batch: int) -> Path:
        return self.kept / f"{source}.parts" / str(batch)

    def held(self, source: str, batch: int, key: int) -> Path:
        return self.run / f"held-{source}-{batch}-{key}"

    @contextmanager
    def drafting(self, path: Path) -> Iterator[Path]:
        """Yields where to write. The file appears whole or not at all, even if the machine loses power."""
        draft = self.run / f"draft-{uuid.uuid4().hex}"
        yield draft
        if not path.is_relative_to(self.run):
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        path.parent.mkdir(exist_ok=True)
        draft.replace(path)


@contextmanager
def workspace_in(out: Path, settings: ScanSettings) -> Iterator[Workspace]:
    work = out.absolute() / _WORK
    space = Workspace(work.parent, work / f"run-{uuid.uuid4().hex}", settings)
    try:
        space.kept.mkdir(parents=True, exist_ok=True)
        with FileLock(work / "lock", timeout=0):
            _end_runs(work)
            space.waiting.mkdir(parents=True)
            if settings.model:  # the workers may see no other folder
                space = space._replace(settings=settings._replace(model=Path(shutil.copy(settings.model, space.run))))
            try:
                yield space
            finally:
                _end_runs(work)
    except Timeout:
        raise HarrisError(
            f"another scan is writing in {out}. Wait for it, or name another folder with --out."
        ) from None
    except OSError as error:
        raise HarrisError(f"cannot write in {out}: {error.strerror}. Name another folder with --out.") from None


def digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _end_runs(work: Path) -> None:
    for run in work.glob("run-*"):
        run.rename(work / f"ended-{run.name}")
    for run in work.glob("ended-*"):
        shutil.rmtree(run, ignore_errors=True)
