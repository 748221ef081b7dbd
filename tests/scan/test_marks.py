import os
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import lxml.html
import pandas as pd
import pytest

from harris.analysis.article import SCHEMAS, analyse
from harris.analysis.columns import as_frame
from harris.errors import HarrisError
from harris.pipeline.progress import Progress, ProgressMessage
from harris.pipeline.stored import load_model
from harris.scan.folder import ScanFolder
from harris.scan.histories import read_histories
from harris.scan.storage.last_scan import LastScan
from harris.scan.storage.spool import read_pieces
from harris.scan.storage.workspace import open_workspace
from tests.scan.support import SMALL_BATCHES, assert_same, datasets, pages, scan
from tests.support.histories import export, saved

pytestmark = pytest.mark.usefixtures("no_figures")

DEMO = Path(__file__).parents[2] / "data" / "demo.xml.xz"


def set_mark(out, item, mark):
    with ScanFolder(out) as folder:
        table = folder.store.marks
        table.save(item.site, item.rev_ids, mark) if mark else table.clear(item.site, item.rev_ids)


def apply_marks(out):
    events = []
    with ScanFolder(out) as folder:
        folder.update_reports(Progress(events.append))
    return " ".join(event.text for event in events if isinstance(event, ProgressMessage))


def likeliest(out):
    with ScanFolder(out) as folder:
        return folder.store.queue.find()[0].item


def shown(path):
    """A page's text, without its dismissed findings."""
    return " ".join("".join(lxml.html.parse(path).xpath("//text()[not(ancestor::*[@id='apart'])]")).split())


def assert_marks_are_analyses(out, marks):
    """The rows are those that analysing the page with its marks gives."""
    [history], found = read_histories([DEMO]), datasets(out)
    expected = as_frame(
        analyse(replace(history, marks=marks), load_model(None)).tables["findings"], SCHEMAS["findings"]
    )
    rows = found["findings"][found["findings"].title == history.page.title].reset_index(drop=True)
    pd.testing.assert_frame_equal(rows[expected.columns], expected)
    [page] = found["pages"][found["pages"].title == history.page.title].itertuples()
    standing = expected.confidence[expected.state == "standing"]
    assert (page.live, page.possible) == ((standing == "likely").sum(), (standing == "possible").sum())
    assert page.findings == (expected.state != "dismissed").sum()
    return page.live


def test_a_mark_changes_the_datasets_and_reports_without_the_dump_and_can_be_cleared(tmp_path):
    out, dump = tmp_path / "out", shutil.copy(DEMO, tmp_path)
    scan(out, dump, top=1)
    Path(dump).unlink()
    before, live, item = datasets(out), assert_marks_are_analyses(out, {}), likeliest(out)
    [report] = out.glob("*/*/index.html")
    assert item.what in shown(out / "index.html") and "dismissed" not in report.with_name("findings.csv").read_text()

    set_mark(out, item, "fine")
    apply_marks(out)
    assert assert_marks_are_analyses(out, dict.fromkeys(item.rev_ids, "fine")) == live - 1
    assert item.what not in shown(out / "index.html") and "dismissed" in report.with_name("findings.csv").read_text()
    assert likeliest(out).rev_ids == item.rev_ids
    written = (out / "index.html").stat().st_mtime_ns
    apply_marks(out)
    assert (out / "index.html").stat().st_mtime_ns == written

    set_mark(out, item, None)
    apply_marks(out)
    assert_same(out, before)
    assert item.what in shown(out / "index.html") and "dismissed" not in report.with_name("findings.csv").read_text()


def test_a_mark_survives_a_new_scan_and_belongs_to_its_own_wiki(tmp_path):
    out = tmp_path / "out"
    scan(out, DEMO)
    item = likeliest(out)
    set_mark(out, item._replace(site="en.wikipedia.org"), "fine")
    apply_marks(out)
    live = assert_marks_are_analyses(out, {})
    set_mark(out, item, "fine")
    scan(out, saved(tmp_path, export(*pages("Emptied"))), DEMO, settings=SMALL_BATCHES._replace(features=True))
    assert assert_marks_are_analyses(out, dict.fromkeys(item.rev_ids, "fine")) == live - 1


def test_marks_wait_for_a_scan_that_is_running_or_unfinished(tmp_path):
    with pytest.raises(HarrisError, match="holds no scan"):
        ScanFolder(tmp_path)
    scan(tmp_path, saved(tmp_path, export(*pages("Emptied"))))
    with open_workspace(tmp_path, SMALL_BATCHES) as workspace:
        LastScan.outdate(workspace)
        assert "A scan is running" in apply_marks(tmp_path)
    assert "not finished" in apply_marks(tmp_path)


def test_a_spool_can_name_nothing_but_records(tmp_path):
    with pytest.raises(pickle.UnpicklingError, match="may not hold"):
        list(read_pieces(saved(tmp_path, pickle.dumps(os.getcwd))))
