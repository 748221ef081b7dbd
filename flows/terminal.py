"""Lines for the terminal. Whatever an editor wrote stays text: no markup, no escape sequences."""

import sys

from harris.plaintext import printable


def say(line: str) -> None:
    print(printable(line), flush=True)


def complain(line: str) -> None:
    print(f"error: {printable(line)}", file=sys.stderr, flush=True)
