"""The options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from flows.terminal import complain
from harris.errors import InputError
from harris.pipeline import defaults

StoreFile = Annotated[Path, typer.Option("--store", metavar="FILE", help="The SQLite file that keeps the histories.")]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Where the reports go.")]
ScanFolder = Annotated[
    Path | None, typer.Option("--scan", metavar="DIR", help="Use this scan's folder, with its store, queue and model.")
]
_WIKI_HELP = "A short name (fr, commons, enwiki), a host, or an api.php URL."
Wiki = Annotated[str, typer.Option(metavar="SITE", help=_WIKI_HELP)]
NamedWiki = Annotated[str | None, typer.Option(metavar="SITE", help=f"{_WIKI_HELP}  [default: {defaults.WIKI}]")]
Render = Annotated[
    str | None,
    typer.Option(
        metavar="wiki|expanded|local",
        help="The wiki's own HTML (the default); nearly the same from far fewer requests; or without templates.",
    ),
]
Since = Annotated[str | None, typer.Option(metavar="DATE", help="From this year, month, day or moment (UTC).")]
Until = Annotated[str | None, typer.Option(metavar="DATE", help="To the end of this year, month or day.")]
Contact = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT",
        envvar="HARRIS_CONTACT",
        help="Your e-mail address or user page; Wikimedia requires it.",
    ),
]
Sensitivity = Annotated[
    str,
    typer.Option(metavar="LEVEL", help="low, normal, high, or a number: 2 finds spikes half as tall as 1."),
]
Rate = Annotated[str | None, typer.Option("--rate", metavar="N[/min]", help="The most requests a second, or a minute.")]
RequestWorkers = Annotated[int | None, typer.Option(metavar="N", min=1, help="Requests at a time.")]
Cores = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Processes for rendering and reports.  [default: all cores]"),
]
Top = Annotated[
    int,
    typer.Option(metavar="N", min=0, help="With no titles: full reports for the N most damaged pages."),
]
ModelFile = Annotated[
    Path | None, typer.Option("--model", metavar="FILE", help="Score with a model from `harris train`.")
]
StoredTitles = Annotated[
    list[str] | None,
    typer.Argument(metavar="[TITLE]...", help="Stored articles; all of them if none is named."),
]


def one_source(scan: Path | None, store: Path) -> Path | None:
    """The scan's folder that --scan names, or whose own store --store names. Raises InputError if they differ."""
    from harris.scan.storage.workspace import STORE_FILE, is_scan_folder

    if store == defaults.STORE:
        return scan
    if scan and store.resolve() != (scan / STORE_FILE).resolve():
        raise InputError("a scan's folder has its own store. Give either --scan or --store.")
    return scan or (store.parent if store.name == STORE_FILE and is_scan_folder(store.parent) else None)


def check_not_a_scan(out: Path) -> None:
    """Raise if the reports of another store would be written in a scan's folder, and replace its front page."""
    from harris.scan.storage.workspace import is_scan_folder

    if is_scan_folder(out):
        raise InputError(f"{out} holds a scan. Give --scan {out} in place of --out to add to it, or another --out.")


@contextmanager
def usage() -> Iterator[None]:
    """A context manager that reports an `InputError` as wrong usage: one line, and exit status 2."""
    try:
        yield
    except InputError as error:
        complain(str(error))
        raise typer.Exit(2) from None
