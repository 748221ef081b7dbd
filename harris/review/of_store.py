"""The review of a store's articles, which `analyze` or the monitor has written."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from harris.pipeline import defaults
from harris.pipeline.progress import Progress
from harris.pipeline.stored import load_model, select_pages, select_wiki
from harris.pipeline.workers import WorkerPool
from harris.records.history import Page
from harris.records.review import ReviewItem
from harris.report.review_items import read_review_items, review_items
from harris.report.summary import ArticleSummary
from harris.review.queue import Review
from harris.store import Store
from harris.store.report_folders import ReportFolder, report_folders

_WORTH_PROCESSES = 200  # pages to analyse


class StoreReview(Review):
    """A review of the findings in a store. They come from each page's report, or a new analysis if that is stale.

    The store knows where reports were written, and with which model. `out` adds a folder, and `model` replaces those.
    """

    def __init__(
        self,
        store: Store,
        progress: Progress,
        titles: Sequence[str] = (),
        *,
        wiki: str | None = None,
        out: Path | None = None,
        model: Path | None = None,
    ) -> None:
        self._store, self._progress, self._out, self._model = store, progress, out, model and model.resolve()
        self.marks, self.place = store.marks, str(store.database.path)
        pages = select_pages(store, titles) if titles else store.pages()
        site = wiki and select_wiki(wiki, {page.site.key for page in pages}, self.place)
        self._pages = {page.id: page for page in pages if not site or page.site.key == site}
        self._recorded = report_folders(store.database)
        if titles or wiki:
            self.place = f"the chosen pages of {self.place}"

    def items(self, rev_id: int | None = None) -> list[ReviewItem]:
        """List the unrepaired findings, marked or not. With `rev_id`, only those of pages that have that revision."""
        items, outdated = [], []
        for page in self._pages.values() if rev_id is None else self._with_revision(rev_id):
            if (reported := self._reported_items(page)) is not None:
                items += reported
            else:
                folders = self._folders(page)
                outdated.append((page.id, folders[0].model if folders else self._model))
        if outdated:
            analyse = partial(_analysed_items, self._store.database.path.absolute())
            with WorkerPool() as pool, self._progress.counting("Analysing", len(outdated)) as advance:
                for _, found in pool.map(analyse, outdated, worth_processes=len(outdated) >= _WORTH_PROCESSES):
                    items += found
                    advance(1)
        return items

    def pages_with_revision(self, rev_id: int) -> list[tuple[str, str]]:
        """The wiki and title of each chosen page that has a revision with this id."""
        return [(page.site.key, page.title) for page in self._with_revision(rev_id)]

    def update_reports(self) -> None:
        """Rewrite the outdated reports of marked pages, and their index. No new reports folder is made."""
        outdated: defaultdict[ReportFolder, list[Page]] = defaultdict(list)
        for page in map(self._store.page, self.marks.pages_ever_marked()):
            for folder in self._folders(page):
                summary = ArticleSummary.read(folder.out / page.folder)
                if summary and summary.changes != page.changes:
                    outdated[folder].append(page)
        for folder, pages in outdated.items():
            from harris.pipeline import publish

            with WorkerPool() as pool:
                publish.publish(self._store, pages, folder.out, pool, self._progress, most_full=0, model=folder.model)
            self._progress.say(f"Brought up to date: {_short(publish.publish_index(self._store, folder.out))}")

    def _with_revision(self, rev_id: int) -> list[Page]:
        return [page for page in self._store.pages_with_revision(rev_id) if page.id in self._pages]

    def _reported_items(self, page: Page) -> list[ReviewItem] | None:
        for folder in self._recorded.get(page.id, []):
            summary = ArticleSummary.read(folder.out / page.folder)
            if summary and summary.changes == page.changes and self._model in (None, folder.model):
                return read_review_items(folder.out / page.folder)
        return None

    def _folders(self, page: Page) -> list[ReportFolder]:
        """Where the page may have reports. A store of an earlier format has not recorded that."""
        models = {folder.out: folder.model for folder in self._recorded.get(page.id, [])}
        if self._out or not models:
            models.setdefault((self._out or defaults.OUT).resolve(), None)
        return [ReportFolder(out, self._model or model) for out, model in models.items()]


def _analysed_items(store: Path, job: tuple[int, Path | None]) -> list[ReviewItem]:
    from harris.analysis.article import analyse

    page, model = job
    with Store(store) as opened:
        return review_items(analyse(opened.history(page), load_model(model)))


def _short(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
