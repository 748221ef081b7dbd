"""Copying a scanned page into the folder's store. That is done for the few that change, or that someone asks for."""

from collections.abc import Iterable
from dataclasses import asdict
from itertools import islice

from harris.pipeline.stored import read_scan_dataset
from harris.records.history import History, Page
from harris.records.queue import WikiPage
from harris.scan.storage.workspace import Workspace
from harris.store import Store, bundles
from harris.wikitext import NAME


def load_page(workspace: Workspace, store: Store, page: WikiPage) -> Page | None:
    """Add the scan's history of a page to the store, with its editors' experience. None if the scan has none."""
    from harris.scan.worker.histories import kept_history

    history = kept_history(workspace, page.scan_file, *page.name) if page.scan_file else None
    if not history:
        return None
    known_until = history.known_until or history.revisions[-1].timestamp
    with store.database.transaction():
        store.save_site(history.page.site, asdict(history.dialect))
        stored = store.save_page(*page.name, history.page.settings)
        # A history that was read from the wiki since may rightly lack revisions that the dump has.
        if max([stored.listed_at or "", *(one.timestamp for one in store.revisions(stored.id))]) <= known_until:
            _replace_history(store, stored.id, history, known_until)
        edits = store.revision_ids(stored.id).intersection(history.experience)
        store.experience.save(stored.id, {rev_id: history.experience[rev_id] for rev_id in edits}, is_counted=True)
        return store.page(stored.id)


def _replace_history(store: Store, page: int, history: History, known_until: str) -> None:
    store.save_revisions(page, history.revisions, from_api=False)
    keys = iter(history.texts)
    while some := list(islice(keys, bundles.MOST_TEXTS)):
        store.save_texts(page, {key: history.texts[key] for key in some})
    store.save_structures(page, "local", NAME, {key: history.structures.get(key) for key in history.texts})
    store.finish_listing(page, store.revision_ids(page).difference(history.rev_ids.tolist()), at=known_until)
    store.set_gap(page, history.page.gap)
    store.forget_unused_texts(page)  # The store may know that the wiki has hidden some.


def pages_with_revisions(workspace: Workspace, store: Store, rev_ids: Iterable[int]) -> list[tuple[int, WikiPage]]:
    """Each of these revision ids that the scan has read, with its page. There can be one on each wiki."""
    if not (wanted := list(rev_ids)) or not workspace.dataset_file_names():
        return []
    rows = read_scan_dataset(workspace.out, "revisions", ["rev_id", "wiki", "page_id", "title"], rev_id=wanted)
    pages = ((row.pop("rev_id"), store.wiki_pages.find(*row.values())) for row in rows.to_pylist())
    return [(rev_id, page) for rev_id, page in pages if page]


def load_marked_pages(workspace: Workspace, store: Store) -> None:
    """Store the pages on which an edit is marked as damage but is no finding, so that they are analysed again."""
    edits = set(store.marks.damage_without_finding())
    found = pages_with_revisions(workspace, store, {rev_id for _, rev_id in edits})
    for page in {page for rev_id, page in found if (page.site, rev_id) in edits and not page.is_deleted}:
        if not store.find_page(*page.name):
            load_page(workspace, store, page)
