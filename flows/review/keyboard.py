"""Single key presses from the terminal.

The terminal stays in one mode for the whole sitting. Libraries that read a key at a time switch it for each, and
lose what is typed in between.
"""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_KEY = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|O.|[^\x1b])?|.", re.DOTALL)  # an escape sequence is one key
_NAMES = {
    **{
        f"\x1b{form}{letter}": name
        for form in "[O"
        for letter, name in zip("ABCD", ["up", "down", "right", "left"], strict=True)
    },
    **{"\x1b[5~": "page up", "\x1b[6~": "page down", "\x03": "q", "\x04": "q"},
    **{"\xe0H": "up", "\xe0P": "down", "\xe0M": "right", "\xe0K": "left"},  # as Windows sends them
}
_IDLE_SECONDS = 0.2


@contextmanager
def key_presses() -> Iterator[Iterator[str]]:
    """A context manager that switches the terminal to unbuffered input without echo, and restores it on exit. It yields
    an iterator of the keys pressed: a lower-case letter, or a name such as "up". Ctrl-C and Ctrl-D are "q".

    While no key is pressed it gives "" now and then, so that the caller can notice a resized window.
    """
    if sys.platform == "win32":
        import typer

        yield map(_name, iter(typer.getchar, None))
        return
    import termios

    terminal = sys.stdin.fileno()
    before, mode = termios.tcgetattr(terminal), termios.tcgetattr(terminal)
    # Without ISIG, Ctrl-C is a key like any other, and cannot stop the saving of a mark halfway.
    mode[3] &= ~(termios.ICANON | termios.ECHO | termios.ISIG)
    mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
    termios.tcsetattr(terminal, termios.TCSANOW, mode)
    try:
        yield _read_keys(terminal)
    finally:
        termios.tcsetattr(terminal, termios.TCSAFLUSH, before)


def _read_keys(terminal: int) -> Iterator[str]:
    from select import select

    while True:
        if not select([terminal], [], [], _IDLE_SECONDS)[0]:
            yield ""
        elif typed := os.read(terminal, 1024):
            yield from map(_name, _KEY.findall(typed.decode(errors="replace")))
        else:
            return


def _name(key: str) -> str:
    return _NAMES.get(key, key.lower())
