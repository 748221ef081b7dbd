"""Marks as a labels file, which `harris evaluate` and `harris train` read, and another store can take in."""

import re
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from pathlib import Path

from harris.analysis.columns import objects
from harris.errors import InputError
from harris.files import write_atomically
from harris.pipeline.inputs.delimited import CsvRow, CsvTable
from harris.pipeline.inputs.edit_tables import ANY_WIKI, REVISION_COLUMNS, read_edit_table, rev_id_in, wiki_in
from harris.pipeline.inputs.files import named_errors, read_bytes
from harris.pipeline.inputs.labels import read_labels
from harris.records.clock import now
from harris.records.history import TIMESTAMP_FORMAT
from harris.records.review import MarkedEdit
from harris.store import Store
from harris.text.plaintext import listed

_FIRST_COLUMNS = b"rev_id,label,wiki,marked_at"  # Every release's files start so.
_GUARD_OF_FORMULA = re.compile(r"^'(?=[=+\-@＝＋－＠])")  # It keeps a spreadsheet from running the cell.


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


def read_marks(path: Path, wikis: Collection[str], *, by: str = "", note: str = "") -> list[MarkedEdit]:
    """Read the marks that a labels file, or another store, has for these wikis. Raises InputError if it has none.

    `by` and `note` serve where a file has no such column, and the present where it has no times.
    """
    if path.is_file() and _is_store(path):
        with Store(path) as other:
            marks = other.marks.of_every_reviewer()
    else:
        marks = _read_labels_file(path, frozenset(wikis), by, note)
    if not (wanted := [mark for mark in marks if mark.site in wikis]):
        theirs, ours = listed(sorted({mark.site for mark in marks})), listed(sorted(wikis))
        if not marks or not wikis:
            raise InputError(f"{path} holds no mark." if wikis else "there is no page to mark yet. Analyse some first.")
        raise InputError(
            f"{path} has marks for {theirs}, and none for {ours}. If the wiki has only moved, write the marks with "
            "--labels, and empty their column `wiki`."
        )
    return wanted


def _is_store(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(16) == b"SQLite format 3\0"
    except OSError:  # Reading it as a table will say what is wrong.
        return False


def _read_labels_file(path: Path, wikis: frozenset[str], by: str, note: str) -> list[MarkedEdit]:
    labels = read_labels([path], wikis=wikis).by_edit
    if len(wikis) > 1 and any(wiki == ANY_WIKI for wiki, _ in labels):
        raise InputError(f"{path} does not say which wiki its edits are on. Say it with --wiki.")
    table = read_edit_table(path, ["markedat", "markedby", "note"], "rev_id,label")
    marks = {}
    with named_errors(path):
        if not (ids := table.first_of(REVISION_COLUMNS)):
            raise InputError("it has no column of revision ids. Start it with a line such as: rev_id,label")
        for row in (row for row in table.rows if table.cell(row, ids)):
            wiki, rev_id = wiki_in(table, row, wikis), rev_id_in(table, row, ids)
            if label := labels.get((wiki, rev_id)):
                marks[wiki, rev_id] = MarkedEdit(
                    site=wiki or next(iter(wikis), ""),
                    rev_id=rev_id,
                    mark="damage" if label.bad else "fine",
                    finding=rev_id,
                    marked_at=_time(table, row),
                    by=_text(table, row, "markedby", by),
                    note=_text(table, row, "note", note),
                )
    return list(marks.values())


def _text(table: CsvTable, row: CsvRow, column: str, default: str) -> str:
    cell = table.cell(row, column) if column in table.columns else default
    return _GUARD_OF_FORMULA.sub("", " ".join(cell.split()))


def _time(table: CsvTable, row: CsvRow) -> str:
    """A time that cannot be read is not guessed, since it decides whose mark counts."""
    try:
        moment = datetime.fromisoformat(cell := table.cell(row, "markedat") or now())
    except ValueError:
        raise InputError(
            f"line {row.line}: “{cell}” is not a time such as 2025-01-31T12:00:00Z. Mend it, or empty it to mean now."
        ) from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC).strftime(TIMESTAMP_FORMAT)
