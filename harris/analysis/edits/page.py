"""A whole text as its reader sees it: its lines, sections, infoboxes, tables and references."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple, TypeVar

from harris.analysis.edits.hidden_text import HIDE_TO_THE_END, without_hidden_text
from harris.analysis.edits.markup import OpenMarkup, read_markup
from harris.analysis.edits.visible_line import VisibleLine
from harris.records.history import Text
from harris.records.keywords import Keywords

Found = TypeVar("Found")

_INFOBOX_PARAMETERS = 4
_LONGEST_TITLE = 60


class Section(NamedTuple):
    """A heading, and the lines under it up to the next heading of any level."""

    title: str
    level: int
    heading_line: int
    body: range


class VisiblePage:
    """One revision's wikitext as a reader would see it: its lines, sections, infoboxes, tables and references."""

    def __init__(self, lines: list[VisibleLine], *, is_redirect: bool = False) -> None:
        self.lines = lines
        self.is_redirect = is_redirect  # Its reader is sent elsewhere, and sees none of it.

    def word_count(self, lines: range | None = None) -> int:
        """Count the words that a reader sees, footnotes aside, in a range of lines or on the whole page."""
        return sum(line.word_count for line in (self.lines if lines is None else self.lines[lines.start : lines.stop]))

    def shingles(self) -> set[int]:
        """The hashes of every run of four words on the page, by which text is recognised wherever it moves."""
        return set[int]().union(*(line.shingles for line in self.lines))

    @cached_property
    def sections(self) -> list[Section]:
        """The sections in order. The introduction has no heading, and is not among them."""
        headings = [(at, line.text, line.heading_level) for at, line in enumerate(self.lines) if line.heading_level]
        return _sections(tuple(headings), len(self.lines))

    @property
    def introduction(self) -> range:
        """The range of line indexes above the first heading."""
        return range(self.sections[0].heading_line if self.sections else len(self.lines))

    @cached_property
    def infoboxes(self) -> list[range]:
        """The line range of each infobox: a template in the introduction with several named parameters."""
        found, start = [], None
        for at in self.introduction:
            if start is None and self.lines[at].starts_template:
                start = at
            if start is not None and not self.lines[at].ends_in_template:
                if sum(line.parameters for line in self.lines[start : at + 1]) >= _INFOBOX_PARAMETERS:
                    found.append(range(start, at + 1))
                start = None
        return found

    @cached_property
    def tables(self) -> list[range]:
        """The line range of each table. One that is never closed runs to the end of the page."""
        found, opened = [], list[int]()
        for at, line in enumerate(self.lines):
            if line.tables_opened:
                opened += [at] * line.tables_opened
                found += [range(opened.pop(), at + 1) for _ in range(min(-line.tables_opened, len(opened)))]
        return found + [range(start, len(self.lines)) for start in opened]

    @cached_property
    def references(self) -> int:
        """The number of footnote marks that a reader sees and that lead to a footnote, however written."""
        footnotes = [footnote for line in self.lines for footnote in line.footnotes]
        defined = {name for form, name in footnotes if form != "reuse"}
        return sum(name in defined if form == "reuse" else form != "listed" for form, name in footnotes)


class LineSearch(dict[VisibleLine, Collection[Found]]):
    """A search through many revisions of one page, which looks at each line only once."""

    def __init__(self, find: Callable[[VisibleLine], Collection[Found]]) -> None:
        self._find = find

    def __missing__(self, line: VisibleLine) -> Collection[Found]:
        self[line] = found = self._find(line)
        return found

    def in_page(self, page: VisiblePage) -> Iterator[Found]:
        """All that is found in the lines of this revision."""
        return chain.from_iterable(filter(None, map(self.__getitem__, page.lines)))


class PageReader:
    """Parses one page's wikitexts into VisiblePages. It caches lines, so a revision costs only its new ones."""

    def __init__(self, keywords: Keywords) -> None:
        self._keywords = keywords
        self._states: dict[tuple[str, OpenMarkup, frozenset[str]], _State] = {}
        self._code_lines: dict[str, VisibleLine] = {}
        self.remembered_characters = 0

    def __del__(self) -> None:
        self.forget()  # The states refer to each other, and would keep every line until the garbage is collected.

    def read(self, text: Text) -> VisiblePage:
        """Parse a wikitext into what a reader sees. Equal lines in equal surroundings are one object, until
        `forget`.
        """
        self.remembered_characters += 3 * len(text.lines)  # The page's own list of lines takes about so much room.
        if text.model != "wikitext":
            return VisiblePage(list(map(self._code_line, text.lines)))  # Code is shown as it is written.
        first = next((line for line in text.lines if line.strip()), "")
        if self._keywords.redirect.match(first):
            return VisiblePage([VisibleLine(line) for line in text.lines], is_redirect=True)
        never_closed = frozenset[str]()
        lines, last = self._read_from(self._state("", (), never_closed), text.lines)
        while last.inside and last.inside not in HIDE_TO_THE_END:
            lines, last = self._read_again_as_text(text.lines, lines, never_closed := never_closed | {last.inside})
        return VisiblePage(lines)

    def forget(self) -> None:
        """Empty the cache of parsed lines, to free memory."""
        for state in self._states.values():
            state.clear()
        self._states, self._code_lines, self.remembered_characters = {}, {}, 0

    def _read_from(self, state: "_State", texts: Sequence[str]) -> tuple[list[VisibleLine], "_State"]:
        lines = []
        for text in texts:
            line, state = state.get(text) or self._read_line(state, text)
            lines.append(line)
        return lines, state

    def _read_again_as_text(
        self, texts: Sequence[str], lines: list[VisibleLine], never_closed: frozenset[str]
    ) -> tuple[list[VisibleLine], "_State"]:
        """Reads again from the line that opened a tag which was never closed, and so was no tag."""
        state = start = self._state("", (), frozenset())
        first = 0
        for at, text in enumerate(texts):
            if not state.inside:
                first, start = at, state
            state = (state.get(text) or self._read_line(state, text))[1]
        rest, last = self._read_from(self._state("", start.opened, never_closed), texts[first:])
        return lines[:first] + rest, last

    def _read_line(self, state: "_State", text: str) -> tuple[VisibleLine, "_State"]:
        source, inside = text, state.inside
        if inside or "<" in text:
            source, inside = without_hidden_text(text, inside, state.never_closed)
        line, opened = read_markup(text, source, state.opened, self._keywords)
        is_same = inside == state.inside and opened == state.opened
        state[text] = entry = line, state if is_same else self._state(inside, opened, state.never_closed)
        self.remembered_characters += len(text) + 20
        return entry

    def _state(self, inside: str, opened: OpenMarkup, never_closed: frozenset[str]) -> "_State":
        key = inside, opened, never_closed
        if key not in self._states:
            self._states[key] = _State(*key)
        return self._states[key]

    def _code_line(self, text: str) -> VisibleLine:
        if text not in self._code_lines:
            self._code_lines[text] = VisibleLine(text, text.strip())
            self.remembered_characters += len(text) + 20
        return self._code_lines[text]


class _State(dict[str, tuple[VisibleLine, "_State"]]):
    """What earlier lines left open. It maps each line that was read in this state to its reading and the next state."""

    def __init__(self, inside: str, opened: OpenMarkup, never_closed: frozenset[str]) -> None:
        self.inside, self.opened, self.never_closed = inside, opened, never_closed


def heading_of(line: str, keywords: Keywords) -> str | None:
    """The title that one line of wikitext shows, read by itself, or None if it is no heading."""
    if not line.startswith("="):
        return None
    visible, _ = read_markup(line, without_hidden_text(line, "", frozenset())[0], (), keywords)
    return _title(visible.text) if visible.heading_level else None


@lru_cache(maxsize=64)  # Most edits leave every heading on its line, and their revisions then share one list.
def _sections(headings: tuple[tuple[int, str, int], ...], length: int) -> list[Section]:
    stops = [*(at for at, _, _ in headings[1:]), length]
    return [
        Section(_title(text), level, at, range(at + 1, stop))
        for (at, text, level), stop in zip(headings, stops, strict=False)
    ]


@lru_cache(maxsize=1024)
def _title(heading: str) -> str:
    title = " ".join(heading.split())
    return title[:_LONGEST_TITLE] + "…" * (len(title) > _LONGEST_TITLE)
