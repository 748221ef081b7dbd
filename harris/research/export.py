"""Writing the table of `harris export`, a part at a time, so that a whole wiki's need not fit in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from harris.analysis.columns import from_frame
from harris.analysis.edit_table import Pseudonyms
from harris.errors import HarrisError
from harris.files import atomic_file, write_atomically
from harris.pipeline.inputs.labels import read_labels
from harris.provenance import FILE_NAME, Provenance
from harris.report.tables import as_csv
from harris.research.labelling import Labelling, describe_matches, digests_of, matching_rows
from harris.research.sources import EditSource
from harris.text.plaintext import counted


class ExportOptions(NamedTuple):
    """What `harris export` adds to the table, or takes from it."""

    labelling: Labelling = Labelling()
    text: bool = False
    anonymize: bool = False


def export(source: EditSource, path: Path, options: ExportOptions) -> list[str]:
    """Write a source's table as Parquet or CSV, by the path's ending, and return the lines that sum it up."""
    table = _ExportedTable(source, options)
    is_csv = path.suffix.lower() == ".csv"
    try:
        with atomic_file(path) as draft:
            _write_csv(table.parts(), draft) if is_csv else _write_parquet(table, draft)
    except OSError as error:
        raise HarrisError(f"cannot write {path}: {error.strerror}. Check the folder, or name another.") from None
    if is_csv:  # A CSV file has no place for it that every reader would pass over.
        write_atomically(path.with_suffix(f".{FILE_NAME}"), table.provenance.to_json())
    lines = [*table.notes, f"Wrote {counted(table.rows, 'revision')} and {table.columns} columns to {path}."]
    if options.anonymize:
        what = "The added and removed text, and titles," if options.text else "Titles"
        lines.append(f"Editors are numbered. {what} can still name people, and anyone can look up a revision's id.")
    return lines


class _ExportedTable:
    """The parts of the table as they are written. Its counts, notes and provenance are whole after the last part."""

    def __init__(self, source: EditSource, options: ExportOptions) -> None:
        self._source, self._options, self._wikis = source, options, source.wikis()
        files, column = options.labelling.files, options.labelling.column
        self._labels = read_labels(files, column, self._wikis) if files else None
        self.rows = self.columns = 0
        self.notes: list[str] = []

    def parts(self) -> Iterator[pd.DataFrame]:
        pseudonyms, labelled = Pseudonyms(), []
        for part in self._source.tables("text" if self._options.text else "findings"):
            if self._labels:
                matched = matching_rows(part, self._labels.by_edit, "labels")
                labelled.append(part.loc[list(matched), ["wiki", "rev_id"]])
                bad = pd.Series({row: label.bad for row, label in matched.items()}, dtype="boolean", name="label")
                kinds = pd.Series({row: label.kind for row, label in matched.items()}, dtype="str", name="vandal_type")
                part = part.join(bad).join(kinds)
            part = pseudonyms.apply(part) if self._options.anonymize else part
            self.rows, self.columns = self.rows + len(part), len(part.columns)
            yield part
        if self._labels:  # Only all the parts together show whether labels with no wiki have matched several.
            matches = matching_rows(pd.concat(labelled, ignore_index=True), self._labels.by_edit, "labels")
            self.notes.append(describe_matches(self._labels, len(matches), self._wikis))

    @property
    def provenance(self) -> Provenance:
        record, options = self._source.provenance, self._options
        chosen = {"text": options.text, "anonymize": options.anonymize, "label_column": options.labelling.column}
        digests = digests_of(self._labels.files) if self._labels else {}
        return replace(record, settings={**record.settings, **chosen}, inputs={**record.inputs, **digests})


def _write_csv(parts: Iterable[pd.DataFrame], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        for at, part in enumerate(parts):
            text = as_csv(from_frame(part))
            file.write(text.partition("\n")[2] if at else text)


def _write_parquet(table: _ExportedTable, path: Path) -> None:
    parts = (pa.Table.from_pandas(part, preserve_index=False) for part in table.parts())
    first = next(parts)
    with pq.ParquetWriter(path, table.provenance.stamp(first).schema, compression="zstd") as writer:
        writer.write_table(first)
        for part in parts:
            writer.write_table(part)
