"""Reading another detector's scores: a table of revision ids and numbers, in which higher means likelier to be bad."""

import math
import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from pathlib import Path

from harris.errors import InputError
from harris.pipeline.inputs.delimited import CsvRow, CsvTable
from harris.pipeline.inputs.edit_tables import NO_VALUE, REVISION_COLUMNS, EditKey, read_edit_table, rev_id_in, wiki_in
from harris.pipeline.inputs.files import named_errors

_SCORE_COLUMNS = ["score", "probability"]
_NUMBER = re.compile(r"'?(?P<number>[-+]?(?:\d+(?P<mark>[.,])?\d*|(?P<bare>[.,])\d+)(?:e[-+]?\d+)?)\s?(?P<percent>%)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def read_scores(path: Path, wikis: Collection[str] = ()) -> dict[EditKey, float]:
    """Read a file of scores, by wiki and revision id. `wikis` holds the keys that its column `wiki` may stand for.

    A row with an empty score is skipped, so its edit counts as one that the file lacks.
    """
    table, keys = read_edit_table(path, _SCORE_COLUMNS, "rev_id,score"), frozenset(wikis)
    ids, column = table.first_of(REVISION_COLUMNS), table.first_of(_SCORE_COLUMNS)
    scores: dict[EditKey, float] = {}
    with named_errors(path):
        if not ids or not column:
            found = ", ".join(list(filter(None, table.columns))[:12])
            raise InputError(f"it needs the columns rev_id and score, and has {found}. Rename one.")
        if twice := [name for name in (ids, column) if table.columns.count(name) > 1]:
            raise InputError(f"it has two columns called {twice[0]}. Keep one.")
        _check_widths(table)
        rows = [row for row in table.rows if table.cell(row, column).lower() not in NO_VALUE]
        if not rows:
            raise InputError("it holds no score. It needs rows with a revision id and a number.")
        for row, score in zip(rows, _numbers(table, rows, column), strict=True):
            edit = wiki_in(table, row, keys), rev_id_in(table, row, ids)
            if scores.setdefault(edit, score) != score:
                raise InputError(f"line {row.line}: revision {edit[1]} has two different scores. Keep one of its rows.")
    return scores


def _check_widths(table: CsvTable) -> None:
    """Without this check, the row 5,0,85 under the header rev_id,score would give a score of 0."""
    width = max(at for at, name in enumerate(table.columns) if name) + 1
    if wide := next((row for row in table.rows if "".join(row.cells[width:]).strip()), None):
        raise InputError(
            f"line {wide.line} has more cells than the header. Name every column, and write scores with a point: 0.85."
        )


def _numbers(table: CsvTable, rows: Sequence[CsvRow], column: str) -> list[float]:
    """The column's values. They may have a decimal comma or a percent sign, as long as all are written one way."""
    values, example_of_mark, example_of_unit = [], dict[str, str](), dict[bool, str]()
    is_ambiguous = True
    for row in rows:
        cell = table.cell(row, column)
        found, example = _NUMBER.fullmatch(cell.lower().replace("−", "-")), f"“{cell}” on line {row.line}"
        if not found or not math.isfinite(value := float(found["number"].replace(",", "."))):
            raise InputError(f"line {row.line}: “{cell}” is not a score. Give a plain number, such as 0.85.")
        if mark := found["mark"] or found["bare"]:
            example_of_mark.setdefault(mark, example)
            is_ambiguous &= bool(_THOUSANDS.fullmatch(found["number"]))
        if value:
            example_of_unit.setdefault(bool(found["percent"]), example)
        # Moving the exponent, unlike dividing, reads 12.3% as exactly the same number as 0.123.
        values.append(float(Decimal(repr(value)).scaleb(-2)) if found["percent"] else value)
    for examples in (example_of_mark, example_of_unit):
        if len(examples) > 1:
            raise InputError(f"its scores are written in two ways: {' and '.join(examples.values())}. Use one.")
    if example_of_mark and is_ambiguous:
        raise InputError(
            f"in {example_of_mark[',']}, the comma could mark decimals or thousands. Use a point, or none."
        )
    return values
