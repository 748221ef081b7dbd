"""Dumps that are read over HTTP."""

import os

import pandas as pd

from tests.scan.support import scan
from tests.support.dump_server import DumpServer
from tests.support.histories import export, page, saved, steady


def test_a_dump_that_changed_but_kept_its_size_is_scanned_again(tmp_path):
    with DumpServer(tmp_path) as server:
        for modified, title in enumerate(["Apple", "Boats"]):
            os.utime(saved(tmp_path, export(page(title, steady(3)))), (modified, modified))
            assert not scan(tmp_path / "out", f"{server.url}/export.xml").failures
            assert pd.read_parquet(tmp_path / "out" / "pages").title.tolist() == [title]
