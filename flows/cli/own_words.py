"""The option --words, which gives a store the wiki's own rude and innocent words."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.terminal import say

if TYPE_CHECKING:
    from harris.records.history import OwnWords

WordsFile = Annotated[
    Path | None,
    typer.Option("--words", metavar="FILE", help="The wiki's own rude and innocent words. The store keeps them."),
]


def read(path: Path | None) -> "OwnWords | None":
    """The words in the option's file, if it was given. Raises InputError if they cannot be read."""
    from harris.pipeline.inputs.own_words import read_own_words

    return read_own_words(path) if path else None


def save(words: "OwnWords | None", store: Path, scan: Path | None) -> None:
    """Keep the words, if any were given, in a store that exists or in a scan's, so that later commands agree."""
    from harris.scan.folder import ScanFolder
    from harris.store import Store

    if words is None:
        return
    with ScanFolder(scan).store if scan else Store(store) as opened:
        if opened.knowledge.save_own_words(words) and opened.wiki_pages.scanned_wikis():
            say("The new words apply to each page that changes, or whose report you ask for. Scan again for them all.")
