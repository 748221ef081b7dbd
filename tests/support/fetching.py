"""Runs of the pipeline's fetch on one article and one store, without Prefect."""

from harris.pipeline import run
from harris.pipeline.fetch.fetcher import Fetcher, register_page
from harris.pipeline.progress import Progress, ProgressMessage
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings
from harris.store import Store
from harris.wiki import rate_limits
from harris.wiki.address import parse_target, parse_wiki
from harris.wiki.connections import Connections


class FetchRuns:
    """Fetches one article into one store, as often as a test asks. `said` collects the messages."""

    def __init__(self, server, title, folder, monkeypatch):
        monkeypatch.setattr(rate_limits, "LOOPBACK", rate_limits.RateLimits(None, 1, first_retry_wait=0.001))
        self.store, self.said = Store(folder / "harris.sqlite", create=True), ""
        self._home, self._title, self._progress = parse_wiki(server.api), title, Progress(self._hear)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.store.close()

    def analyze(self, renderer, *, exports=(), failing=False):
        """Fetch the article as `harris analyze` does, and return its history."""
        request = run.AnalyzeRequest([self._title], exports, [0], self._home, AnalysisSettings(renderer))
        _, failures = run.load_articles(self.store, request, WorkerPool(cores=1), self._progress)
        assert bool(failures) == failing, failures
        return self.history()

    def fetcher(self, renderer):
        """A Fetcher for the article, with its revisions listed, as a monitor's check has it."""
        wiki = Connections(self._home)[self._home]
        info = wiki.find(parse_target(self._title, self._home))
        page = register_page(self.store, wiki, info, AnalysisSettings(renderer))
        fetcher = Fetcher(self.store, wiki, page, WorkerPool(cores=1), self._progress)
        fetcher.list_revisions(info.latest_id)
        return fetcher

    def history(self):
        """The article's history as it is stored now."""
        [page] = self.store.pages()
        return self.store.history(page.id)

    def _hear(self, event):
        if isinstance(event, ProgressMessage):
            self.said += event.text + "\n"
