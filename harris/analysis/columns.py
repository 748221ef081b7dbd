"""Tables as dicts of numpy columns, since a DataFrame costs more than analysing a small page does.

An unknown value is NaN in a column of floats, and None in a column of objects.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Table = dict[str, NDArray[Any]]
Row = dict[str, Any]
# Each column's pandas type. "Int64", "boolean" and "str" may hold unknown values, and are objects in a Table.
Schema = Mapping[str, str]

TIME = "datetime64[us, UTC]"  # Parquet has no timestamps in seconds.
_NUMPY_TYPES = {TIME: "datetime64[s]", "int64": "int64", "float64": "float64", "bool": "bool"}


def objects(values: Iterable[object]) -> NDArray[np.object_]:
    """Make a numpy array of Python objects, such as strings, or numbers with None for unknown."""
    return np.fromiter(values, object)


def whole_numbers(values: NDArray[np.float64]) -> NDArray[np.object_]:
    """Convert a column of floats to Python ints, with None in place of NaN."""
    return objects(None if value != value else int(value) for value in values.tolist())


def from_records(records: Sequence[Mapping[str, object]], schema: Schema) -> Table:
    """A table from rows that give each of the schema's columns by name."""
    return {
        name: np.array([record[name] for record in records], _NUMPY_TYPES.get(kind, object))
        for name, kind in schema.items()
    }


def pick(table: Table, rows: NDArray[Any] | slice) -> Table:
    """The table's rows that a mask, an array of positions or a slice selects."""
    return {name: column[rows] for name, column in table.items()}


def rows_of(table: Table, chosen: NDArray[np.bool_] | None = None) -> list[Row]:
    """A table's rows, or the chosen ones, as dicts of plain Python values. A time is a datetime in UTC."""
    if chosen is not None and not chosen.any():
        return []
    columns = [column.tolist() for column in (table if chosen is None else pick(table, chosen)).values()]
    return [dict(zip(table, values, strict=True)) for values in zip(*columns, strict=True)]


def as_frame(table: Table, schema: Schema, index: NDArray[np.int64] | None = None) -> "pd.DataFrame":
    """The schema's columns of a table as a DataFrame, with the schema's types."""
    import pandas as pd

    return pd.DataFrame({name: pd.array(table[name], dtype=kind) for name, kind in schema.items()}, index=index)


def from_frame(frame: "pd.DataFrame") -> Table:
    """Convert a DataFrame to a dict of numpy columns: times to the second, and every other column as objects."""
    return {
        name: column.to_numpy("datetime64[s]") if column.dtype.kind == "M" else column.to_numpy(object, na_value=None)
        for name, column in frame.items()
    }
