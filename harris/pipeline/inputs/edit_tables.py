"""What files of labels and of scores share: a table whose rows each name an edit, by its revision id and its wiki."""

import io
import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from harris.errors import InputError
from harris.pipeline.inputs.delimited import CsvRow, CsvTable, find_table, folded
from harris.pipeline.inputs.files import named_errors, read_bytes
from harris.text.decoding import decode
from harris.wiki.address import parse_wiki
from harris.wiki.wikimedia_names import likely_database

EditKey = tuple[str, int]  # the wiki's key, or ANY_WIKI, and the revision id

ANY_WIKI = ""
REVISION_COLUMNS = ["revid", "revisionid", "newrevisionid", "revision", "oldid"]
WIKI_COLUMNS = ["wiki", "wikidb"]
NO_VALUE = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "\\n", "none", "?", "-"}

_WHOLE_NUMBER = re.compile(r"'?(\d{1,3}(?:([,.\s'’])\d{3})(?:\2\d{3})*|\d{1,18})(?:[.,]00?)?")


def read_edit_table(path: Path, columns: Collection[str], example_header: str) -> CsvTable:
    """Read a CSV or Parquet file that has a column of revision ids, or of PAN-WVC's edit ids.

    Of a Parquet file, only the ids, the wiki and these `columns` (folded) are read.
    """
    data, ids = read_bytes(path), {*REVISION_COLUMNS, "editid"}
    with named_errors(path):
        if data.startswith(b"PAR1"):
            table: CsvTable | None = _parquet_table(data, {*ids, *WIKI_COLUMNS, *columns})
        elif data.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
            raise InputError("it is a workbook or an archive. Save its table as CSV or Parquet.")
        else:
            table = find_table(decode(data), lambda names: len(names) > 1 and not ids.isdisjoint(names))
        if not table or ids.isdisjoint(table.columns):
            raise InputError(f"no header was found. Start it with a line such as: {example_header}")
    return table


def rev_id_in(table: CsvTable, row: CsvRow, column: str) -> int:
    """A row's revision id, however a spreadsheet has grouped its digits."""
    cell = table.cell(row, column)
    if not (found := _WHOLE_NUMBER.fullmatch(cell)):
        rounded = " A spreadsheet has rounded it: format the column as text." * ("e+" in cell.lower())
        raise InputError(f"line {row.line}: “{cell}” is not a revision id.{rounded or ' Mend or remove the row.'}")
    return int(re.sub(r"\D", "", found[1]))


def wiki_in(table: CsvTable, row: CsvRow, keys: frozenset[str]) -> str:
    """Which of these wikis' keys a row names. Another wiki keeps its name, and so matches none of their edits."""
    name = table.cell(row, table.first_of(WIKI_COLUMNS))
    return ANY_WIKI if name.lower() in NO_VALUE - {"na"} else _key_of_wiki(name, keys)  # "na" is Nauruan.


@lru_cache(maxsize=1024)
def _key_of_wiki(name: str, keys: frozenset[str]) -> str:
    """A wiki may be named by its key, a URL, a language code (en) or its database (enwiki)."""
    if name in keys:
        return name
    with suppress(InputError):
        if (key := parse_wiki(name).key) in keys:
            return key
    database = name.lower().replace("-", "_")
    return next((key for key in sorted(keys) if likely_database(key) in (database, f"{database}wiki")), name)


def _parquet_table(data: bytes, wanted: Collection[str]) -> CsvTable:
    """A Parquet file as rows of text, so that one reader checks both kinds. A row's line is its number, from 1."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        names = sorted(file.schema_arrow.names, key=lambda name: folded(name) not in wanted)
        columns = file.read([name for name in names if folded(name) in wanted]).to_pydict().values()
    except (OSError, pa.ArrowException):
        raise InputError("it is not a whole Parquet file. Write it again.") from None
    rows = [
        CsvRow(line, ["" if value is None else str(value) for value in values])
        for line, values in enumerate(zip(*columns, strict=True), 1)
    ]
    return CsvTable(list(map(folded, names)), rows, separator="", line=0)
