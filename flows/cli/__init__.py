"""The `harris` command. Each command imports what it needs when it runs, so that help is quick."""

import sys

import typer

from flows.terminal import complain
from harris.errors import HarrisError

app = typer.Typer(
    help="See how a Wikipedia article's structure changed, and when it was vandalised.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def main() -> None:
    try:
        app()
    except HarrisError as error:
        complain(str(error))
        sys.exit(1)
