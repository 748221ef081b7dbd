"""The command that takes on a whole wiki."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options
from flows.orchestration import launch
from flows.terminal import complain
from harris.errors import HarrisError, InputError
from harris.pipeline import defaults


def scan(
    dumps: Annotated[
        list[str], typer.Argument(metavar="DUMP...", help="A dump or an archive of one, a folder, or an fsspec URL.")
    ],
    features: Annotated[bool, typer.Option("--features", help="Add the score's features to the revisions.")] = False,
    namespace: Annotated[list[int] | None, typer.Option(metavar="N", help="This namespace, not 0. Repeatable.")] = None,
    sensitivity: options.Sensitivity = "normal",
    model: options.ModelFile = None,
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
    """Analyse a whole wiki's dump, into Parquet datasets.

    \b
    harris scan simplewiki-*-pages-meta-history*.7z --out simple
    """
    from harris.exports.dump_files import find_dump_files
    from harris.pipeline.inputs import values
    from harris.pipeline.stored import load_model

    with options.usage():
        if cores and dask:
            raise InputError("the work runs either on --cores or on --dask. Leave one out.")
        if "://" in str(out) or ":/" in str(out)[2:]:
            raise InputError("--out is a folder, not a URL. Name one that the workers share.")
        level = values.sensitivity(sensitivity)
        if model:
            load_model(model)
    # Starting Prefect takes seconds, so a run that has nothing to read ends here.
    unreadable = []
    for place in dumps:
        try:
            find_dump_files(place)
            break
        except HarrisError as error:
            unreadable.append(str(error))
    else:
        for failure in unreadable:
            complain(failure)
        raise typer.Exit(1)

    asked = {"namespace": namespace, "top": top, "features": features, "sensitivity": level, "model": model}
    if not launch.run_flow("scan", {"dumps": list(dumps), "out": out, "cores": cores, "dask": dask, **asked}):
        raise typer.Exit(1)
