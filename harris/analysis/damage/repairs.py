"""Whether what an edit did is still on the page, and which edit repaired it: a revert, or a repair by hand."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import chain

from harris.analysis.columns import Table
from harris.analysis.damage.graffiti import Graffiti, graffiti_at
from harris.analysis.edits.change import EditChange, lost_passages
from harris.analysis.edits.page import VisiblePage
from harris.analysis.edits.passages import MOST, shingles_of
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.visible_line import VisibleLine
from harris.analysis.edits.words import words_of
from harris.analysis.reverts import REVERT_RADIUS, find_reverts
from harris.records.history import History

_FOLLOWED_WORDS = 30  # So many of a long passage's words stand for all of it.
_STUB_WORDS = 10  # A page with so many is no longer blank.
_SURELY_KEPT_WORDS = 200  # An EditChange may hold only the start of a change with more words than this.
_PART_COUNTS: dict[str, Callable[[VisiblePage], int]] = {
    "infobox": lambda page: len(page.infoboxes),
    "table": lambda page: len(page.tables),
}


def find_repair(history: History, position: int, before: int | None, kind: str) -> int | None:
    """The index of the revision that repaired what an alert was about, or None while the damage is still there.

    `position` is the edit's, `before` that of the revision which it was compared with, and `kind` the alert's.
    """
    edits = EditReader(history)
    finder = RepairFinder(history, edits, find_reverts(history), len(history.revisions))
    if kind == "text":
        return finder.of_words(position, graffiti_at(history, edits, position))
    return finder.of_harm(position, edits.previous[position] if before is None else before, kind)


class RepairFinder:
    """Finds the later revision that repaired a damaging edit, among those before the index `stop`.

    Each method gives the position of the revision that repaired it, or None if it still stands.
    """

    def __init__(self, history: History, edits: EditReader, reverts: Table, stop: int) -> None:
        self._history, self._edits, self._stop = history, edits, stop
        self._undone_at = reverts["undone_at"].tolist()
        self._restores = reverts["is_revert"] & ~reverts["repeats_undone"]
        # Cached methods would make a reference cycle, which keeps the whole page in memory until it is collected.
        self._removed_text = cache(partial(_removed_text, edits))
        self._added_shingles = cache(partial(_added_shingles, edits))

    def by_revert(self, at: int) -> int | None:
        """The index of the revert that undid the edit at this index, or None."""
        return self._undone_at[at] if 0 <= self._undone_at[at] < self._stop else None

    def of_words(self, at: int, graffiti: Graffiti | None) -> int | None:
        """The index of the revision that took out the bad words that an edit added, or None if they still stand."""
        change, before = self._edits.changes[at], self._edits.previous[at]
        if change is None or self.by_revert(at):
            return self.by_revert(at) or self._of_unreadable(at)
        # Shouting is mended by taking the capitals away, and every other kind by taking the words away.
        fold: Callable[[str], str] = str if graffiti and graffiti.kind == "shouting" else str.lower
        words = graffiti and (graffiti.bad_words or words_of(fold(graffiti.passage)))
        words = sorted(set(words or map(fold, change.added.words())), key=lambda word: (-len(word), word))
        words = words[:_FOLLOWED_WORDS]
        count_in = self._word_counter(words, fold)
        had, has = count_in(before), count_in(at)
        words = [word for word in words if has[word] > had[word]]
        # The words that the page did not have tell best, since any edit may bring or take the others.
        if not (words := [word for word in words if not had[word]] or words):
            return self.of_harm(at, before, "loss")
        # Where no rule says which words are bad, the first that somebody takes out is taken to be it.
        needed = len(words) if not graffiti else 1 if graffiti.bad_words else len(words) // 2 + 1
        floor = has - had if graffiti and graffiti.kind == "repetition" else Counter[str]()

        is_in_footnote = not change.added.passages

        def is_repaired(later: int) -> bool:
            now = count_in(later)
            return sum(now[word] > had[word] + floor[word] // 2 for word in words) < needed

        def may_repair(later: int, change: EditChange) -> bool:
            if not (change.removed.passages or is_in_footnote):
                return False
            if is_in_footnote:
                return any(word in fold(line) for line in change.lines_removed for word in words)
            text = self._removed_text(later)
            return change.removed.word_count > _SURELY_KEPT_WORDS or any(word.lower() in text for word in words)

        return self._first_repair(at, is_repaired, may_repair)

    def of_harm(self, at: int, before: int | None, kind: str) -> int | None:
        """The index of the revision that repaired a removal, a flood or broken markup, or None. It is repaired once
        most of the text is back, or the page has its former shape.
        """
        edits = self._edits
        if before is None or self.by_revert(at):
            return self.by_revert(at)
        if not (edits.is_readable(before) and edits.is_readable(at)) or kind in ("flood", "nesting", "markup"):
            return self._of_shape(at, before) if self._history.keys[at] else self._of_unreadable(at)
        old, new = edits.pages(before, at)
        if kind == "references":
            needed, was_listed = old.references - (1 - MOST) * (old.references - new.references), _lists_footnotes(old)
            return self._first_repair(
                at,
                lambda later: (page := edits.page(later)).references >= needed and _lists_footnotes(page) >= was_listed,
                lambda _, change: change.references > 0 or any("ref" in line.lower() for line in change.lines_added),
            )
        if not (lost := shingles_of(lost_passages(old, new))):
            return self._of_shape(at, before)
        count_parts, words = _PART_COUNTS.get(kind), edits.word_counts
        rewrite = self.by_rewrite(at, before)

        def is_written_anew(later: int) -> bool:
            if kind != "blanking":
                return later == rewrite
            is_other_editor = self._history.users[later] != self._history.users[at]
            return is_other_editor and words[later] >= (
                words[before] / 2 if words[at] else min(words[before], _STUB_WORDS)
            )

        def is_repaired(later: int) -> bool:
            page = edits.page(later)
            if is_written_anew(later) or (count_parts and count_parts(page) >= count_parts(old)):
                return True
            return len(lost.difference(*(line.shingles for line in page.lines))) <= (1 - MOST) * len(lost)

        def may_repair(later: int, change: EditChange) -> bool:
            if change.infoboxes > 0 or change.tables > 0 or change.added.word_count > _SURELY_KEPT_WORDS:
                return True
            return is_written_anew(later) or not lost.isdisjoint(self._added_shingles(later))

        repair = self._first_repair(at, is_repaired, may_repair)
        if repair is None:  # A return to a fuller text of before the removal is a revert, from however far back.
            keys, earlier = self._history.keys, set(self._history.keys[:at]) - {None}
            returns = (
                later for later in range(at + 1, self._stop) if keys[later] in earlier and words[later] > words[at]
            )
            return next((later for later in returns if not self._was_undone(later)), None)
        return repair

    def by_rewrite(self, at: int, before: int) -> int | None:
        """The index of another editor's revision that wrote the removed sections anew under their headings, or None."""
        edits, users = self._edits, self._history.users
        if not (edits.is_readable(before) and edits.is_readable(at)):
            return None
        removal = edits.compare(before, at)
        titles = set(removal.titles("removed"))
        for later in range(at + 1, self._stop) if titles else ():
            change = edits.changes[later]
            is_enough = change and change.sections and 2 * change.added.word_count >= removal.words_gone
            if change and is_enough and titles.issubset(change.titles("added")) and users[later] != users[at]:
                return later
        return None

    def _of_shape(self, at: int, before: int) -> int | None:
        """The first revision that has come at least half of the way back, in its tree or else in its size."""
        history = self._history
        measures = [history.nodes, history.lambda_hat**2] if history.trees[before] and history.trees[at] else []
        values = max(measures or [history.sizes + 1], key=lambda one: abs(math.log(one[at] / one[before]))).tolist()
        halfway, way_back = math.sqrt(values[at] * values[before]), values[before] - values[at]
        if not way_back:  # Nothing shows in those, so it stands while the lines that it wrote do.
            return self._of_lines(at)
        come_back = (later for later in range(at + 1, self._stop) if (values[later] - halfway) * way_back >= 0)
        return next((later for later in come_back if not self._was_undone(later)), None)

    def _of_lines(self, at: int) -> int | None:
        change = self._edits.changes[at]
        came, went = (set(change.lines_added), set(change.lines_removed)) if change else (set[str](), set[str]())

        def undoes(_: int, later: EditChange) -> bool:
            return not came.isdisjoint(later.lines_removed) or not went.isdisjoint(later.lines_added)

        def is_repaired(later: int) -> bool:
            lines = {line.wikitext for line in self._edits.page(later).lines}
            return not came <= lines or bool(went and went <= lines)

        return self._first_repair(at, is_repaired, undoes)

    def _of_unreadable(self, at: int) -> int | None:
        """A wiki hides a text only once it has been mended, so the next text that it shows is the repair."""
        shown = (later for later in range(at + 1, self._stop) if self._history.keys[later] != self._history.keys[at])
        is_hidden = self._history.revisions[at].text_state == "hidden"
        return next(shown, None) if is_hidden else None

    def _first_repair(
        self, at: int, is_repaired: Callable[[int], bool], may_repair: Callable[[int, EditChange], bool]
    ) -> int | None:
        """`may_repair` is a quick test of an edit, which spares most revisions the full one."""
        before, words, keys = self._edits.previous[at], self._edits.word_counts, self._history.keys
        half_the_page, away_since = 0 if before is None else min(words[before], words[at]) / 2, None
        still_damaged, has_skipped = {keys[at]}, False
        for later in range(at + 1, self._stop):
            if not (change := self._edits.changes[later]):
                continue
            if self._was_undone(later):
                has_skipped = True
                continue
            is_worth_a_look = keys[later] not in still_damaged and (
                away_since or has_skipped or may_repair(later, change)
            )
            away_since, has_skipped = (away_since or later) if is_worth_a_look and is_repaired(later) else None, False
            if not away_since:
                still_damaged.add(keys[later])
            # What went with most of the page may come back with it, when that is restored by hand.
            elif words[later] >= half_the_page or later - away_since > REVERT_RADIUS:
                break
        return away_since

    def _was_undone(self, at: int) -> bool:
        """A second vandal's blanking repairs nothing. A revert does, even if the vandal then does it all again."""
        return self.by_revert(at) is not None and not self._restores[at]

    def _word_counter(self, words: Iterable[str], fold: Callable[[str], str]) -> Callable[[int | None], Counter[str]]:
        """Makes a function that counts these words in a revision. Revisions share lines, so each is searched once."""
        wanted = set(words)

        @cache
        def found_in(text: str) -> list[str]:
            return list(filter(wanted.__contains__, words_of(fold(text))))

        def count_in(at: int | None) -> Counter[str]:
            lines = [] if at is None else self._edits.page(at).lines
            return Counter(
                chain.from_iterable(
                    [found_in(line.text) for line in lines]
                    + [found_in(line.footnote_text) for line in lines if line.footnote_text]
                )
            )

        return count_in


def _removed_text(edits: EditReader, at: int) -> str:
    change = edits.changes[at]
    return "\n".join(change.removed.passages).lower() if change else ""


def _added_shingles(edits: EditReader, at: int) -> set[int]:
    change = edits.changes[at]
    return {one for text in (change.added.passages if change else ()) for one in VisibleLine("", text).shingles}


def _lists_footnotes(page: VisiblePage) -> bool:
    return any(line.lists_footnotes for line in page.lines)
