"""Provenance: the record of which software, model, settings and inputs made a result."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from harris.files import write_atomically

if TYPE_CHECKING:
    import pyarrow as pa

VERSION = "0.3.0"  # It is raised with each release. The package's metadata reads it from here.
PARQUET_KEY = b"harris.provenance"
FILE_NAME = "provenance.json"


@dataclass(frozen=True)
class Provenance:
    """What made a result. A digest is written "sha256:" and then what `sha256sum` prints."""

    harris: str = VERSION
    renderer: str | None = None  # the software that made the trees, with its version
    model: str | None = None  # the digest of the model that gave the scores
    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)  # each input's digest, by its name

    def to_json(self) -> str:
        """The record as a JSON object."""
        return json.dumps(asdict(self), indent=1) + "\n"

    def write(self, folder: Path) -> None:
        """Save the record as provenance.json, beside the CSV files and pages that it describes."""
        write_atomically(folder / FILE_NAME, self.to_json())

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """Load a folder's provenance.json; None if it has none that can be read, as in an earlier release's."""
        try:
            return cls(**json.loads((folder / FILE_NAME).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def stamp(self, table: "pa.Table") -> "pa.Table":
        """The table with this record in its metadata, which Parquet keeps. Its rows and columns are unchanged."""
        return table.replace_schema_metadata((table.schema.metadata or {}) | {PARQUET_KEY: self.to_json()})


def digest_of_bytes(data: bytes) -> str:
    """The SHA-256 digest of some bytes."""
    return f"sha256:{hashlib.sha256(data).hexdigest()}"


def digest_of_file(path: Path) -> str:
    """The SHA-256 digest of a file, which is read piece by piece."""
    with path.open("rb") as file:
        return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"
