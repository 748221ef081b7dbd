"""Marks written out as a labels file, which `harris evaluate` and `harris train` read."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from harris.errors import InputError
from harris.files import write_atomically
from harris.pipeline.inputs.files import read_bytes
from harris.records.review import MarkedEdit

_HEADER = "rev_id,label,wiki,marked_at"


def check_labels_path(path: Path) -> None:
    """Raise if the --labels path is an existing file that no review wrote, so that it is not overwritten."""
    if path.exists() and (content := read_bytes(path).strip()) and content.splitlines()[0] != _HEADER.encode():
        raise InputError(f"{path} is not a labels file of a review, and would be lost. Name a new file.")


def write_labels(path: Path, marks: Sequence[MarkedEdit]) -> None:
    """Write reviewers' verdicts as a labels file, with a row for each edit: bad for "damage", good for "fine"."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _HEADER.split(","), lineterminator="\n")
    writer.writeheader()
    for edit in marks:
        label = "bad" if edit.mark == "damage" else "good"
        writer.writerow({"rev_id": edit.rev_id, "label": label, "wiki": edit.site, "marked_at": edit.marked_at})
    write_atomically(path, text.getvalue())
