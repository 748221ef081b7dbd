"""How a flow run ends: with a summary artifact in Prefect, and as failed if any part of it failed."""

import re
from collections.abc import Sequence

from prefect.artifacts import create_markdown_artifact

from harris.errors import HarrisError
from harris.text.plaintext import counted, printable

_MOST_LINES = 200


class PartlyFailed(HarrisError):
    """The rest was done, and each failure has been printed."""


def conclude(key: str, lines: Sequence[str], failures: Sequence[str]) -> None:
    items = [*(f"Failed: {failure}" for failure in failures), *lines][:_MOST_LINES]
    # Titles are editors' text, so every sign that Markdown knows is escaped.
    escaped = (re.sub(r"[\\`*_\[\]<>#|~!&]", r"\\\g<0>", printable(item)) for item in items)
    create_markdown_artifact("\n".join(f"- {item}" for item in escaped), key=key)
    if failures:
        raise PartlyFailed(f"{counted(len(failures), 'failure')}, the first: {printable(failures[0])}")
