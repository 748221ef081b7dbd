"""The files in which finished work is recorded, for the later stages of this run and for the next run."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from harris.exports.pages import ExportFault
from harris.exports.recovery.corruption import Corruption
from harris.scan.storage.workspace import ALL_DATASETS, Workspace

if TYPE_CHECKING:
    import pyarrow as pa

# One copy of a page in one file. `title_key` is the key that it would have with no id. A deferred copy has no rows in
# the file's datasets, since it is analysed later, together with the page's other copies.
COPY = np.dtype([("key", "<i8"), ("title_key", "<i8"), ("batch", "<i4"), ("revisions", "<i4"), ("is_deferred", "?")])


@dataclass
class Checkpoint:
    """The saved record of finished work, from which a scan resumes: which pages were read, and what failed. It covers a
    batch, a file or a group of joined pages, and a batch's also holds its rows.
    """

    copies: np.ndarray = field(default_factory=lambda: np.zeros(0, COPY))
    corruption: list[tuple[int, Corruption]] = field(default_factory=list)  # each with its page's key, or 0
    failures: list[tuple[int, str]] = field(default_factory=list)
    has_text: bool = False
    lacks_text: bool = False
    pages_by_namespace: list[tuple[int, int]] = field(default_factory=list)
    dataset_files: list[str] = field(default_factory=list)  # their names, which are the same in each dataset
    is_final: bool = True  # False if the next run should try again

    @classmethod
    def combine(cls, parts: list[Self]) -> Self:
        """Merge the checkpoints of a dump file's batches into one for the whole file."""
        return cls(
            copies=np.concatenate([np.zeros(0, COPY), *(part.copies for part in parts)]),
            corruption=[fault for part in parts for fault in part.corruption],
            failures=[failure for part in parts for failure in part.failures],
            has_text=any(part.has_text for part in parts),
            lacks_text=any(part.lacks_text for part in parts),
            pages_by_namespace=[count for part in parts for count in part.pages_by_namespace],
            is_final=all(part.is_final for part in parts),
        )

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """The checkpoint in this file, without its rows. None if the file is absent or corrupt."""
        try:
            with zipfile.ZipFile(path) as archive:
                notes, copies = json.loads(archive.read("notes")), np.frombuffer(archive.read("copies"), COPY).copy()
        except (FileNotFoundError, zipfile.BadZipFile):
            return None
        notes["corruption"] = [
            (key, Corruption(file, title, ExportFault(*fault))) for key, (file, title, fault) in notes["corruption"]
        ]
        return cls(copies, **notes)

    def write(self, workspace: Workspace, path: Path, rows: "Mapping[str, pa.Table] | None" = None) -> None:
        """Save the checkpoint atomically, with a batch's rows if they are given."""
        with workspace.writing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            archive.writestr("notes", json.dumps({name: one for name, one in vars(self).items() if name != "copies"}))
            archive.writestr("copies", self.copies.tobytes())
            for name, table in (rows or {}).items():
                archive.writestr(f"{name}.arrow", _packed(table))


def is_published(workspace: Workspace, name: str) -> bool:
    """Whether an earlier scan finished this dump file or group of pages, and its Parquet files are all there."""
    checkpoint = Checkpoint.read(workspace.checkpoint(name))
    if not checkpoint or not checkpoint.is_final:
        return False
    return all(workspace.dataset_file(one, file).exists() for one in ALL_DATASETS for file in checkpoint.dataset_files)


def read_batch_rows(path: Path) -> "dict[str, pa.Table]":
    """Read the result rows that are saved in a batch's checkpoint file, as an Arrow table for each dataset."""
    import pyarrow as pa

    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".arrow")]
        return {name.removesuffix(".arrow"): pa.ipc.open_stream(archive.read(name)).read_all() for name in names}


def _packed(table: "pa.Table") -> bytes:
    import pyarrow as pa

    sink, options = pa.BufferOutputStream(), pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())
