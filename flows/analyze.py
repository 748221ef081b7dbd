"""The flow that takes articles from a wiki or from exports to their reports."""

from pathlib import Path

from flows.orchestration.flow_runs import as_task, finish_run, harris_flow
from flows.terminal import TERMINAL
from harris.pipeline import defaults, publish, run
from harris.pipeline.workers import WorkerPool
from harris.records.history import Renderer
from harris.review import page_reports
from harris.scan.folder import ScanFolder
from harris.store import Store
from harris.wiki.address import parse_wiki

__all__ = ["analyze"]


@harris_flow("harris-analyze")
def analyze(
    titles: list[str] | None = None,
    *,
    wiki: str | None = None,
    export: list[str | Path] | None = None,
    namespace: list[int] | None = None,
    render: Renderer | None = None,
    since: str | None = None,
    until: str | None = None,
    sensitivity: float = 1.0,
    contact: str | None = None,
    rate: float | None = None,
    workers: int | None = None,
    cores: int | None = None,
    dask: str | None = None,
    top: int = defaults.FULL_REPORTS,
    model: Path | None = None,
    scan: Path | None = None,
    store: Path = defaults.STORE,
    out: Path = defaults.OUT,
) -> list[Path]:
    """Fetch or read histories, and write their reports. The arguments are `harris analyze`'s options.

    Returns the articles' folders. If any article fails the others are still done, and then the run fails.

    Examples
    --------
    >>> from importlib.resources import files
    >>> [folder] = analyze(export=[files("harris_data") / "demo.xml.xz"], since="2021")
    >>> (folder / "monthly.csv").exists()
    True
    """
    render = "local" if scan else render
    settings = run.parse_settings(render, since, until, sensitivity, from_exports=bool(export), wiki_named=bool(wiki))
    default_wiki = parse_wiki(wiki or defaults.WIKI)
    request = run.AnalyzeRequest(
        titles or [], export or [], namespace or [0], default_wiki, settings, contact, rate, workers
    )
    most_full = None if titles else top
    if scan:
        out = scan if out == defaults.OUT else out
        with ScanFolder(scan) as folder, WorkerPool(cores=cores, dask=dask) as pool:
            pages, failures = page_reports.load_articles(folder, request, pool, TERMINAL, as_task)
            summaries = as_task(page_reports.write_page_reports)(folder, pages, out, pool, TERMINAL, most_full)
    else:
        with Store(store, create=True) as opened, WorkerPool(cores=cores, dask=dask) as pool:
            with publish.libraries_loading():
                pages, failures = run.load_articles(opened, request, pool, TERMINAL, as_task=as_task)
            summaries = as_task(run.write_reports)(opened, pages, out, pool, TERMINAL, most_full, model)
    finish_run("harris-analysis", [f"{one.title}: {publish.describe(one)}" for one in summaries], failures)
    return [out / summary.folder for summary in summaries]
