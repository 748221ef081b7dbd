"""Bold and italic, which never outlast their line."""

import re

from harris.wikitext.sentinels import CLOSE, OPEN

_RUN = re.compile("('''*)")  # written so, it starts with two fixed signs, which are found quickly
_NAMES = {"''": "i", "'''": "b"}


def convert_quotes(text: str) -> str:
    """Turn runs of apostrophes into `b` and `i` elements."""
    if "''" not in text:
        return text
    return "\n".join(_line(line) if "''" in line else line for line in text.split("\n"))


def _line(line: str) -> str:
    parts = _RUN.split(line)
    if parts[1::4] == parts[3::4] and _NAMES.keys() >= set(parts[1::4]):  # each is closed before the next opens
        parts[1::4] = [f"{OPEN}{_NAMES[run]}{CLOSE}" for run in parts[1::4]]
        parts[3::4] = [f"{OPEN}/{_NAMES[run]}{CLOSE}" for run in parts[3::4]]
        return "".join(parts)
    texts, runs = parts[::2], [{2: 2, 3: 3, 4: 3}.get(len(run), 5) for run in parts[1::2]]
    for at, run in enumerate(parts[1::2]):
        texts[at] += "'" * (len(run) - runs[at])
    if sum(run != 3 for run in runs) % 2 and sum(run != 2 for run in runs) % 2 and 3 in runs:
        # Both are unpaired, so one ''' is an apostrophe and '': best after a one-letter word, as in l'''eau''.
        def unlikeliness(at: int) -> int:
            return 2 if texts[at][-1:] == " " else 0 if texts[at][-2:-1] == " " else 1

        chosen = min((at for at, run in enumerate(runs) if run == 3), key=unlikeliness)
        texts[chosen], runs[chosen] = texts[chosen] + "'", 2

    pieces, opened = [texts[0]], ""
    for at, run in enumerate(runs):
        toggled = {2: "i", 3: "b"}.get(run) or ("ib" if runs[at + 1 : at + 2] in ([3], [5]) else "bi")
        staying = "".join(name for name in opened if name not in toggled)
        wanted = staying + "".join(name for name in toggled if name not in opened)
        pieces += [_transition(opened, wanted), texts[at + 1]]
        opened = wanted
    return "".join([*pieces, _transition(opened, "")])


def _transition(opened: str, wanted: str) -> str:
    shared = 1 if opened and wanted and opened[0] == wanted[0] else 0
    closers = [f"{OPEN}/{name}{CLOSE}" for name in reversed(opened[shared:])]
    return "".join(closers + [f"{OPEN}{name}{CLOSE}" for name in wanted[shared:]])
