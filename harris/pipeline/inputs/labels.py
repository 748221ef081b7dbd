"""Reading labels of edits: a table of revision ids and labels, or the two files of the PAN-WVC corpus."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from harris.errors import InputError
from harris.pipeline.inputs.delimited import CsvTable, folded
from harris.pipeline.inputs.edit_tables import NO_VALUE, REVISION_COLUMNS, EditKey, read_edit_table, rev_id_in, wiki_in
from harris.pipeline.inputs.files import named_errors

# Where a file has both, human_verified is the person's judgement and label a program's.
_LABEL_COLUMNS = ["humanverified", "label", "class", "vandalism", "isvandalism", "damaging"]
_KIND_COLUMNS = ["vandaltype", "vandalismtype", "type"]
_BAD = {"bad", "damage", "vandalism", "vandal", "damaging", "true", "yes", "y", "1", "1.0", "1,0"}
_GOOD = {"good", "fine", "regular", "constructive", "ok", "false", "no", "n", "0", "0.0", "0,0"}
_UNDECIDED = NO_VALUE | {"dunno", "unknown"}
_PAN_FILES = ("edits.csv", "gold-annotations.csv")


class EditLabel(NamedTuple):
    """Whether an edit was labelled bad, and the kind of vandalism if the file gives one."""

    bad: bool
    kind: str | None


class Labels(NamedTuple):
    """The labels that were read from one or more files."""

    by_edit: dict[EditKey, EditLabel]
    columns: list[str]  # those that the labels were read from
    files: list[Path]


def read_labels(paths: Sequence[Path], column: str | None = None, wikis: Collection[str] = ()) -> Labels:
    """Read label files. Either file of PAN-WVC, or their folder, stands for both of them.

    `wikis` holds the keys that a file's column `wiki` may stand for.
    """
    wanted = [folded(column)] if column else _LABEL_COLUMNS
    tables = {path: read_edit_table(path, [*wanted, *_KIND_COLUMNS], "rev_id,label") for path in _with_partners(paths)}
    revision_of_edit: dict[str, int] = {}
    for path, table in tables.items():
        if "editid" in table.columns and (ids := table.first_of(REVISION_COLUMNS)):
            with named_errors(path):
                revision_of_edit |= {table.cell(row, "editid"): rev_id_in(table, row, ids) for row in table.rows}

    labels: dict[EditKey, EditLabel] = {}
    used = []
    for path, table in tables.items():
        with named_errors(path):
            if source := table.first_of(wanted):
                used.append(source)
                _add_labels(labels, table, source, revision_of_edit, frozenset(wikis))
            elif "editid" not in table.columns or len(tables) == 1:
                found = ", ".join(filter(None, table.columns))
                raise InputError(
                    f"it has no {column or 'label'} column (it has {found}). Name one with --label-column."
                )
    if not labels:
        raise InputError(f"{paths[0]} holds no label. It needs rows with a revision id, and bad or good.")
    return Labels(labels, sorted(set(used)), list(tables))


def _with_partners(paths: Sequence[Path]) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in paths:
        folder = path if path.is_dir() else path.parent
        beside = [folder / name for name in _PAN_FILES if (folder / name).exists()]
        chosen = beside if beside and (path.is_dir() or path in beside) else [path]
        files |= {file.resolve(): file for file in chosen}
    return list(files.values())


def _add_labels(
    labels: dict[EditKey, EditLabel],
    table: CsvTable,
    source: str,
    revision_of_edit: dict[str, int],
    wikis: frozenset[str],
) -> None:
    ids, kinds = table.first_of(REVISION_COLUMNS), table.first_of(_KIND_COLUMNS)
    for row in table.rows:
        word = table.cell(row, source).lower()
        # In the data set that has this column, only Vandalism and Regular are verdicts.
        if word in _UNDECIDED or (source, word) == ("humanverified", "constructive"):
            continue
        if word not in _BAD | _GOOD:
            raise InputError(
                f"line {row.line}: “{word}” is not a label. Use bad or good, vandalism or regular, 1 or 0."
            )
        rev_id = rev_id_in(table, row, ids) if ids else revision_of_edit.get(table.cell(row, "editid"))
        if rev_id is None:
            raise InputError(
                f"line {row.line}: its edit has no revision id. Give PAN-WVC's edits.csv with --labels too."
            )
        kind = table.cell(row, kinds)
        label = EditLabel(word in _BAD, None if kind.lower() in _UNDECIDED else kind)
        if labels.setdefault((wiki_in(table, row, wikis), rev_id), label).bad != label.bad:
            raise InputError(f"line {row.line}: revision {rev_id} is labelled both bad and good. Keep one of its rows.")
