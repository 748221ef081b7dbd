"""Harris for notebooks: articles as DataFrames and figures, with no Prefect."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harris.analysis.article import SCHEMAS, Analysis, analyse
from harris.analysis.columns import as_frame
from harris.analysis.edit_table import Pseudonyms, edit_table
from harris.analysis.score.model import Model
from harris.analysis.series.timeline import LASTING_CHANGE_COLUMNS, lasting_changes_table
from harris.errors import HarrisError, InputError
from harris.pipeline import defaults, run
from harris.pipeline.inputs import values
from harris.pipeline.notebook import library_progress
from harris.pipeline.stored import load_model, select_pages
from harris.pipeline.workers import WorkerPool
from harris.records.history import History
from harris.store import Store
from harris.tree import Tree
from harris.wiki.address import parse_wiki

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

__all__ = ["Article", "analyze", "load_revisions", "load_trees"]

File = str | PathLike[str]


class Article:
    """An article that `analyze` has stored. Its tables are worked out when one is first asked for.

    Attributes
    ----------
    title, wiki : str
    findings, revisions, monthly, candidates, losses, lasting_changes : DataFrame
        The command's CSV tables, with UTC times and nullable types. docs/tables.md gives their columns.

    Examples
    --------
    >>> from importlib.resources import files
    >>> [article] = analyze(export=files("harris_data") / "demo.xml.xz", store="demo.sqlite")
    >>> article.title
    'Lantern moth (a made-up article)'
    >>> str(article.revisions["timestamp"].dt.tz)
    'UTC'
    """

    def __init__(self, history: History, model: Model) -> None:
        self.title, self.wiki = history.page.title, history.page.site.key
        self._history, self._model = history, model

    @cached_property
    def findings(self) -> "pd.DataFrame":
        """A row for each piece of damage, standing or repaired; the likeliest that still stands comes first."""
        return self._frame("findings")

    @cached_property
    def revisions(self) -> "pd.DataFrame":
        """A row for each revision, oldest first."""
        return self._frame("revisions")

    @cached_property
    def monthly(self) -> "pd.DataFrame":
        """A row for each month: its mean λ̂ with and without candidates, and its counts of edits and findings."""
        return self._frame("monthly")

    @cached_property
    def candidates(self) -> "pd.DataFrame":
        """A row for each candidate, a revision at which λ̂ spikes, the strongest first."""
        return self._frame("candidates")

    @cached_property
    def losses(self) -> "pd.DataFrame":
        """A row for each removal of long-standing text that was not undone at once, oldest first."""
        return self._frame("losses")

    @cached_property
    def lasting_changes(self) -> "pd.DataFrame":
        """A row for each step in the page's structure that was not taken back, oldest first."""
        return as_frame(lasting_changes_table(self._analysis.timeline), LASTING_CHANGE_COLUMNS)

    def plot_monthly(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw λ̂ month by month on `ax`, or on new axes, and return them."""
        from harris.report.article.plots import plot_monthly

        return plot_monthly(self._analysis, ax=ax)

    def plot_revisions(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw λ̂ of every revision, with the candidates marked, on `ax`, or on new axes, and return them."""
        from harris.report.article.plots import plot_revisions

        return plot_revisions(self._analysis, ax=ax)

    def plot_history(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the page's sections through time on `ax`, or on new axes, and return them."""
        from harris.report.article.plots import plot_history

        return plot_history(self._analysis, ax=ax)

    def __repr__(self) -> str:
        return f"<Article {self.title!r} on {self.wiki}>"

    @cached_property
    def _analysis(self) -> Analysis:
        analysis = analyse(self._history, self._model)
        analysis.edits.forget_pages()  # A notebook may hold many articles.
        return analysis

    def _frame(self, name: str) -> "pd.DataFrame":
        return as_frame(self._analysis.tables[name], SCHEMAS[name])


def analyze(
    titles: str | Iterable[str] = (),
    *,
    export: File | Iterable[File] = (),
    store: File = defaults.STORE,
    out: File | None = None,
    wiki: str | None = None,
    namespace: int | Iterable[int] = 0,
    render: str | None = None,
    since: object = None,
    until: object = None,
    sensitivity: str | float = "normal",
    model: File | None = None,
    contact: str | None = None,
    rate: str | float | None = None,
    workers: int | None = None,
    cores: int | None = None,
    dask: str | None = None,
    top: int = defaults.FULL_REPORTS,
    progress: Callable[[str], object] | bool = True,
) -> list[Article]:
    """Fetch articles' histories, or read exports, as `harris analyze` does.

    What the store already has is not fetched or rendered again, so an interrupted call resumes.

    Parameters
    ----------
    titles : titles on `wiki`, or URLs on any wiki. With `export`, none means every article in it.
    export : MediaWiki XML exports or dumps, as paths or URLs, read in place of the wiki.
    store : the SQLite file that keeps the histories.
    out : the folder for reports. None writes none.
    wiki : a Wikipedia's language code (by default "en"), a host, or an api.php URL.
    namespace : which namespaces of an export to take, when no title is given.
    render : "wiki" (the default; slow), "expanded" (nearly the same trees, far quicker) or "local" (offline).
    since, until : inclusive, in UTC: 2007, "2007-05", "2007-05-07", or a date or datetime.
    sensitivity : "low", "normal", "high", or a number; 2 finds spikes half as tall as 1.
    model : a file from `harris train`, in place of the shipped model.
    contact : your e-mail address or user page, which Wikimedia requires; or set HARRIS_CONTACT.
    rate, workers : the most requests a second (or "100/min"), and at a time.
    cores, dask : how many processes render (by default all cores), or the address of a Dask scheduler that does.
    top : with `out` and no titles, how many pages get a full report. All get tables.
    progress : True shows it in a notebook, and elsewhere logs it to the logger "harris". A function is given each line.

    Returns
    -------
    list of Article

    Raises
    ------
    HarrisError
        If any article fails. The others have then been stored, and their reports written.

    Examples
    --------
    >>> from importlib.resources import files
    >>> [article] = analyze(export=files("harris_data") / "demo.xml.xz", store="demo.sqlite", since=2020)
    >>> article.monthly["month"].iloc[0]
    '2020-01'
    >>> axes = article.plot_monthly()
    """
    titles, exports = _as_list(titles), list(map(fspath, _as_list(export)))
    if not titles and not exports:
        raise InputError('name an article or an export, as in: analyze("Gravitational wave")')
    first, last = (None if date is None else str(date) for date in (since, until))
    settings = run.parse_settings(render, first, last, sensitivity, from_exports=bool(exports), wiki_named=bool(wiki))
    per_second = None if rate is None else values.per_second(str(rate))
    home = parse_wiki(wiki or defaults.WIKI)
    request = run.AnalyzeRequest(titles, exports, _as_list(namespace), home, settings, contact, per_second, workers)
    loaded_model, steps = load_model(model), library_progress(progress)
    with Store(store, create=True) as opened, WorkerPool(cores=cores, dask=dask) as pool:
        pages, failures = run.load_articles(opened, request, pool, steps)
        if out is not None:
            most_full = None if titles else top
            run.write_reports(opened, pages, Path(out), pool, steps, most_full, Path(model) if model else None)
        if failures:
            kept = f" The rest is stored in {store}." if pages else ""
            raise HarrisError("\n".join(failures) + kept)
        return [Article(opened.history(page.id), loaded_model) for page in pages]


def load_revisions(
    store: File, titles: Sequence[str] | None = None, *, anonymize: bool = False, model: File | None = None
) -> "pd.DataFrame":
    """Every revision of stored articles, with its score and features: the table that `harris export` writes.

    Parameters
    ----------
    store : the SQLite file that `analyze` or the command left.
    titles : titles or URLs; by default every stored article.
    anonymize : number the editors, and leave out the comments, which often name them.
    model : a file from `harris train`, in place of the shipped model.

    Returns
    -------
    DataFrame
        wiki, title and renderer, the columns of revisions.csv, those in docs/features.md, and finding.

    Examples
    --------
    >>> from importlib.resources import files
    >>> articles = analyze(export=files("harris_data") / "demo.xml.xz", store="demo.sqlite")
    >>> int(load_revisions("demo.sqlite")["candidate"].sum())
    3
    """
    import pandas as pd

    loaded_model = load_model(model)
    with Store(store) as opened:
        tables = [edit_table(analyse(opened.history(page.id), loaded_model)) for page in select_pages(opened, titles)]
    table = pd.concat(tables, ignore_index=True).copy()
    return Pseudonyms().apply(table) if anonymize else table


def load_trees(store: File, title: str) -> dict[int, Tree]:
    """The trees of a stored article.

    Parameters
    ----------
    store : the SQLite file that `analyze` or the command left.
    title : the article's title, or its URL if several wikis have that title.

    Returns
    -------
    dict
        The Tree of each revision that has one, by revision id, oldest first.

    Examples
    --------
    >>> from importlib.resources import files
    >>> [article] = analyze(export=files("harris_data") / "demo.xml.xz", store="demo.sqlite")
    >>> load_trees("demo.sqlite", article.title)[1001]
    <Tree: nodes=4, height=2>
    """
    with Store(store) as opened:
        page, *others = select_pages(opened, [title])
        if others:
            raise InputError(f"the store has several articles called “{title}”. Give its URL instead.")
        history = opened.history(page.id)
    trees = {key: structure.tree() for key, structure in history.structures.items()}
    return {one.rev_id: trees[one.text_key] for one in history.revisions if one.text_key in trees}


def _as_list(given: object) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
