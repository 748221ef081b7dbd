"""Marks as a labels file, which `harris evaluate` and `harris train` read, and another store can take in."""

from collections.abc import Sequence
from pathlib import Path

from harris.analysis.columns import objects
from harris.errors import InputError
from harris.files import write_atomically
from harris.pipeline.inputs.files import read_bytes
from harris.records.review import MarkedEdit

_FIRST_COLUMNS = b"rev_id,label,wiki,marked_at"  # Every release's files start so.


def check_labels_path(path: Path) -> None:
    """Raise if the --labels path is an existing file that no review wrote, so that it is not overwritten."""
    if path.exists() and (content := read_bytes(path).strip()) and not content.startswith(_FIRST_COLUMNS):
        raise InputError(f"{path} is not a labels file of a review, and would be lost. Name a new file.")


def write_labels(path: Path, marks: Sequence[MarkedEdit]) -> None:
    """Write reviewers' verdicts as a labels file, with a row for each edit: bad for "damage", good for "fine"."""
    from harris.report.tables import as_csv

    columns: dict[str, list[object]] = {
        "rev_id": [edit.rev_id for edit in marks],
        "label": ["bad" if edit.mark == "damage" else "good" for edit in marks],
        "wiki": [edit.site for edit in marks],
        "marked_at": [edit.marked_at for edit in marks],
        "marked_by": [edit.by for edit in marks],
        "note": [edit.note for edit in marks],
    }
    write_atomically(path, as_csv({name: objects(column) for name, column in columns.items()}))
