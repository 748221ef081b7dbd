"""CSV as people save it: any separator, a title above the header, blank rows, any letter case."""

import csv
import io
import re
from collections.abc import Callable, Collection
from itertools import islice
from typing import NamedTuple

from harris.errors import InputError

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 30
_STRAY_QUOTE = 'a quotation mark is out of place. Quote the whole cell, and double each " in it.'


class CsvRow(NamedTuple):
    """One row of a CSV file, with its line number for error messages."""

    line: int
    cells: list[str]  # as they stand, spaces included
    fault: str | None = None  # then its one cell is the whole line


class CsvTable(NamedTuple):
    """The header and the rows of a CSV file."""

    columns: list[str]  # folded
    rows: list[CsvRow]  # none is blank
    separator: str
    line: int  # the header's

    def cell(self, row: CsvRow, column: str | None) -> str:
        """A row's value in a column, trimmed. It is empty if the row or the table lacks the column."""
        at = self.columns.index(column) if column in self.columns else len(row.cells)
        return row.cells[at].strip() if at < len(row.cells) else ""

    def first_of(self, names: Collection[str]) -> str | None:
        """The first of these column names that the table has, or None."""
        return next((name for name in names if name in self.columns), None)


def folded(name: str) -> str:
    """A column's name without case, spaces or punctuation, so that Rev ID, rev_id and revid are the same."""
    return re.sub(r"[\W_]", "", name).lower()


def find_table(text: str, is_header: Callable[[list[str]], bool], *, keep_bad_rows: bool = False) -> CsvTable | None:
    """Read the table under the first line that `is_header` accepts, given its folded cells; None if none is."""
    lines = text.split("\n")
    for at, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        readings = [
            ([folded(cell) for cell in _rows(line[:5000], delimiter, 0, strict=False)[0].cells], delimiter)
            for delimiter in _SEPARATORS
            if line.strip()
        ]
        if headers := [reading for reading in readings if is_header(reading[0])]:
            columns, separator = max(headers, key=lambda reading: len(reading[0]))
            rows = _rows("\n".join(lines[at + 1 :]), separator, at + 1, strict=True)
            if not keep_bad_rows and (bad := next((row for row in rows if row.fault), None)):
                raise InputError(f"line {bad.line}: {bad.fault}")
            header = _rows(line, separator, 0, strict=False)[0].cells
            # Files joined end to end repeat their header.
            kept = [row for row in rows if "".join(row.cells).strip() and row.cells != header]
            return CsvTable(columns, kept, separator, at + 1)
    return None


def _rows(text: str, separator: str, lines_before: int, *, strict: bool) -> list[CsvRow]:
    # Spaces round a quoted cell would otherwise make its quotes part of it.
    delimiter = re.escape(separator)
    text = re.sub(rf'(^|{delimiter}) *("(?:[^"\n]|"")*+") *(?={delimiter}|$)', r"\1\2", text, flags=re.MULTILINE)
    lines, rows, done = io.StringIO(text).readlines(), [], 0
    while done < len(lines):
        reader, first = csv.reader(islice(lines, done, None), delimiter=separator, strict=strict), done
        try:
            for cells in reader:
                rows.append(CsvRow(lines_before + done + 1, cells))
                done = first + reader.line_num
        except csv.Error:  # it goes on with the next line
            rows.append(CsvRow(lines_before + done + 1, [lines[done].strip()], _STRAY_QUOTE))
            done += 1
    return rows
