"""The command that takes on a whole wiki."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options, own_words
from flows.orchestration import launch
from flows.terminal import complain
from harris.errors import HarrisError, InputError
from harris.pipeline import defaults


def scan(
    dumps: Annotated[
        list[str] | None, typer.Argument(metavar="[DUMP]...", help="A dump or an archive of one, a folder, or a URL.")
    ] = None,
    wiki: Annotated[
        str | None,
        typer.Option(metavar="SITE", help="Download and scan this wiki: a language code (fr), a host or a URL."),
    ] = None,
    edition: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="This month's dump.  [default: the newest complete one]")
    ] = None,
    dumps_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Download from this mirror of dumps.wikimedia.org.")
    ] = None,
    contact: options.Contact = None,
    rate: options.Rate = None,
    features: Annotated[bool, typer.Option("--features", help="Add the score's features to the revisions.")] = False,
    namespace: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="This namespace. Repeatable.  [default: the content namespaces]"),
    ] = None,
    sensitivity: options.Sensitivity = "normal",
    model: options.ModelFile = None,
    words: own_words.WordsFile = None,
    cores: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Workers on this machine.  [default: all cores]")
    ] = None,
    dask: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="This Dask scheduler's workers, which must see DUMP and --out."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the datasets and reports go.")] = defaults.SCAN_OUT,
    top: Annotated[
        int, typer.Option(metavar="N", min=0, help="Full reports for the N most damaged pages.")
    ] = defaults.FULL_REPORTS,
) -> None:
    """Analyse a whole wiki's history, into Parquet datasets.

    \b
    harris scan --wiki simple --contact me@example.org --out simple
    harris scan --wiki https://wiki.example.org --out ours
    harris scan mywiki-history.xml.zst --out mywiki
    """
    from harris.exports.dump_files import find_dump_files
    from harris.exports.http.client import DumpClient
    from harris.pipeline.inputs import values
    from harris.pipeline.stored import load_model
    from harris.scan.stages.source import wiki_source

    with options.usage():
        per_second = None if rate is None else values.per_second(rate)
        wiki_source(dumps, wiki, edition, dumps_url, contact, per_second)
        if cores and dask:
            raise InputError("the work runs either on --cores or on --dask. Leave one out.")
        if "://" in str(out) or ":/" in str(out)[2:]:
            raise InputError("--out is a folder, not a URL. Name one that the workers share.")
        level = values.sensitivity(sensitivity)
        if model:
            load_model(model)
        own_words.read(words)
    # Starting Prefect takes seconds, so a run that has nothing to read ends here.
    unreadable = []
    for place in dumps or []:
        try:
            find_dump_files(place, DumpClient(contact))
            break
        except HarrisError as error:
            unreadable.append(str(error))
    if dumps and len(unreadable) == len(dumps):
        for failure in unreadable:
            complain(failure)
        raise typer.Exit(1)

    asked = {"namespace": namespace, "top": top, "features": features, "sensitivity": level, "model": model}
    asked |= {"words": words}
    download = {"wiki": wiki, "edition": edition, "dumps_url": dumps_url, "contact": contact, "rate": per_second}
    if not launch.run_flow("scan", {"dumps": dumps, "out": out, "cores": cores, "dask": dask, **download, **asked}):
        raise typer.Exit(1)
