"""The stage in which a scan's pages and findings go into the folder's store, and are compared with what was there."""

import shutil
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, NamedTuple, Self

from harris.pipeline.progress import Progress
from harris.pipeline.requeue import requeue
from harris.records.queue import QueueEntry, QueueFilter, ScannedWiki, WikiPage
from harris.records.review import ReviewItem
from harris.scan.stages.stored_pages import load_marked_pages, load_page
from harris.scan.stages.task_queue import Task, TaskQueue
from harris.scan.storage.last_scan import keep_model, kept_model
from harris.scan.storage.live_wiki import LiveWiki
from harris.scan.storage.workspace import HISTORIES, Workspace
from harris.store import Store, wiki_identities
from harris.text.plaintext import counted

if TYPE_CHECKING:
    from harris.scan.worker.listing import ListedPage, ListedWiki

_PAGES_IN_A_TRANSACTION = 1000  # so that a reviewer's mark never waits for long
_NEW_SHOWN = 5
_STANDING, _REPAIRED = QueueFilter("standing"), QueueFilter("repaired")


class ScanChanges(NamedTuple):
    """What a second scan did to the findings that stand."""

    new: list[ReviewItem]  # the likeliest first
    repaired: int
    unchanged: int
    dropped: int  # neither standing nor repaired: dismissed, or the model or the choice of pages has changed

    @classmethod
    def since(cls, before: Sequence[QueueEntry], store: Store) -> Self:
        """Compare the queue with the findings that stood before. Two are the same if they share an edit."""
        standing = store.queue.find(_STANDING)
        earlier, now, repaired = (_edits(*some) for some in (before, standing, store.queue.find(_REPAIRED)))
        new = [one.item for one in standing if earlier.isdisjoint(_edits(one))]
        ended = [one for one in before if now.isdisjoint(_edits(one))]
        dropped = sum(repaired.isdisjoint(_edits(one)) for one in ended)
        return cls(new, len(ended) - dropped, len(standing) - len(new), dropped)

    def describe(self) -> list[str]:
        """The changes as lines for the terminal."""
        line = f"{counted(len(self.new), 'new finding')}, {self.repaired:,} repaired, {self.unchanged:,} unchanged"
        lines = [f"Since the last scan: {line}{f', {self.dropped:,} no longer found' * bool(self.dropped)}."]
        return lines + [f"  New on {item.title}, {item.confidence}: {item.what}" for item in self.new[:_NEW_SHOWN]]


def fill_queue(
    workspace: Workspace, queue: TaskQueue, store: Store, progress: Progress, *, is_complete: bool
) -> ScanChanges | None:
    """Put the scan's pages and findings in the store, and return what that changed, unless it is the first scan.

    What a monitor has seen since the dump ends is not undone. Unless the scan `is_complete`, the pages that it lacks
    keep their findings, since it may only have failed to read them.
    """
    shutil.rmtree((workspace.out / HISTORIES).with_name("reported"), ignore_errors=True)  # an earlier release's
    names, earlier = workspace.dataset_file_names(), store.wiki_pages.scanned_wikis()
    before = store.queue.find(_STANDING)
    listed = queue.results(Task(f"wikis-{name}", "listing:list_wikis", (name,)) for name in names)
    found = {one.source.site.key: one for one in sorted((w for some in listed for w in some), key=_last_edit)}
    wikis = {site: _scanned(workspace, one) for site, one in found.items()}
    live = LiveWiki.read(workspace.out)
    listed_at = (live and live.complete_until) or ""  # It is known for a download through the API.
    # What is later than both dumps can only have come from the wiki itself.
    horizons = {site: max(wiki.ends_at, earlier.get(site, wiki).ends_at, listed_at) for site, wiki in wikis.items()}
    for task, pages in queue.each(Task(f"pages-{name}", "listing:list_pages", (name,)) for name in names):
        save_pages(store, task.arguments[0], pages, wikis, horizons)
    if is_complete and wikis:
        _remove_other_pages(store, names, earlier, wikis, horizons, listed_at)
    for site, wiki in found.items():
        [(words, hosts)] = queue.results([Task("words", "listing:words_and_hosts", (wiki.source,))])
        with store.database.transaction():
            store.save_site(wiki.source.site, asdict(wiki.source.dialect))
            claim = (site.partition("~")[0], wiki.source.database, wiki.source.name, site)
            wiki_identities.save_site_claims(store.database, [claim])
            store.wiki_pages.save_scanned_wiki(site, wikis[site], words)
            store.knowledge.save_hosts(site, hosts)
    store.knowledge.save_own_words(workspace.settings.own_words)
    _analyse_stored_pages(workspace, store, wikis, progress)
    return ScanChanges.since(before, store) if earlier else None


def save_pages(
    store: Store,
    file: str,
    pages: Sequence["ListedPage"],
    wikis: Mapping[str, ScannedWiki],
    horizons: Mapping[str, str],
) -> None:
    """Save the pages of one of the scan's files with their findings. Those known after `horizons` keep their rows."""
    for start in range(0, len(pages), _PAGES_IN_A_TRANSACTION):
        with store.database.transaction():
            for page in pages[start : start + _PAGES_IN_A_TRANSACTION]:
                known = store.wiki_pages.find(page.site, page.page_id, page.title)
                if known and known.known_until > horizons[page.site]:
                    store.wiki_pages.set_scan_file(known.id, file)
                    if not known.is_deleted and not store.find_page(*known.name):
                        _renew_findings(store, known, page)
                    continue
                fields = {name: getattr(page, name) for name in ("namespace", "redirect", "last_rev_id")}
                fields |= {"known_until": wikis[page.site].ends_at, "scan_file": file}
                its_id = store.wiki_pages.replace(known, page.site, page.page_id, page.title, fields)
                if known or page.items:
                    store.queue.replace_findings(its_id, page.items)


def _renew_findings(store: Store, known: WikiPage, page: "ListedPage") -> None:
    """Give the scan's findings to a page that was seen since the dump, but has no stored history to be judged from.

    Its last revision goes back to the dump's, so that a monitor's catch-up looks at the later ones again.
    """
    repaired = _edits(*(one for one in store.queue.find(QueueFilter(pages=[known.id])) if one.item.is_repaired))
    items = [item._replace(is_repaired=True) if (known.site, item.rev_id) in repaired else item for item in page.items]
    store.wiki_pages.save(*known.name, known_until=known.known_until, last_rev_id=page.last_rev_id)
    store.queue.replace_findings(known.id, items)


def _remove_other_pages(
    store: Store,
    files: Collection[str],
    earlier: Mapping[str, ScannedWiki],
    wikis: Mapping[str, ScannedWiki],
    horizons: Mapping[str, str],
    listed_at: str,
) -> None:
    """A page that the scan lacks has been deleted if its source has the whole wiki. Otherwise it is only forgotten."""
    for site, before in earlier.items():
        wiki = wikis.get(site)
        for page in store.wiki_pages.outside(site, files):
            store.wiki_pages.set_scan_file(page.id, None)
            if page.is_deleted or page.known_until > horizons.get(site, before.ends_at):
                continue
            if wiki and page.namespace in wiki.namespaces and (wiki.is_whole or listed_at):
                store.queue.delete_page(site, page.page_id, page.title, at=max(wiki.ends_at, listed_at))
            elif not store.find_page(site, page.page_id, page.title):
                store.queue.forget_page(page.id)
        if not wiki:
            store.wiki_pages.forget_scanned_wiki(site)


def _analyse_stored_pages(workspace: Workspace, store: Store, sites: Collection[str], progress: Progress) -> None:
    """The store's own histories may go further than the dump, or have marks that make findings."""
    pages = [page for page in store.pages() if page.site.key in sites]
    for stored in pages:
        page = store.wiki_pages.find(stored.site.key, stored.page_id, stored.title)
        if page and not page.is_deleted and stored.settings.renderer == "local":
            load_page(workspace, store, page)
    store.outdate_findings(page.id for page in pages)
    load_marked_pages(workspace, store)
    keep_model(workspace)
    model = kept_model(workspace)
    requeue(store, {page.id: model for page in store.pages() if page.site.key in sites}, progress)


def _scanned(workspace: Workspace, wiki: "ListedWiki") -> ScannedWiki:
    whole = workspace.whole_wikis.get(wiki.source.site.key)
    return ScannedWiki(whole.last_edit if whole else wiki.last_edit, bool(whole), workspace.settings.namespaces)


def _last_edit(wiki: "ListedWiki") -> str:
    return wiki.last_edit


def _edits(*entries: QueueEntry) -> set[tuple[str, int]]:
    return {(entry.item.site, rev_id) for entry in entries for rev_id in entry.item.rev_ids}
