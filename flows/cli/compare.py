"""The command that sets articles, wikis or periods side by side."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options
from flows.terminal import say
from harris.errors import InputError
from harris.pipeline import defaults


def compare(
    named: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TITLE|DIR]...", help="An analysed article, or a scan's folder for each of its wikis."),
    ] = None,
    split: Annotated[
        list[str] | None,
        typer.Option(metavar="DATE", help="Compare the time before this date with the time since. Repeatable."),
    ] = None,
    period: Annotated[
        list[str] | None,
        typer.Option(metavar="FROM..TO", help="A period to compare, such as 2005..2007, or 2010. Repeatable."),
    ] = None,
    label: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="A name for the legend. Give one for each line, in order.")
    ] = None,
    scan: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="Take the articles from this scan; with none, its wikis. Repeatable."),
    ] = None,
    wiki: Annotated[
        list[str] | None, typer.Option(metavar="SITE", help="Only this wiki, where there are several. Repeatable.")
    ] = None,
    since: options.Since = None,
    until: options.Until = None,
    model: options.ModelFile = None,
    store: options.StoreFile = defaults.STORE,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the page and its figures go.")] = defaults.COMPARE_OUT,
) -> None:
    """Set articles, scanned wikis or periods side by side.

    \b
    harris compare Rocket "Holy Grail"
    harris compare samoan kashmiri --label Samoan --label Kashmiri
    harris compare Rocket --split 2007-06
    """
    from harris.pipeline.inputs import values
    from harris.pipeline.series.compare import gather_comparison
    from harris.report.compare.page import STEM, check_comparison_folder, write_comparison

    with options.usage():
        if scan and options.one_source(scan[0], store) and model:
            raise InputError("a scan's findings come from its own model. Leave out --model, or scan again with it.")
        check_comparison_folder(out)
        comparison = gather_comparison(
            named or [],
            scans=scan or [],
            store=store,
            wikis=wiki or [],
            periods=values.periods(period or [], split or [], since, until),
            labels=label or [],
            model=model,
        )
    for line in write_comparison(comparison, out):
        say(line)
    say(f"Figure and table: {out / STEM}.{{png,svg,csv}}")
    say(f"The page, with each chart by itself: {out / 'index.html'}")
