"""Erasing a section's words, so that an edit to words alone is not laid out again."""

import re

from harris.wikitext.memo import Memo
from harris.wikitext.sentinels import CLOSE, OPEN, REFERENCES

_START = re.compile(r"[*#:;]*+\s*+")
_WORDS = re.compile(f"{CLOSE}\\s*+[^{OPEN}{REFERENCES}][^{OPEN}]*+")
_LAST_HEADING_TAG = re.compile(f".*{OPEN}(/?)h[1-6]{CLOSE}")
_RUNS_ON = "\x07"  # in place of a line in which a heading begins and does not end


class WordEraser:
    """A callable that replaces each run of words by an x, so that lines that differ only in words share a cache.
    Headings and definition terms keep their words.
    """

    def __init__(self) -> None:
        self._lines = Memo(_without_words)

    def __call__(self, lines: list[str]) -> str:
        short = "\n".join(map(self._lines.__getitem__, lines))
        return "\n".join(lines) if _RUNS_ON in short else short


def _without_words(line: str) -> str:
    if f"{OPEN}h" in line and (heading := _LAST_HEADING_TAG.match(line)):
        return line if heading[1] else _RUNS_ON
    start = found[0] if (found := _START.match(line)) else ""
    if ";" in start:
        return line
    return start + _WORDS.sub(f"{CLOSE}x", CLOSE + line[len(start) :])[1:]
