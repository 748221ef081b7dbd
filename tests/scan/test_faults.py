import subprocess
import sys
import uuid
from pathlib import Path

import pytest

from harris.errors import HarrisError
from harris.pipeline import workers
from harris.scan.stages import plan
from harris.scan.storage.workspace import open_workspace
from harris.scan.worker import pages as page_work
from tests.scan.support import SMALL_BATCHES, assert_same, die_on, pages, scan, watching
from tests.support.histories import export, saved

pytestmark = pytest.mark.usefixtures("no_figures")

KILLED_RUN = """
import pathlib, sys
from tests.scan.support import die_on, scan
die_on(sys.argv[1], "Page 11")
scan(pathlib.Path(sys.argv[1], "out"), *sys.argv[2:])
"""


def test_after_kill_9_only_what_was_not_finished_is_done(tmp_path, expected, monkeypatch):
    paths = [saved(tmp_path, export(*part), f"{len(part)}.xml") for part in (pages()[:6] * 2, pages()[6:])]
    killed = subprocess.run([sys.executable, "-c", KILLED_RUN, tmp_path, *paths], cwd=Path(__file__).parents[2])
    assert killed.returncode == -9
    done = []
    monkeypatch.setattr(page_work, "analyse_together", watching(lambda history: done.append(history.page.title)))
    assert not scan(tmp_path / "out", *paths).failures
    assert_same(tmp_path / "out", expected)
    assert "Page 11" in done and "Page 7" not in done and done.count("Page 1") == 1

    done.clear()
    scan(tmp_path / "out", *paths)
    assert not done
    next((tmp_path / "out" / "monthly").glob("*-joined.parquet")).unlink()
    scan(tmp_path / "out", *paths)
    assert_same(tmp_path / "out", expected)


def test_a_page_that_kills_every_worker_is_the_only_loss(tmp_path, whole, expected, monkeypatch):
    def start_deadly_process(start_process=workers.start_process):
        process = start_process()
        process.submit(die_on, tmp_path, None, always="Page 3")
        return process

    monkeypatch.setattr(workers, "start_process", start_deadly_process)
    [failure] = scan(tmp_path / "out", whole, cores=1).failures
    assert "“Page 3” could not be analysed (the worker died" in failure
    others = {name: frame[frame.title != "Page 3"].reset_index(drop=True) for name, frame in expected.items()}
    assert_same(tmp_path / "out", others, ignoring=["campaign"])  # The lost page was part of some.
    assert not scan(tmp_path / "out", whole).failures
    assert_same(tmp_path / "out", expected)


@pytest.mark.parametrize("changed", ["tables/words.toml", "new_room/new.py", "report/templates/page.html"])
def test_a_scan_does_not_resume_once_any_file_of_harris_has_changed(tmp_path, monkeypatch, changed):
    dump, source = saved(tmp_path, export(*pages("Emptied"))), tmp_path / "harris" / changed
    monkeypatch.setattr(plan, "files", lambda package: tmp_path / "harris")

    def resumes(content):
        events = []
        (source.parent / "__pycache__").mkdir(parents=True, exist_ok=True)
        (source.parent / "__pycache__" / "a.pyc").write_text(str(uuid.uuid4()))
        source.write_text(content)
        scan(tmp_path / "out", dump, on_event=events.append)
        return any(event.text.startswith("Resuming") for event in events)

    assert [resumes("one"), resumes("one"), resumes("two")] == [False, True, False]


def test_a_folder_that_cannot_be_used_is_refused(tmp_path, whole):
    with open_workspace(tmp_path, SMALL_BATCHES), pytest.raises(HarrisError, match="another scan is writing"):
        scan(tmp_path, whole)
    with pytest.raises(HarrisError, match="cannot write in"):
        scan(whole / "out", whole)
