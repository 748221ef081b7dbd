"""Telling the user which of a dump's namespaces were not scanned. A dump does not say which of them hold content."""

from collections.abc import Collection, Mapping
from pathlib import Path

from harris.scan.storage.workspace import STORE_FILE
from harris.store import Store
from harris.text.plaintext import counted, listed

_FIRST_OWN = 100  # A wiki numbers the namespaces that it adds from here.
_MOST_NAMED = 8


def skipped_namespaces(out: Path, pages: Mapping[int, int], scanned: Collection[int]) -> list[str]:
    """A line that names the namespaces that have `pages` and were not scanned, if any but talk pages do."""
    skipped = [number for number in pages if number not in scanned and number % 2 == 0]
    if not skipped:
        return []
    with Store(out / STORE_FILE) as store:
        dialects = map(store.dialect, store.wiki_pages.scanned_wikis())
        names = {number: name for one in dialects for name, number in reversed((one.namespaces or {}).items())}
    # Content is most likely to be in the main namespace, or in one that the wiki has added.
    skipped.sort(key=lambda number: (0 < number < _FIRST_OWN, -pages[number], number))
    named = [
        f"{names.get(number) or ('namespace' if number else 'articles')} ({number}, {counted(pages[number], 'page')})"
        for number in skipped[:_MOST_NAMED]
    ]
    named += [counted(len(skipped) - _MOST_NAMED, "other")] * (len(skipped) > _MOST_NAMED)
    options = " ".join(f"--namespace {number}" for number in sorted({*scanned, skipped[0]}))
    return [f"Not scanned, besides talk pages: {listed(named)}. To add one: {options}"]
