"""The commands that take articles to reports: demo, analyze and report."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import options, own_words
from flows.orchestration import launch
from flows.terminal import TERMINAL, complain, say
from harris.errors import InputError
from harris.pipeline import defaults
from harris.records.dates import Dates
from harris.text.plaintext import counted

if TYPE_CHECKING:
    from harris.wiki.address import WikiAddress
    from harris.wiki.connections import Connections


def demo(store: options.StoreFile = defaults.STORE, out: options.OutFolder = defaults.OUT) -> None:
    """Run the whole pipeline, offline, on a made-up article, and queue the findings of a small made-up wiki."""
    from importlib.resources import files

    with options.usage():
        options.check_not_a_scan(out)
    say("The demo's articles, their editors and their vandals are made up.")
    _run_flow(export=[Path(str(files("harris_data") / "demo.xml.xz"))], store=store, out=out)

    from harris.pipeline.demo_wiki import queue_demo_wiki

    waiting = queue_demo_wiki(store)
    say(f"With the rest of its wiki, the queue has {counted(waiting, 'finding')} to review.")
    chosen = {"--store": store != defaults.STORE and store, "--out": out != defaults.OUT and out}
    words = [word for option, path in chosen.items() if path for word in (option, str(path))]
    say(f"To review and repair them in a browser: {shlex.join(['harris', 'serve', *words])}")


def analyze(
    titles: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TITLE|URL]...", help="An article's title on --wiki, or its address on any wiki."),
    ] = None,
    wiki: options.NamedWiki = None,
    contact: options.Contact = None,
    render: options.Render = None,
    since: options.Since = None,
    until: options.Until = None,
    sensitivity: options.Sensitivity = "normal",
    export: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH|URL", help="Read a MediaWiki XML export, a dump or a folder of them. Repeatable."),
    ] = None,
    namespace: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="With --export and no titles: this namespace, not 0. Repeatable."),
    ] = None,
    top: options.Top = defaults.FULL_REPORTS,
    model: options.ModelFile = None,
    words: own_words.WordsFile = None,
    rate: options.Rate = None,
    workers: options.RequestWorkers = None,
    cores: options.Cores = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Render on this Dask scheduler's workers.")
    ] = None,
    scan: options.ScanFolder = None,
    store: options.StoreFile = defaults.STORE,
    out: options.OutFolder = defaults.OUT,
) -> None:
    """Write the reports of articles on a wiki, in exports, or in a scan.

    \b
    harris analyze "Gravitational wave" --render expanded --contact me@example.org
    harris analyze --export dump.xml.7z
    harris analyze Apia --scan samoan
    """
    from harris.pipeline.inputs import values
    from harris.pipeline.run import parse_settings
    from harris.pipeline.stored import load_model
    from harris.scan.folder import ScanFolder
    from harris.store import Store
    from harris.wiki.address import parse_wiki
    from harris.wiki.connections import Connections

    with options.usage():
        if not titles and not export:
            raise InputError('name an article or an export, as in: harris analyze "Gravitational wave"')
        if scan := _scan_folder(scan, store, out, model):
            if render not in (None, "local") or since or until or sensitivity != "normal":
                raise InputError(
                    "a scan's reports have its own settings, so that they agree with its queue. "
                    "With --scan, leave out --render, --since, --until and --sensitivity."
                )
            render = "local"
    if scan and not (wiki or export):
        report(titles, words=words, cores=cores, scan=scan, out=out)
        return
    with options.usage():
        settings = parse_settings(render, since, until, sensitivity, from_exports=bool(export), wiki_named=bool(wiki))
        if model:
            load_model(model)
        given_words = own_words.read(words)
        default_wiki = parse_wiki(defaults.WIKI if wiki is None else wiki)
        access: dict[str, Any] = {
            "contact": contact,
            "rate": rate and values.per_second(rate),
            "workers": workers,
        }
        # Starting Prefect takes seconds, so whatever can fail sooner does.
        wikis = Connections(default_wiki, **access) if not export or settings.renderer == "expanded" else None
        if export and wikis:
            wikis.require_contact(default_wiki)
            wikis[default_wiki]
        existing = _existing_titles(titles or [], default_wiki, wikis) if wikis and not export else titles
    if not existing and not export:
        raise typer.Exit(1)
    (ScanFolder(scan) if scan else Store(store, create=True)).close()
    own_words.save(given_words, store, scan)
    source = {"titles": existing, "wiki": wiki, "export": export, "namespace": namespace, **access}
    analysis = {"render": settings.renderer, "since": since, "until": until, "sensitivity": settings.sensitivity}
    _run_flow(**source, **analysis, cores=cores, dask=dask, top=top, model=model, scan=scan, store=store, out=out)
    if existing != titles:
        raise typer.Exit(1)


def report(
    titles: options.StoredTitles = None,
    since: options.Since = None,
    until: options.Until = None,
    top: options.Top = defaults.FULL_REPORTS,
    model: options.ModelFile = None,
    words: own_words.WordsFile = None,
    cores: options.Cores = None,
    scan: options.ScanFolder = None,
    store: options.StoreFile = defaults.STORE,
    out: options.OutFolder = defaults.OUT,
) -> None:
    """Rebuild reports from the store, or from a scan's folder, offline."""
    from harris.pipeline.inputs import values
    from harris.pipeline.run import write_reports
    from harris.pipeline.stored import select_pages
    from harris.pipeline.workers import WorkerPool
    from harris.store import Store

    with options.usage():
        scan = _scan_folder(scan, store, out, model)
        dates, given_words = values.date_range(since, until), own_words.read(words)
        if scan and not titles and out not in (defaults.OUT, scan):
            raise InputError("a scan's pages stay in its folder. Leave out --out, or name the pages to write there.")
    own_words.save(given_words, store, scan)
    if scan:
        _report_scan(scan, titles or [], scan if out == defaults.OUT else out, top, cores, dates)
        return
    with Store(store) as opened, WorkerPool(cores=cores) as workers:
        write_reports(
            opened, select_pages(opened, titles), out, workers, TERMINAL, None if titles else top, model, dates
        )


def _scan_folder(scan: Path | None, store: Path, out: Path, model: Path | None) -> Path | None:
    """The scan that the options name, if any. Raises InputError if another option goes against it."""
    if not (scan := options.one_source(scan, store)):
        options.check_not_a_scan(out)
    elif model:
        raise InputError(f"a scan has its own model. To change it, scan again with --model {model}.")
    return scan


def _report_scan(scan: Path, titles: Sequence[str], out: Path, top: int, cores: int | None, dates: Dates) -> None:
    from harris.pipeline.workers import WorkerPool
    from harris.review.page_reports import load_titles, write_page_reports
    from harris.scan.folder import ScanFolder

    with ScanFolder(scan) as folder, WorkerPool(cores=cores) as workers:
        if titles:
            write_page_reports(folder, load_titles(folder, titles, TERMINAL), out, workers, TERMINAL, dates=dates)
        else:  # Dates apply to the wiki's page alone, so its pages' reports need not be written again.
            folder.update_reports(TERMINAL, top=None if any(dates) else top, dates=dates)


def _existing_titles(titles: Sequence[str], default_wiki: "WikiAddress", wikis: "Connections") -> list[str]:
    """The titles that exist on their wikis. An error is printed for each of the others."""
    from harris.wiki.address import parse_target
    from harris.wiki.errors import WikiError

    targets = {}
    for title in titles:
        try:
            targets[title] = parse_target(title, default_wiki)
        except InputError as error:
            complain(str(error))
    for target in targets.values():
        wikis.require_contact(target.wiki)
    for title, target in list(targets.items()):
        try:
            resolved = wikis.resolve(target)
            wikis[resolved.wiki].find(resolved)
        except WikiError as error:
            complain(str(error) if target.name in str(error) else f"{title}: {error}")
            del targets[title]
    return [title for title in titles if title in targets]


def _run_flow(**parameters: Any) -> None:
    if not launch.run_flow("analyze", parameters, preload=("harris.report.article.page",)):
        raise typer.Exit(1)
