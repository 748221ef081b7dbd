"""A small wiki, running a scan of it, and faults for its workers."""

import os
import random
import signal
from pathlib import Path

import pandas as pd

from harris.analysis.article import analyse_together
from harris.pipeline.progress import Progress
from harris.scan.run import scan_dumps
from harris.scan.storage import status
from harris.scan.storage.workspace import DATASETS, ScanSettings
from harris.scan.worker import pages as page_work
from tests.support.histories import article, page, revision, vandalised

SMALL_BATCHES = ScanSettings(batch_weight=1_000_000)
PARAGRAPH = " ".join(f"Sentence {n} tells of the {n * 7}th lantern." for n in range(30))
REVISIONS = {f"Page {n}": vandalised(random.Random(n), 20 + n) for n in range(1, 13)} | {
    "=Lost <b>": [
        *(revision(n * 40, f"{article(note=str(n))}\n\n{PARAGRAPH}") for n in range(1, 5)),
        revision(200, article(note="4 POOOOP lol you suck!!!"), user="192.0.2.1"),
        revision(240, article(note="5 POOOOP lol you suck!!!")),
    ],
    "Emptied": [revision(n, text) for n, text in enumerate([article(), "", "", "", article()], 1)],
}


def pages(*titles, part=slice(None)):
    ids = {title: number for number, title in enumerate(REVISIONS, 1)}
    return [page(title, REVISIONS[title][part], page_id=ids[title]) for title in titles or REVISIONS]


def scan(out, *dumps, settings=SMALL_BATCHES, on_event=lambda event: None, top=0, cores=0, dask=None):
    return scan_dumps(dumps, out, settings, Progress(on_event), top=top, cores=cores, dask=dask)


def datasets(out):
    frames = {name: pd.read_parquet(out / name) for name in DATASETS}
    return {
        name: frame.sort_values(["wiki", "title"], kind="stable", ignore_index=True) for name, frame in frames.items()
    }


def assert_same(out, expected, *, ignoring=()):
    for name, frame in datasets(out).items():
        frames = (one.drop(columns=list(ignoring), errors="ignore") for one in (frame, expected[name]))
        pd.testing.assert_frame_equal(*frames, check_exact=True)


def watching(see):
    """The scan's analysis, which first shows each history to `see`."""

    def watched(histories, model):
        for history in histories:
            see(history)
        return analyse_together(histories, model)

    return watched


def die_on(folder, once, always=None):
    """Makes this process kill itself when it analyses one of these pages."""
    mark = Path(folder, "died")

    def deadly(history):
        if history.page.title == always or (history.page.title == once and not mark.exists()):
            if history.page.title == once:
                mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)

    page_work.analyse_together = watching(deadly)
    if always:
        status._FATAL_DEATHS = 1  # each new worker takes a second to start
