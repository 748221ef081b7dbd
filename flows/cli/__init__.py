"""The `harris` command. Each command imports what it needs when it runs, so that help is quick."""

import io
import os
import sys
from typing import Annotated

import typer

from flows.cli import articles, compare, monitoring, research, review, scan, serve, trees
from flows.cli.help import GroupedHelp
from flows.orchestration.connection import configure_prefect
from flows.terminal import STOPPED, complain, exit_now, say
from harris.errors import HarrisError

app = typer.Typer(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    articles.demo,
    serve.serve,
    articles.analyze,
    scan.scan,
    articles.report,
    compare.compare,
    monitoring.monitor,
    review.review,
    research.evaluate,
    research.train,
    research.export,
    trees.estimate,
    trees.study,
):
    app.command(cls=GroupedHelp)(command)


def _show_version(asked: bool) -> None:
    if asked:
        from harris.provenance import VERSION

        say(f"harris {VERSION}")
        raise typer.Exit


@app.callback()
def _harris(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """See how a Wikipedia article's structure changed, and when it was vandalised."""


def main() -> None:
    """Run the `harris` command, and turn Harris's errors and Ctrl-C into one line and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a title need not fit the terminal's encoding
    # After Ctrl-C or a kill, a helper process frees the workers' locks, and would warn that it did.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    configure_prefect()
    try:
        app()
    except HarrisError as error:
        complain(str(error))
        sys.exit(1)
    except SystemExit as ending:
        if ending.code != STOPPED:
            raise
        say("Stopped. What was finished is kept, and the same command resumes.")
        exit_now(STOPPED)  # At a normal exit, Prefect would print tracebacks.
