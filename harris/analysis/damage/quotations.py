"""The words that a finding quotes. For one that stands, they are on the page now; or for a removal, they are not."""

from collections.abc import Collection, Iterable, Iterator
from difflib import SequenceMatcher
from itertools import groupby

from harris.analysis.edits.change import changed_lines, lost_passages
from harris.analysis.edits.page import VisiblePage
from harris.analysis.edits.passages import MOST, Passage
from harris.analysis.edits.visible_line import VisibleLine
from harris.analysis.edits.words import excerpt, word_spans

_QUOTED_WORDS, _WORDS_BEFORE = 20, 6
_QUOTED_LOST_WORDS = 10
_MOST_TOKENS = 1000  # Comparing longer lines word by word would be slow.
_KEPT_RUN = 8  # So many words in a row are not on a page by chance.


def quote_added(passage: str, telltales: Collection[str] = (), now: VisiblePage | None = None) -> str | None:
    """An added passage, or the part of a long one that has the telltale words. Given the page as it is `now`, it is
    only what that still shows of them, or None.
    """
    quoted = _around(passage, telltales)
    if now is None:
        return quoted or None
    lines = [" ".join(text.split()) for line in now.lines for text in (line.text, line.footnote_text) if text]
    is_whole = not telltales or any(word in telltales for word, _, _ in _words(quoted))
    if quoted and is_whole and any(quoted.strip("…") in line for line in lines):
        return quoted
    wanted = {word for word, _, _ in _words(passage)}.union(telltales)
    runs = (run for line in lines for run in _runs_of(line, wanted))
    best = max(runs, key=lambda run: (any(word in telltales for word, _, _ in _words(run)), len(run)), default="")
    return _around(best, telltales) or None


def missing_passages(old: VisiblePage, new: VisiblePage, now: VisiblePage | None) -> list[Passage]:
    """The passages that went between two revisions. Given the page as it is `now`, only those that are not back."""
    present = now.shingles() if now else set[int]()
    return [
        one for one in lost_passages(old, new) if len(present.intersection(one.shingles)) < MOST * len(one.shingles)
    ]


def quote_lost(old: VisiblePage, passages: list[Passage], now: VisiblePage | None) -> str | None:
    """The start of the first long passage that went, which is prose rather than the caption above it."""
    most = max((one.word_count for one in passages), default=0)
    quotes = (
        excerpt(old.lines[one.line].text, min(one.word_count, _QUOTED_LOST_WORDS), one.first_word)
        for one in sorted(passages, key=lambda one: one.word_count < most / 2)
    )
    return next((quote for quote in quotes if quote and not (now and shows(now, quote))), None)


def shows(page: VisiblePage, quote: str) -> bool:
    """Whether a reader sees these words on the page, in this order."""
    wanted = " ".join(word for word, _, _ in _words(quote))
    return any(f" {wanted} " in f" {' '.join(line.words)} " for line in page.lines if line.text)


def lost_wikitext(old: VisiblePage, new: VisiblePage, now: VisiblePage) -> str:
    """The wikitext that went between two revisions and is not on the page `now`, ready to be copied back."""
    gone, come = changed_lines(old, new)
    worded = {one.line for one in missing_passages(old, new, now)}
    present = {line.wikitext for line in now.lines}
    # What the rest of the page had all along is no part of this text, even if it reads the same.
    kept_runs = _runs_in(come.values()) | (_runs_in(now.lines) - _runs_in(new.lines))
    replacements = [line.wikitext.split() for line in come.values() if line.text]
    lost: dict[int, str] = {}
    for at, line in gone.items():
        if line.wikitext in present and (line.text or line.links) and at not in worded:
            continue
        if not line.text or line.heading_level or line.wikitext in present:
            lost[at] = line.wikitext
        elif at in worded or line.footnotes or line.parameters:
            lost[at] = _without_kept(line.wikitext, kept_runs, replacements)
    places = [at for at, text in lost.items() if text]
    pieces = ("\n" * min(at - last, 2) + lost[at] for last, at in zip(places[:1] + places, places, strict=False))
    return "".join(pieces)


def _without_kept(wikitext: str, kept_runs: set[tuple[str, ...]], replacements: list[list[str]]) -> str:
    """The stretches of a line that are neither on the page still, nor in the line that replaced it."""
    tokens = wikitext.split()
    is_kept, own = [False] * len(tokens), set(tokens)
    closest = max(replacements, key=lambda other: len(own.intersection(other)), default=[])
    blocks = SequenceMatcher(None, tokens[:_MOST_TOKENS], closest[:_MOST_TOKENS], autojunk=False).get_matching_blocks()
    shared = [block for block in blocks if block.size > 1]
    if 2 * sum(block.size for block in shared) > len(closest):  # That is this line, with some of it cut out.
        for start, _, size in shared:
            is_kept[start : start + size] = [True] * size
    for at, run in enumerate(_token_runs(tokens)):
        if run in kept_runs:
            is_kept[at : at + _KEPT_RUN] = [True] * _KEPT_RUN
    if not any(is_kept):
        return wikitext
    stretches = groupby(zip(is_kept, tokens, strict=True), key=lambda pair: pair[0])
    return "\n".join(" ".join(token for _, token in run) for kept, run in stretches if not kept)


def _runs_in(lines: Iterable[VisibleLine]) -> set[tuple[str, ...]]:
    return {run for line in lines for run in _token_runs(line.wikitext.split())}


def _token_runs(tokens: list[str]) -> Iterator[tuple[str, ...]]:
    return zip(*(tokens[start:] for start in range(_KEPT_RUN)), strict=False)


def _words(text: str) -> list[tuple[str, int, int]]:
    return [(text[start:stop].lower(), start, stop) for start, stop in word_spans(text)]


def _runs_of(line: str, wanted: set[str]) -> Iterator[str]:
    for is_wanted, run in groupby(_words(line), key=lambda word: word[0] in wanted):
        if is_wanted:
            words = list(run)
            yield line[words[0][1] : words[-1][2]]


def _around(passage: str, telltales: Collection[str]) -> str:
    words = _words(passage)
    if len(words) <= _QUOTED_WORDS and len(passage) <= 10 * _QUOTED_WORDS:
        return " ".join(passage.split())
    first = max(next((at for at, word in enumerate(words) if word[0] in telltales), 0) - _WORDS_BEFORE, 0)
    return "…" * (first > 0) + (excerpt(passage, _QUOTED_WORDS, first) or passage[:_QUOTED_WORDS] + "…")
