"""Stored wikitext to stored trees, through the local renderer."""

import json
import threading
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from harris.pipeline.progress import Progress
from harris.pipeline.workers import Workers
from harris.records.dialect import Dialect
from harris.records.history import Page
from harris.records.structure import Structure
from harris.store import Store, bundles
from harris.wikitext import NAME, LocalRenderer, TooLarge

_WORTH_PROCESSES = 500  # texts; fewer are done before a process has started


class Job(NamedTuple):
    page: int
    dialect: str  # JSON
    bundle: bytes
    keys: list[str]


def rendered_keys(store: Store, page: Page) -> set[str]:
    """The texts that have a tree from the page's renderer, and for the local one from this version of it."""
    by = store.rendered_by(page.id, page.view.renderer)
    return {key for key, name in by.items() if page.view.renderer == "wiki" or name == NAME}


def jobs_for(store: Store, page: Page, keys: Collection[str]) -> Iterator[Job]:
    """A job for each bundle that holds some of these texts."""
    wanted = defaultdict(list)
    for key, bundle in store.texts.bundle_of(page.id, keys).items():
        wanted[bundle].append(key)
    dialect = json.dumps(store.dialect(page.site.key))
    for bundle, its_keys in wanted.items():
        if packed := store.texts.packed(bundle):
            yield Job(page.id, dialect, packed, its_keys)


def render_jobs(
    store: Store, jobs: Iterable[Job], workers: Workers, progress: Progress, *, label: str, total: int
) -> None:
    with progress.counting(label, total) as advance:
        for job, structures in workers.map(render, jobs, worth_processes=total >= _WORTH_PROCESSES, portable=True):
            store.save_structures(job.page, "local", NAME, structures)
            advance(len(structures))


def render(job: Job) -> dict[str, Structure | None]:
    """Runs on a worker. None stands for a text past the renderer's limits."""
    renderer, texts = _renderer(job.dialect, threading.get_ident()), bundles.unpack(job.bundle)
    # Many edits change only words, and so give a skeleton that was just seen.
    structure_of = lru_cache(maxsize=8)(Structure.from_html)
    structures: dict[str, Structure | None] = {}
    for key in filter(texts.__contains__, job.keys):
        try:
            structures[key] = structure_of(renderer.render("\n".join(texts[key].lines), texts[key].model))
        except (TooLarge, RecursionError, ValueError, LookupError):  # no markup may bring a whole run down
            structures[key] = None
    return structures


@lru_cache(maxsize=32)
def _renderer(dialect: str, thread: int) -> LocalRenderer:
    """One for each of a Dask worker's threads, kept from job to job for the sections that it remembers."""
    return LocalRenderer(Dialect(**json.loads(dialect)))
