"""The CSV files, as pandas, DuckDB and Polars read them with no options."""

import csv
import io
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest

from harris import dataset
from harris.analysis.article import SCHEMAS
from harris.analysis.columns import objects
from harris.analysis.series.timeline import LASTING_CHANGE_COLUMNS
from harris.report.tables import as_csv
from tests.support.histories import export, page, saved, steady


def read_by_each(path):
    """The table as each of the three gives it: for each column a list, with None for an unknown value."""
    in_pandas = pd.read_csv(path)
    in_duckdb = duckdb.read_csv(str(path)).pl()
    return [
        in_pandas.astype(object).where(in_pandas.notna(), None).to_dict("list"),
        in_duckdb.to_dict(as_series=False),
        pl.read_csv(path).to_dict(as_series=False),
    ]


def written(tmp_path, values):
    (tmp_path / "t.csv").write_text(as_csv({"row": np.arange(len(values)), "value": objects(values)}))
    return tmp_path / "t.csv"


@pytest.mark.parametrize(("first", "last"), [(0.0, 0.25), (-3.0, 1e-7), (1e20, 0.5), (7, 8), (True, False), ("a", "1")])
def test_a_column_keeps_its_type_and_values(tmp_path, first, last):
    for table in read_by_each(written(tmp_path, [first] * 150 + [last])):
        assert [(type(value), value) for value in table["value"][-2:]] == [(type(first), first), (type(last), last)]


@pytest.mark.parametrize(("first", "last"), [("12", "12 13"), ("1.5", "moved"), ("true", "Ann"), ("7", "7.5 m")])
def test_text_that_starts_like_numbers_is_read_as_text(tmp_path, first, last):
    for table in read_by_each(written(tmp_path, [None, *[first] * 150, last])):
        assert [value and value.strip() for value in table["value"]] == [None, *[first] * 150, last]


def test_text_is_left_as_it_is_where_no_reader_is_misled():
    for values in (["12"] * 150, ["12", "12 13"] * 75):
        assert [row[0] for row in csv.reader(io.StringIO(as_csv({"ids": objects(values)})))][1:] == values


@pytest.mark.parametrize("last", [0.5, 12, "text"])
def test_a_column_that_starts_empty_is_read_whole(tmp_path, last):
    """Polars has seen no value to guess from, and keeps the column as text."""
    path = written(tmp_path, [None] * 150 + [last])
    assert [table["value"][-2:] for table in read_by_each(path)] == [[None, last], [None, last], [None, str(last)]]
    assert pl.read_csv(path, infer_schema_length=None)["value"][-1] == last


def test_the_three_agree_on_the_demo_and_on_a_page_that_starts_level(tmp_path):
    level = saved(tmp_path, export(page("Level", [*steady(110), "", *steady(5, start=109)])))
    sources = [Path(__file__).parents[2] / "data" / "demo.xml.xz", level]
    dataset.analyze(export=sources, store=tmp_path / "s.sqlite", out=tmp_path, top=0, cores=1, progress=False)
    paths = list(tmp_path.glob("*/*/*.csv"))
    schemas = SCHEMAS | {"lasting_changes": LASTING_CHANGE_COLUMNS}
    assert len(paths) == 2 * len(schemas)
    for path in paths:
        tables = read_by_each(path)
        for column, kind in schemas[path.stem].items():
            if kind == "float64":
                assert {type(value) for table in tables for value in table[column]} <= {float, type(None)}
                assert tables[0][column] == pytest.approx(tables[1][column]) == tables[2][column]
