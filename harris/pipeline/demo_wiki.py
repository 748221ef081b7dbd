"""The demo's small made-up wiki, which gives a newcomer a queue to clear. data/make_demo_wiki.py writes its export."""

from importlib.resources import files
from pathlib import Path

from harris.errors import HarrisError
from harris.pipeline.load_exports import load_exports, render_stored
from harris.pipeline.progress import SILENT
from harris.pipeline.requeue import requeue
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings
from harris.records.queue import QueueFilter
from harris.store import Store


def queue_demo_wiki(store: Path) -> int:
    """Put the wiki's pages in a store, and their findings in its queue. Returns how many wait for a mark.

    The pages get no reports on disk, where programs expect to find only the demo's article.
    """
    export = str(files("harris") / "tables" / "demo-wiki.xml.xz")
    with Store(store) as opened, WorkerPool(cores=0) as pool:
        pages, failures = load_exports(
            opened, [export], AnalysisSettings("local"), titles=(), namespaces=[0], progress=SILENT
        )
        if failures:
            raise HarrisError(f"{failures[0]} Install Harris again.")
        render_stored(opened, pages, pool, SILENT)
        requeue(opened, dict.fromkeys(page.id for page in pages), SILENT)
        return opened.queue.counts(QueueFilter(site=pages[0].site.key)).waiting
