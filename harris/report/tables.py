"""The CSV tables."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from harris.analysis.article import CANDIDATE_COLUMNS, REVISION_COLUMNS, Article
from harris.report.files import write_atomically

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def write_tables(article: Article, folder: Path) -> None:
    write_atomically(folder / "revisions.csv", as_csv(article.revisions[REVISION_COLUMNS]))
    write_atomically(folder / "monthly.csv", as_csv(article.monthly))
    write_atomically(folder / "candidates.csv", as_csv(article.candidates[CANDIDATE_COLUMNS]))


def as_csv(table: pd.DataFrame) -> str:
    """Booleans are true and false, an unknown value is empty, and no text is a spreadsheet formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(zip(*(_cells(table[name]) for name in table.columns), strict=True))
    return text.getvalue()


def _cells(column: pd.Series) -> list[str]:
    if pd.api.types.is_datetime64_any_dtype(column):
        return [f"{moment}Z" for moment in np.datetime_as_string(column.to_numpy("datetime64[s]"))]
    return [
        "" if unknown else _cell(value) for value, unknown in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return "'" * bool(_FORMULA.match(value)) + _CONTROL.sub("\ufffd", value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
