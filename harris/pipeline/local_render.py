"""Rendering stored wikitext with the local renderer, on the workers, and storing the trees."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.records.dialect import Dialect
from harris.records.history import Page
from harris.records.structure import Structure
from harris.store import Store, bundles
from harris.wikitext import NAME, structures_of
from harris.wikitext.templates.expansions import Expansions

_WORTH_PROCESSES = 500  # texts; fewer are done before a process has started


class RenderJob(NamedTuple):
    """A batch of one page's wikitexts for a worker to render. It holds all that is needed, so it can go to a
    cluster.
    """

    page: int
    dialect: Dialect
    bundle: bytes
    keys: list[str]
    rendered_by: str = NAME
    expansions: Expansions | None = None


def rendered_keys(store: Store, page: Page) -> set[str]:
    """The keys of the texts that the page's renderer has rendered. An older local renderer's work does not count."""
    by = store.rendered_by(page.id, page.settings.renderer)
    return {key for key, name in by.items() if page.settings.renderer != "local" or name == NAME}


def jobs_for(store: Store, page: Page, keys: Collection[str]) -> Iterator[RenderJob]:
    """Yield the RenderJobs for the wikitexts with these keys: one for each compressed blob that the store has
    them in.
    """
    wanted = defaultdict(list)
    for key, bundle in store.texts.bundle_of(page.id, keys).items():
        wanted[bundle].append(key)
    dialect = store.dialect(page.site.key)
    for bundle, its_keys in sorted(wanted.items()):  # Neighbouring texts share most of their rendering.
        if packed := store.texts.packed(bundle):
            yield RenderJob(page.id, dialect, packed, its_keys)


def render_jobs(
    store: Store, jobs: Iterable[RenderJob], workers: WorkerPool, progress: Progress, *, label: str, total: int
) -> None:
    """Run the jobs on the workers, and save their trees as they come. `total` is the number of texts in all."""
    with progress.counting(label, total) as advance:
        for job, structures in workers.map(render, jobs, worth_processes=total >= _WORTH_PROCESSES, portable=True):
            store.save_structures(job.page, "expanded" if job.expansions else "local", job.rendered_by, structures)
            advance(len(structures))


def render(job: RenderJob) -> dict[str, Structure | None]:
    """Render a job's wikitexts into trees, by text key. None stands for a text past the renderer's limits."""
    wanted = set(job.keys)
    texts = {key: text for key, text in bundles.unpack(job.bundle).items() if key in wanted}
    return dict(zip(texts, structures_of(texts.values(), job.dialect, job.expansions), strict=True))
