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
_WIKI_HELP = "A Wikipedia's language code (fr), a host, or an api.php URL."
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


@contextmanager
def usage() -> Iterator[None]:
    """A context manager that reports an `InputError` as wrong usage: one line, and exit status 2."""
    try:
        yield
    except InputError as error:
        complain(str(error))
        raise typer.Exit(2) from None
