"""What finished work leaves for this run and the next: notes on the pages, and for a batch its rows too."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from harris.exports.pages import ExportFault
from harris.exports.recovery.corruption import Corruption
from harris.scan.workspace import Workspace

if TYPE_CHECKING:
    import pyarrow as pa

# A page as one file has it. `by_title` is the key that it would have with no id.
COPY = np.dtype([("key", "<i8"), ("by_title", "<i8"), ("batch", "<i4"), ("revisions", "<i4"), ("is_left", "?")])


@dataclass
class Checkpoint:
    copies: np.ndarray = field(default_factory=lambda: np.zeros(0, COPY))  # one that is left has no rows in the files
    damage: list[tuple[int, Corruption]] = field(default_factory=list)  # with the page's key, or 0
    failures: list[tuple[int, str]] = field(default_factory=list)
    has_text: bool = False
    lacks_text: bool = False
    # Of a whole file.
    seen: list[tuple[int, int]] = field(default_factory=list)  # namespaces, with their numbers of pages
    files: list[str] = field(default_factory=list)  # in each dataset
    is_final: bool = True  # or the next run tries again

    @classmethod
    def of_all(cls, receipts: list[Self]) -> Self:
        return cls(
            np.concatenate([np.zeros(0, COPY), *(one.copies for one in receipts)]),
            [damage for one in receipts for damage in one.damage],
            [failure for one in receipts for failure in one.failures],
            any(one.has_text for one in receipts),
            any(one.lacks_text for one in receipts),
            [count for one in receipts for count in one.seen],
            is_final=all(one.is_final for one in receipts),
        )

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """None if there is none, or it is damaged."""
        try:
            with zipfile.ZipFile(path) as archive:
                notes, copies = json.loads(archive.read("notes")), np.frombuffer(archive.read("copies"), COPY).copy()
        except (FileNotFoundError, zipfile.BadZipFile):
            return None
        notes["damage"] = [
            (key, Corruption(file, title, ExportFault(*fault))) for key, (file, title, fault) in notes["damage"]
        ]
        return cls(copies, **notes)

    def write(self, space: Workspace, path: Path, tables: "Mapping[str, pa.Table] | None" = None) -> None:
        with space.drafting(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            archive.writestr("notes", json.dumps({one.name: getattr(self, one.name) for one in fields(self)[1:]}))
            archive.writestr("copies", self.copies.tobytes())
            for name, table in (tables or {}).items():
                archive.writestr(f"{name}.arrow", _packed(table))


def tables_in(path: Path) -> "dict[str, pa.Table]":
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
