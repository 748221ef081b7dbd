"""Analysing stored pages again for the queue alone. Writing a page's report (publish.py) queues its findings too."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from harris.pipeline.progress import Progress
from harris.pipeline.stored import load_model
from harris.pipeline.workers import WorkerPool
from harris.records.history import Page
from harris.records.queue import PageFindings
from harris.store import Store
from harris.store.watchlists import path_key

_WORTH_PROCESSES = 200  # pages to analyse


def requeue(store: Store, models: Mapping[int, Path | None], progress: Progress) -> None:
    """Bring the queue up to date for these stored pages, each given with its model's file. A page is analysed only if
    it has changed since its findings were queued, or if another model scored them.
    """
    path, queued = store.database.path.absolute(), store.queued_pages()
    keys = {model: path_key(path, model) if model else None for model in set(models.values())}
    jobs = [(page, model) for page, model in models.items() if queued.get(page, "") != keys[model]]
    if not jobs:
        return
    store.database.allow_temporary_writes()
    is_many = len(jobs) >= _WORTH_PROCESSES and not store.database.is_read_only
    analyse = partial(_analyse_in_worker, path) if is_many else partial(_analyse, store)
    with WorkerPool(cores=None if is_many else 0) as pool, progress.counting("Analysing", len(jobs)) as advance:
        for (_, model), result in pool.map(analyse, jobs, worth_processes=is_many):
            if result:
                store.queue_findings(*result, keys[model])
            advance(1)


def _analyse_in_worker(path: Path, job: tuple[int, Path | None]) -> tuple[Page, PageFindings] | None:
    with Store(path) as store:
        return _analyse(store, job)


def _analyse(store: Store, job: tuple[int, Path | None]) -> tuple[Page, PageFindings] | None:
    from harris.analysis.article import analyse
    from harris.report.review_items import page_findings

    page, model = job
    with store.database.transaction(write=False):  # A monitor may have dropped the page meanwhile.
        history = store.history(page) if store.revision_ids(page) else None
    return (history.page, page_findings(analyse(history, load_model(model)))) if history else None
