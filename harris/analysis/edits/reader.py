"""Every edit of one history, each read once."""

import math
from functools import cached_property

from harris.analysis.editors import Editor, editors_of
from harris.analysis.edits.change import NO_CHANGE, EditChange, compare_pages, lost_passages
from harris.analysis.edits.page import PageReader, VisiblePage
from harris.analysis.edits.passages import shingles_of
from harris.records.history import History

# The analysis goes through a history several times, and reads it anew each time if it holds more than this.
_REMEMBERED_CHARACTERS = 25_000_000  # With their words and shingles, these take about 100 MB.


class EditReader:
    """Works out what each edit of one history changed for a reader. Revisions are given by their index in the history,
    and one is "readable" if its wikitext is known.
    """

    def __init__(self, history: History) -> None:
        self._history, self._texts, self._keys = history, history.texts, history.keys
        self._reader = PageReader(history.dialect.keywords)
        self._pages: dict[str | None, VisiblePage] = {}
        self._models: dict[str, str] = {}  # They are kept, since a text may have to be unpacked to ask for its model.
        self._changes: dict[tuple[str | None, str | None], EditChange] = {}

    @cached_property
    def editors(self) -> list[Editor]:
        """Who made each edit."""
        return editors_of(self._history)

    @cached_property
    def previous(self) -> list[int | None]:
        """For each revision, the index of the last earlier one whose wikitext is known, or None if there is none."""
        previous, last = list[int | None](), None
        for at in range(len(self._keys)):
            previous.append(last)
            last = at if self.is_readable(at) else last
        return previous

    @cached_property
    def changes(self) -> list[EditChange | None]:
        """What each revision changed, or None if its wikitext is unknown. The first is compared with an empty page."""
        return [self.compare(before, at) if self.is_readable(at) else None for at, before in enumerate(self.previous)]

    @cached_property
    def word_counts(self) -> list[float]:
        """How many words a reader sees in each revision, and NaN where its wikitext is unknown."""
        counts, total = [], 0
        for change in self.changes:
            total += change.added.word_count - change.removed.word_count if change else 0
            counts.append(total if change else math.nan)
        return counts

    def is_readable(self, at: int) -> bool:
        """Whether this revision's wikitext is known."""
        return self._keys[at] in self._texts

    def is_code(self, at: int) -> bool:
        """Whether this readable revision is Lua, CSS, JavaScript or JSON, and not wikitext."""
        key = self._keys[at] or ""
        return (self._models.get(key) or self._texts[key].model) != "wikitext"

    def wikitext(self, at: int) -> str:
        """The source of the readable revision at this index."""
        return "\n".join(self._texts[self._keys[at] or ""].lines)

    def compare(self, before: int | None, after: int) -> EditChange:
        """What changed between the revisions at two indexes, whose wikitext must be known. None is an empty page."""
        pair = None if before is None else self._keys[before], self._keys[after]
        if pair[0] == pair[1]:
            return NO_CHANGE
        if pair not in self._changes:
            old, new = self.pages(before, after)
            self._changes[pair] = compare_pages(old, new, self._changes.get(pair[::-1]))
        return self._changes[pair]

    def page(self, at: int) -> VisiblePage:
        """The revision at this index as a reader sees it. Its wikitext must be known."""
        return self.pages(at)[0]

    def pages(self, *positions: int | None) -> list[VisiblePage]:
        """The revisions at these indexes as a reader sees them. Only pages from one call can be compared by line."""
        if self._reader.remembered_characters > _REMEMBERED_CHARACTERS:
            self.forget_pages()
        return [VisiblePage([]) if at is None else self._page(self._keys[at] or "") for at in positions]

    def is_loss_mostly_from(self, older: int, *, before: int, after: int) -> bool:
        """Whether over half of the text that was lost between two revisions was already in an older one."""
        lost = shingles_of(lost_passages(*self.pages(before, after)))
        return 2 * len(lost & self.page(older).shingles()) > len(lost)

    def forget_pages(self) -> None:
        """Free the memory of the revisions that were read. What each edit changed is kept."""
        self._reader.forget()
        self._pages.clear()

    def _page(self, key: str) -> VisiblePage:
        if key not in self._pages:
            text = self._texts[key]
            self._pages[key], self._models[key] = self._reader.read(text), text.model
        return self._pages[key]
