"""A review of the queue in a store or in a scan's folder: choosing findings, marking them, and what follows a mark."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from harris.errors import HarrisError, InputError
from harris.pipeline import defaults
from harris.pipeline.progress import SILENT, Progress
from harris.pipeline.requeue import requeue
from harris.pipeline.stored import check_store_exists, page_named, select_wiki
from harris.pipeline.workers import WorkerPool
from harris.records.history import History, Mark, Page, Revision
from harris.records.queue import EVERY_FINDING, QueueEntry, QueueFilter, WikiPage
from harris.records.review import MarkedEdit
from harris.report.summary import ArticleSummary
from harris.scan.folder import ScanFolder
from harris.store import Store
from harris.store.report_folders import ReportFolder, report_folders
from harris.text.plaintext import listed

_LONGEST_NAME, _LONGEST_NOTE = 100, 1000


class ChosenEdits(NamedTuple):
    """The edits to mark when a user names a revision id: all of its finding's, or else that one alone."""

    site: str
    title: str
    rev_ids: list[int]
    user: str | None  # of the first of them, as is the timestamp
    timestamp: str
    entry: QueueEntry | None  # their finding, if the queue has it


@contextmanager
def open_review(
    store: Path = defaults.STORE,
    scan: Path | None = None,
    progress: Progress = SILENT,
    *,
    out: Path | None = None,
    model: Path | None = None,
) -> Iterator["Review"]:
    """A context manager that opens the review of a scan's folder, or with none that of a store."""
    if scan:
        with ScanFolder(scan) as folder:
            yield Review(folder.store, progress, scan=folder)
    else:
        check_store_exists(store)
        with Store(store) as opened:
            yield Review(opened, progress, out=out, model=model)


class Review:
    """One reviewer's hold on a queue. Use it in one thread; any number of them may share a store.

    A store knows where its pages' reports were written, and with which model. `out` adds a folder, and `model` replaces
    those models.
    """

    def __init__(
        self,
        store: Store,
        progress: Progress = SILENT,
        *,
        scan: ScanFolder | None = None,
        out: Path | None = None,
        model: Path | None = None,
    ) -> None:
        self.store, self.queue, self.scan = store, store.queue, scan
        self.place = f"the scan in {scan.out}" if scan else str(store.database.path)  # as messages name it
        self._progress, self._out, self._model = progress, out, model and model.resolve()

    def refresh(self) -> None:
        """Analyse the stored pages that have changed since their findings were queued. Usually there are none."""
        if self.scan:
            self.scan.load_marked_pages()
        if not self.store.database.is_read_only:
            self.store.suspects.follow_marks()
        self._requeue(self.store.pages())

    def select(self, titles: Sequence[str] = (), wiki: str | None = None) -> QueueFilter:
        """The filter for the pages with these titles or URLs, or for all of them, on one wiki or on any."""
        site = select_wiki(wiki, self.store.wiki_pages.sites(), self.place) if wiki else None
        pages = [page.id for title in titles for page in self.pages_titled(title)]
        return QueueFilter(site=site, pages=pages or None)

    def pages_titled(self, title: str) -> list[WikiPage]:
        """The pages with this title or URL, one on each wiki, after a mere redirect. Raises InputError if none."""
        site, spellings = page_named(title)
        known = self.store.wiki_pages
        if not (pages := {page for spelling in spellings for page in known.titled(spelling, site)}):
            similar = [f"“{page.title}”" for page in known.search(spellings[0], 3)]
            hint = f" It has {listed(similar)}." if similar else ""
            raise InputError(f"“{title}” is not in {self.place}. Check the spelling.{hint}")
        return sorted(self._followed(page) for page in pages)

    def choose(self, rev_id: int, among: QueueFilter = EVERY_FINDING) -> ChosenEdits:
        """Find the edits to mark for a typed revision id. Raises InputError if it is unknown or on several wikis."""
        entries = {entry.page: entry for entry in reversed(self.queue.with_edit(rev_id))}
        pages = [page for page in map(self.store.wiki_pages.get, entries) if page]
        if not pages or len(self.store.wiki_pages.sites()) > 1:
            pages += [page for page in self._pages_with_revision(rev_id) if page.id not in entries]
        pages = [page for page in pages if among.site in (None, page.site) and page.id in (among.pages or [page.id])]
        if not pages:
            place = self.place if among == EVERY_FINDING else f"the chosen pages of {self.place}"
            raise InputError(f"there is no revision {rev_id} in {place}. `harris review` lists the findings' ids.")
        if len({page.site for page in pages}) > 1:
            where = listed([f"“{page.title}” on {page.site}" for page in pages])
            raise InputError(
                f"revision {rev_id} is on several wikis: {where}. Say which with --wiki, as in: --wiki {pages[0].site}"
            )
        if entry := entries.get((page := pages[0]).id):
            return ChosenEdits(page.site, page.title, entry.item.rev_ids, entry.item.user, entry.item.timestamp, entry)
        user, timestamp = self._editor_and_time(page, rev_id)
        return ChosenEdits(page.site, page.title, [rev_id], user, timestamp, None)

    def mark(
        self, rev_ids: Iterable[int], mark: Mark | None, *, by: str = "", note: str = "", site: str | None = None
    ) -> list[ChosenEdits]:
        """Mark the findings of these edits, all or none. A `mark` of None restores them, by clearing everyone's marks.

        An edit that is in no finding becomes one if it is marked as damage.
        """
        chosen = [self.choose(rev_id, QueueFilter(site=site)) for rev_id in rev_ids]
        self.save([(edits, mark) for edits in chosen], by=by, note=note)
        return chosen

    def save(self, verdicts: Sequence[tuple[ChosenEdits, Mark | None]], *, by: str = "", note: str = "") -> None:
        """Store a reviewer's marks on edits from `choose`, all or none. None clears everyone's marks on them."""
        self.check_writable()
        by, note = checked_signature(by, note)
        with self.store.database.transaction():
            for edits, mark in verdicts:
                if mark:
                    self.store.marks.save(edits.site, edits.rev_ids, mark, by=by, note=note)
                else:
                    self.store.marks.clear(edits.site, edits.rev_ids)
        # A vandal's other edits are findings only while the damage that put them in doubt is one.
        if self.store.suspects.follow_marks() or any(mark == "damage" and not edits.entry for edits, mark in verdicts):
            self.refresh()

    def take_back(self, rev_ids: Iterable[int], *, by: str = "", site: str | None = None) -> None:
        """Remove one reviewer's own marks from the findings of these edits. An earlier reviewer's then count again."""
        self.check_writable()
        chosen = [self.choose(rev_id, QueueFilter(site=site)) for rev_id in rev_ids]
        with self.store.database.transaction():
            for edits in chosen:
                self.store.marks.clear(edits.site, edits.rev_ids, by=checked_signature(by, "")[0])
        if self.store.suspects.follow_marks():
            self.refresh()

    def add_marks(self, marks: Iterable[MarkedEdit]) -> int:
        """Bring in marks that were given in another store, and return how many were new."""
        self.check_writable()
        count = self.store.marks.add(marks)
        self.refresh()
        return count

    def check_writable(self) -> None:
        """Raise if no mark could be saved."""
        if self.store.database.is_read_only:
            raise HarrisError(f"{self.place} is read-only, so nothing can be saved. Ask for write access, or copy it.")

    def history(self, page: WikiPage) -> History | None:
        """A page's history, with its marks and all that is known of its wiki. None if Harris does not have it."""
        if self.scan:
            return self.scan.history(page)
        stored = None if page.is_deleted else self.store.find_page(*page.name)
        return self.store.history(stored.id) if stored else None

    def update_reports(self) -> None:
        """Rewrite the reports, front page and tables that marks have outdated. No new reports folder is made."""
        if self.store.database.is_read_only:
            return
        if self.scan:
            self.scan.update_reports(self._progress)
            return
        outdated: defaultdict[ReportFolder, list[Page]] = defaultdict(list)
        recorded = report_folders(self.store.database)
        for page in map(self.store.page, self.store.marks.pages_ever_marked()):
            for folder in reversed(self._folders(page, recorded)):  # The last one written stays the last.
                summary = ArticleSummary.read(folder.out / page.folder)
                if summary and summary.changes != page.changes:
                    outdated[folder].append(page)
        for (out, model), pages in outdated.items():
            from harris.pipeline import publish

            with WorkerPool() as pool:
                publish.publish(self.store, pages, out, pool, self._progress, most_full=0, model=model)
            self._progress.say(f"Brought up to date: {_short(publish.publish_index(self.store, out))}")

    def _requeue(self, pages: Sequence[Page]) -> None:
        if self.scan:
            queued, model = self.store.queued_pages(), self.scan.model
            requeue(self.store, {page.id: model for page in pages if page.id not in queued}, self._progress)
        else:
            recorded = report_folders(self.store.database)
            requeue(self.store, {page.id: self._folders(page, recorded)[0].model for page in pages}, self._progress)

    def _followed(self, page: WikiPage) -> WikiPage:
        """A redirect that was once an article is itself the page that is meant: it may be the damage."""
        if not page.redirect or self.history(page):
            return page
        targets = (self.store.wiki_pages.titled(one, page.site) for one in page_named(page.redirect)[1])
        return next((target for some in targets for target in some), page)

    def _pages_with_revision(self, rev_id: int) -> list[WikiPage]:
        stored = self.store.pages_with_revision(rev_id)
        self._requeue(stored)
        pages = [self.store.wiki_pages.find(page.site.key, page.page_id, page.title) for page in stored]
        scanned = self.scan.pages_with_revision(rev_id) if self.scan else []
        return sorted({page for page in [*pages, *scanned] if page}, key=lambda page: page.site)

    def _editor_and_time(self, page: WikiPage, rev_id: int) -> tuple[str | None, str]:
        stored = self.store.find_page(*page.name)
        revisions: list[Revision] = self.store.revisions(stored.id) if stored else []
        if revision := next((one for one in revisions if one.rev_id == rev_id), None):
            return revision.user, revision.timestamp
        assert self.scan  # Only a scan knows of revisions that are not stored.
        return self.scan.editor_and_time(page.site, rev_id)

    def _folders(self, page: Page, recorded: Mapping[int, list[ReportFolder]]) -> list[ReportFolder]:
        """Where the page may have reports, the last one written first. A store of format 2 has not recorded that."""
        models = {folder.out: folder.model for folder in recorded.get(page.id, [])}
        if self._out or not models:
            models.setdefault((self._out or defaults.OUT).resolve(), None)
        return [ReportFolder(out, self._model or model) for out, model in models.items()]


def checked_signature(by: str, note: str) -> tuple[str, str]:
    """A reviewer's name and note, each on one line. Raises InputError if either is too long."""
    for what, text, longest in [("name", by, _LONGEST_NAME), ("note", note, _LONGEST_NOTE)]:
        if len(text) > longest:
            raise InputError(f"a reviewer's {what} may have {longest:,} characters, and this has {len(text):,}.")
    by, note = (" ".join(text.encode(errors="replace").decode().split()) for text in (by, note))
    return by, note


def _short(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
