"""Whether what an edit did is still on the page, and which edit repaired it: a revert, or a repair by hand."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from difflib import SequenceMatcher
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple, Self

from harris.analysis.columns import Table
from harris.analysis.damage.facts import Act
from harris.analysis.damage.graffiti import graffiti_at
from harris.analysis.damage.new_pages import is_wikified, new_page, prose_of
from harris.analysis.damage.thresholds import NORMAL
from harris.analysis.edits.change import EditChange, lost_passages
from harris.analysis.edits.page import LineSearch, VisiblePage
from harris.analysis.edits.passages import MOST, shingles_of
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.visible_line import VisibleLine
from harris.analysis.edits.words import words_of
from harris.analysis.reverts import REVERT_RADIUS
from harris.records.history import History
from harris.text.contacts import contacts_in
from harris.text.hosts import hosts_in

_FOLLOWED_WORDS = 30  # So many of a long passage's words stand for all of it.
_STUB_WORDS = 10  # A page with so many is no longer blank.
_SURELY_KEPT_WORDS = 200  # An EditChange may hold only the start of a change with more words than this.
_ALIKE = 0.75  # Two words that share so much are one word, changed.
_SHORTEST_ALIKE = 4  # letters
_PART_COUNTS: dict[str, Callable[[VisiblePage], int]] = {
    "infobox": lambda page: len(page.infoboxes),
    "table": lambda page: len(page.tables),
}


class Trace(NamedTuple):
    """What became of an act."""

    repair: int | None  # The index of the revision that repaired it, or None while it stands.
    # What a later edit turned its telltale words into; for a new page, those of its words that the repair kept.
    words: frozenset[str] = frozenset()


class RepairFinder:
    """Finds the later revision that repaired an act, among those before the index `stop`.

    Damage is repaired when it has gone, and not when it has only changed.
    """

    def __init__(self, history: History, edits: EditReader, reverts: Table, stop: int) -> None:
        self._history, self._edits, self._stop = history, edits, stop
        self._undone_at = reverts["undone_at"].tolist()
        self._restores = reverts["is_revert"] & ~reverts["repeats_undone"]
        # Cached methods would make a reference cycle, which keeps the whole page in memory until it is collected.
        self._removed_text = cache(partial(_removed_text, edits))
        self._removed_hosts = cache(partial(_removed_hosts, edits))
        self._added_shingles = cache(partial(_added_shingles, edits))

    def before(self, stop: int) -> Self:
        """A finder that looks no further than the revision before this index."""
        nearer = copy(self)
        nearer._stop = min(stop, self._stop)
        return nearer

    def follow(self, act: Act) -> Trace:
        """Find out whether an act is still on the page, and which revision repaired it if not."""
        facts, at = act.facts, act.at
        if facts.new_page:
            return self._of_page(at)
        if revert := self._by_revert(at):
            return Trace(revert)
        if facts.removal or facts.reshaping:
            return Trace(self._of_harm(at, act.before, act.kind))
        if not self._edits.changes[at]:
            return Trace(self._of_unreadable(at))
        if facts.has_contact:
            return Trace(self._of_details(act))
        if facts.links:
            return Trace(self._of_links(act))
        return self._of_words(act)

    def _by_revert(self, at: int) -> int | None:
        return self._undone_at[at] if 0 <= self._undone_at[at] < self._stop else None

    def _of_links(self, act: Act) -> int | None:
        return self._first_repair(
            act.at,
            lambda later: act.telltales.isdisjoint(hosts_in(self._edits.wikitext(later))),
            lambda later, _: not act.telltales.isdisjoint(self._removed_hosts(later)),
        )

    def _of_details(self, act: Act) -> int | None:
        """A number that only gained a digit or a space still reaches somebody."""
        details = [re.sub(r"\W", "", one) for one in act.telltales]

        def is_in(text: str) -> bool:
            bare = re.sub(r"\W", "", text)
            return any(one in bare for one in details)

        return self._first_repair(
            act.at,
            lambda later: not is_in(" ".join(contacts_in(self._edits.wikitext(later)))),
            lambda _, change: is_in("".join(change.lines_removed)),
        )

    def _of_page(self, at: int) -> Trace:
        """A junk page stands until it is a redirect or is rewritten. A picture or a category does not clear it."""
        edits, first = self._edits, set(words_of(prose_of(self._edits.page(at)).lower()))
        for later in range(at + 1, self._stop):
            if not (change := edits.changes[later]) or not change.is_visible or self._was_undone(later):
                continue
            page = edits.page(later)
            words = set(words_of(prose_of(page).lower()))
            is_kept = 2 * len(first & words) > len(first)
            is_written = len(words - first) >= max(_STUB_WORDS / 2, len(first) / 2) or (bool(words) and not is_kept)
            if is_written and not edits.editors[later].is_regular_now:
                shape = new_page(self._history, edits, later, with_wiki=False)
                is_written = shape.is_tidy and shape.names_title and shape.words >= _STUB_WORDS
            if page.is_redirect or is_written or (is_wikified(page) and not is_wikified(edits.page(at))):
                return Trace(later, frozenset(first & words if is_kept else ()))
        return Trace(None)

    def _of_words(self, act: Act) -> Trace:
        """Follows the telltale words, or else the passage, through every edit that only changes them."""
        # Shouting is mended by taking the capitals away, and every other kind by taking the words away.
        fold: Callable[[str], str] = str if act.facts.graffiti in ("shouting", "capitals") else str.lower
        passage = words_of(fold(act.passage))
        words = frozenset(act.telltales or passage or self._added_words(act.at, fold))
        # A passage is followed by its pairs of words, so that it has gone once its words stand in other company.
        pairs = set(map(" ".join, pairwise(passage))) if len(passage) > 2 and not act.telltales else set()
        repair, changed = self._once_gone(act, act.at, pairs or words, fold), frozenset[str]()
        while repair is not None and (forms := self._changed_forms(act, changed or words, repair, fold)):
            repair, changed = self._once_gone(act, repair, forms, fold), forms
        return Trace(repair, changed)

    def _once_gone(self, act: Act, at: int, followed: Iterable[str], fold: Callable[[str], str]) -> int | None:
        """The first revision after `at` that lacks these words, or these pairs of words."""
        kind, before = act.facts.graffiti, self._edits.previous[act.at]
        units = sorted(followed, key=lambda unit: (-len(unit), unit))[:_FOLLOWED_WORDS]
        count_in = self._counter(units, fold)
        had, has = count_in(before), count_in(at)
        units = [unit for unit in units if has[unit] > had[unit]]
        # Those that the page did not have tell best, since any edit may bring or take the others.
        if not (units := [unit for unit in units if not had[unit]] or units):
            return self._of_harm(at, before, "loss")
        # Where no detector says which words are bad, the first that somebody takes out is taken to be it.
        needed = 1 if act.telltales else len(units) // 2 + 1 if kind else len(units)
        floor = has - had if kind == "repetition" else Counter[str]()

        def is_repaired(later: int) -> bool:
            now = count_in(later)
            return sum(now[unit] > had[unit] + floor[unit] // 2 for unit in units) < needed

        def may_repair(later: int, change: EditChange) -> bool:
            if change.removed.word_count > _SURELY_KEPT_WORDS:
                return True
            changed = fold("\n".join(change.lines_removed)) + self._removed_text(later)
            return any(unit.partition(" ")[0] in changed for unit in units)

        return self._first_repair(at, is_repaired, may_repair)

    def _changed_forms(self, act: Act, words: frozenset[str], at: int, fold: Callable[[str], str]) -> frozenset[str]:
        """What the edit at `at` turned these words into, if it only added to them or played with them."""
        edits, change = self._edits, self._edits.changes[at]
        if not change or self._restores[at]:
            return frozenset()
        written = words.union(self._added_words(at, fold), words_of(fold(" ".join(change.added_to_footnotes.passages))))
        count_in = self._counter(written, fold)
        had, has = count_in(edits.previous[act.at]), count_in(at)
        new = {word for word in written if has[word] > had[word]}
        if fold is str:  # Shouting goes on only in capitals, whatever else the edit wrote.
            new = {word for word in new if 2 * sum(map(str.isupper, word)) > len(word)}
        rest = iter("\n".join(change.lines_added))
        if act.facts.graffiti and all(letter in rest for letter in "\n".join(change.lines_removed)):
            return frozenset(new)  # It took out not one letter.
        if edits.editors[at].is_regular or (len(words) > 2 and not act.telltales):
            return frozenset()
        graffiti = graffiti_at(self._history, edits, at) if act.telltales else None
        alike = {word for word in new - words if any(_is_alike(word, old) for old in words)}
        return frozenset(alike | (new & graffiti.bad_words if graffiti else set()))

    def _added_words(self, at: int, fold: Callable[[str], str]) -> list[str]:
        change = self._edits.changes[at]
        return words_of(fold(" ".join(change.added.passages))) if change else []

    def _of_harm(self, at: int, before: int | None, kind: str) -> int | None:
        """The index of the revision that repaired a removal, a flood or broken markup, or None. It is repaired once
        most of the text is back, or the page has its former shape.
        """
        edits = self._edits
        if before is None:
            return None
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
        if not (lost := shingles_of(passages := lost_passages(old, new))):
            return self._of_shape(at, before)
        sections = [
            set[int]().union(*(one.shingles for one in passages if one.line in part.body)) for part in old.sections
        ]
        sections = [shingles for shingles in sections if len(shingles) >= NORMAL.loss_words]
        count_parts, words = _PART_COUNTS.get(kind), edits.word_counts
        rewrite, returned = self._by_rewrite(at, before), LineSearch(lambda line: lost.intersection(line.shingles))

        def is_written_anew(later: int) -> bool:
            if kind != "blanking":
                return later == rewrite
            is_other_editor = self._history.users[later] != self._history.users[at]
            return is_other_editor and words[later] >= (
                words[before] / 2 if words[at] else min(words[before], _STUB_WORDS)
            )

        def is_repaired(later: int) -> bool:
            page = edits.page(later)
            missing = lost.difference(returned.in_page(page))
            if len(missing) <= (1 - MOST) * len(lost):  # A repair that forgot a whole section is not finished.
                return kind in _PART_COUNTS or not any(map(missing.issuperset, sections))
            return is_written_anew(later) or bool(count_parts and count_parts(page) >= count_parts(old))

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

    def _by_rewrite(self, at: int, before: int) -> int | None:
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
        """The first revision that has come at least half of the way back, in its tree or in its size."""
        history = self._history
        measures = [history.nodes, history.lambda_hat**2] if history.trees[before] and history.trees[at] else []
        values = max([*measures, history.sizes + 1], key=lambda one: abs(math.log(one[at] / one[before]))).tolist()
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
        return self._by_revert(at) is not None and not self._restores[at]

    def _counter(self, units: Iterable[str], fold: Callable[[str], str]) -> Callable[[int | None], Counter[str]]:
        """Makes a function that counts these words, or pairs of words, in a revision. Each line is searched once."""
        wanted = set(units)
        are_pairs = any(" " in unit for unit in wanted)
        first_words = {unit.partition(" ")[0] for unit in wanted}

        def units_among(words: Sequence[str]) -> list[str]:
            if first_words.isdisjoint(words):
                return []
            return list(filter(wanted.__contains__, map(" ".join, pairwise(words)) if are_pairs else words))

        def units_of(line: VisibleLine) -> list[str]:
            found = units_among(line.words if fold is str.lower else words_of(fold(line.text)))
            return found + units_among(words_of(fold(line.footnote_text))) if line.footnote_text else found

        search = LineSearch(units_of)
        return lambda at: Counter(() if at is None else search.in_page(self._edits.page(at)))


def _is_alike(new: str, old: str) -> bool:
    """A word that has become much shorter was corrected, as `goooal` is to `goal`."""
    if len(new) < len(old) - 1 or len(old) < _SHORTEST_ALIKE or old.isdigit():
        return False
    return old in new or SequenceMatcher(None, new[:99], old[:99]).ratio() >= _ALIKE


def _removed_text(edits: EditReader, at: int) -> str:
    change = edits.changes[at]
    return "\n".join(change.removed.passages).lower() if change else ""


def _removed_hosts(edits: EditReader, at: int) -> tuple[str, ...]:
    change = edits.changes[at]
    return tuple(hosts_in("\n".join(change.lines_removed))) if change else ()


def _added_shingles(edits: EditReader, at: int) -> set[int]:
    change = edits.changes[at]
    return {one for text in (change.added.passages if change else ()) for one in VisibleLine("", text).shingles}


def _lists_footnotes(page: VisiblePage) -> bool:
    return any(line.lists_footnotes for line in page.lines)
