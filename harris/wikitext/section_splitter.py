"""Cutting a page at its headings, except where a comment, tag, call or table runs on past one."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import compress, count, pairwise

from harris.wikitext.memo import Memo
from harris.wikitext.passes.preprocess import CLOSED_BY_THE_END, TEMPLATE_CLOSER, Preprocessed, closer_pattern
from harris.wikitext.templates.table_ends import TABLE_CLOSER, closes_an_earlier_table

_MOST_WIDENINGS = 4  # after these, the rest of the page is taken at once, which keeps the time linear
_HEADING = re.compile(r"=[^\n]+=[ \t]*+")


class SectionSplitter:
    """Cuts a page's lines into sections that can each be preprocessed alone. `preprocessed` caches the results."""

    def __init__(self, preprocess: Callable[[str], Preprocessed]) -> None:
        self.preprocessed = Memo(preprocess, lambda source, found: 2 * len(source) + 100 * len(found.extensions))
        # Revisions share their lines' strings, so nothing that has not changed is joined or hashed again.
        self._is_heading = Memo[str, bool](lambda line: bool(_HEADING.fullmatch(line)), lambda line, _: len(line))
        self._joined = Memo[tuple[str, ...], str]("\n".join, lambda lines, source: 2 * len(source))

    def __call__(self, lines: Sequence[str]) -> Iterator[str]:
        whole = tuple(lines)
        headings = compress(count(1), map(self._is_heading.__getitem__, whole[1:]))
        sections = [self._joined[whole[first:last]] for first, last in pairwise([0, *headings, len(whole)])]
        holders, start = None, 0
        while start < len(sections):
            if self.preprocessed[sections[start]].missing_closers:
                holders = holders or cache(partial(_sections_holding, sections))
                stop = self._end_of_span(sections, start, holders)
                yield "\n".join(sections[start:stop])
                start = stop
            else:
                yield sections[start]
                start += 1

    def _end_of_span(self, sections: list[str], start: int, holders: Callable[[str], list[int]]) -> int:
        stop = start + 1
        for _ in range(_MOST_WIDENINGS):
            missing_closers = self.preprocessed["\n".join(sections[start:stop])].missing_closers
            closing_at = [at for closer in missing_closers for at in _first_from(holders(closer), stop)]
            if not closing_at:
                return stop
            stop = max(closing_at) + 1
        return len(sections)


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
