"""Writing an article's CSV tables, and missing.txt with the text that standing damage removed."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from harris.analysis.article import SCHEMAS, Analysis
from harris.analysis.columns import Table, rows_of
from harris.analysis.provenance import provenance_of_history
from harris.analysis.series.timeline import lasting_changes_table
from harris.files import write_atomically
from harris.report.summary import MISSING_TEXT
from harris.text.plaintext import printable

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SAMPLED_ROWS = 100  # Polars guesses a column's type from so many rows, and fails on a later one that does not fit.
_NOT_TEXT = re.compile(
    r"(?P<int>\d+)|(?P<float>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|inf|NaN)|(?P<bool>(?i:true|false))"
)


def write_tables(article: Analysis, folder: Path) -> None:
    """Write an article's CSV files and provenance.json into its folder, and write or remove missing.txt."""
    for name, schema in SCHEMAS.items():
        write_atomically(folder / f"{name}.csv", as_csv({column: article.tables[name][column] for column in schema}))
    write_atomically(folder / "lasting_changes.csv", as_csv(lasting_changes_table(article.timeline)))
    provenance_of_history(article.history, article.model_digest).write(folder)
    findings = article.tables["findings"]
    passages = [
        f"----- {printable(row['what'])} (revision {row['rev_id']}, {row['timestamp']:%Y-%m-%d}) -----\n\n"
        f"{_CONTROL.sub('�', row['text'])}\n"
        for row in rows_of(findings, (findings["state"] == "standing") & findings["text"].astype(bool))
    ]
    if passages:
        write_atomically(folder / MISSING_TEXT, "\n".join(passages))
    else:  # The text has been put back, or the wiki has hidden it.
        (folder / MISSING_TEXT).unlink(missing_ok=True)


def as_csv(table: Table) -> str:
    """A table as CSV. Booleans are true and false, an unknown value is empty, and no text is a spreadsheet formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table)
    writer.writerows(zip(*map(_cells, table.values()), strict=True))
    return text.getvalue()


def _cells(column: np.ndarray) -> list[str]:
    if column.dtype.kind == "M":
        return [f"{moment}Z" for moment in np.datetime_as_string(column).tolist()]
    values = column.tolist()
    cells = list(map(_cell, values))
    first = next((at for at, cell in enumerate(cells[:_SAMPLED_ROWS]) if cell), None)
    if first is not None and isinstance(values[first], str) and _is_misleading(cells):
        cells[first] += " "  # Polars takes "12 " for text, though not a quoted "12".
    return cells


def _is_misleading(cells: list[str]) -> bool:
    """Whether a column of text starts as if it held numbers or booleans, and goes on otherwise, as `rev_ids` can."""

    def types(some: list[str]) -> set[str | None]:
        return {(match := _NOT_TEXT.fullmatch(cell)) and match.lastgroup for cell in some if cell}

    guessed = types(cells[:_SAMPLED_ROWS])
    return None not in guessed and not types(cells[_SAMPLED_ROWS:]) <= guessed


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, str):
        return "'" * bool(_FORMULA.match(value)) + _CONTROL.sub("\ufffd", value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):  # It always has a point, so that no reader takes its column for whole numbers.
        digits, e, exponent = f"{value:.12g}".partition("e")
        return f"{digits}{'.0' * digits.lstrip('-').isdigit()}{e}{exponent}"
    return str(value)
