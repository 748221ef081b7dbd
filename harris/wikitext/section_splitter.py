"""Cutting a page at its headings, except where a comment, tag, call or table runs on past one."""

import re
from bisect import bisect_left
from collections.abc import Callable
from functools import cache, partial
from itertools import count, pairwise

from harris.wikitext.memo import Memo
from harris.wikitext.passes.preprocess import CLOSED_BY_THE_END, TEMPLATE_CLOSER, Preprocessed, closer_pattern
from harris.wikitext.templates.table_ends import TABLE_CLOSER, closes_an_earlier_table

_MOST_WIDENINGS = 4  # after these, the rest of the page is taken at once, which keeps the time linear
_HEADING = re.compile(r"=[^\n]+=[ \t]*+")

Lines = tuple[str, ...]


class SectionSplitter:
    """Cuts a page's lines into sections that can each be preprocessed alone, and preprocesses them.

    A section that was seen lately comes back as the same object, so it is a cheap key for later results.
    """

    def __init__(self, preprocess: Callable[[str], Preprocessed]) -> None:
        # Revisions share their lines' strings, so nothing that has not changed is joined or hashed again.
        self._preprocessed = Memo[Lines, Preprocessed](
            lambda lines: preprocess("\n".join(lines)), lambda lines, found: 8 * len(lines) + len(found)
        )

    def __call__(self, lines: Lines) -> list[Preprocessed]:
        headings = [at for at, line in enumerate(lines) if line[:1] == "=" and at and _HEADING.fullmatch(line)]
        starts = [0, *headings, len(lines)]
        sections, holders, start = [], None, 0
        while start < len(starts) - 1:
            found, stop = self._preprocessed[lines[starts[start] : starts[start + 1]]], start + 1
            if found.missing_closers:
                holders = holders or cache(
                    partial(_sections_holding, ["\n".join(lines[a:b]) for a, b in pairwise(starts)])
                )
                for widenings in count(1):
                    closing_at = [at for closer in found.missing_closers for at in _first_from(holders(closer), stop)]
                    if not closing_at:
                        break
                    stop = max(closing_at) + 1 if widenings < _MOST_WIDENINGS else len(starts) - 1
                    found = self._preprocessed[lines[starts[start] : starts[stop]]]
            sections.append(found)
            start = stop
        return sections


def _sections_holding(sections: list[str], closer: str) -> list[int]:
    if closer == TEMPLATE_CLOSER:
        return [at for at, source in enumerate(sections) if source.count("}}") > source.count("{{")]
    if closer == TABLE_CLOSER:
        return [at for at, source in enumerate(sections) if closes_an_earlier_table(source)]
    holders = [at for at, source in enumerate(sections) if closer_pattern(closer).search(source)]
    return [*holders, len(sections) - 1] if closer in CLOSED_BY_THE_END else holders


def _first_from(positions: list[int], start: int) -> list[int]:
    first = bisect_left(positions, start)
    return positions[first : first + 1]
