"""What one edit did to a page's structure: removals, floods and broken markup. Who made it plays no part here."""

import math
import re
import zlib
from typing import NamedTuple

import numpy as np

from harris.analysis.damage.thresholds import Thresholds
from harris.analysis.edits.change import EditChange
from harris.analysis.edits.page import heading_of
from harris.analysis.edits.parts import SectionChange
from harris.analysis.edits.reader import EditReader
from harris.analysis.series.tree_changes import reason
from harris.records.history import History
from harris.records.structure import Structure
from harris.text.plaintext import counted, listed

_BYTES_AN_ELEMENT = 50  # A rough figure, for a text that could not be rendered.
_LOST = ("removed", "cut", "emptied", "replaced")
_NAMED_SECTIONS = 3
_SWAMPING = 5  # times as large
_NOISE_SAMPLE = 20_000  # characters
_BLOCK_MARKUP = re.compile(r"[<{}]|-->")  # Only such markup can swallow what follows it.


class Harm(NamedTuple):
    """A harmful change that a reader would notice, such as a removed section: its kind, and a sentence about it."""

    kind: str  # blanking, section, infobox, table, references, loss, passage, emptying, or a Reshaping
    reason: str  # A sentence without its full stop. It may quote the title of a section that the page had before.


class HarmFinder:
    """Detects blankings, removals, floods and broken markup between two revisions, given by index in the history."""

    def __init__(self, history: History, edits: EditReader, thresholds: Thresholds) -> None:
        self._history, self._edits, self._limits = history, edits, thresholds
        self._sizes, self._nodes, self._words = history.sizes.tolist(), history.nodes.tolist(), edits.word_counts

    def blanking(self, before: int, at: int) -> Harm | None:
        """Return a Harm if the edit emptied the page or left at most a tenth of it, and otherwise None."""
        sizes, words = self._sizes, self._words
        if sizes[at] == 0 < sizes[before]:
            return Harm("blanking", "The page was blanked" + self.amount(before, at))
        # A stub can be nine tenths language links, so bytes count only if words went too.
        has_few_bytes = 10 * sizes[at] < sizes[before] and not 2 * words[at] > words[before]
        if (has_few_bytes or 10 * words[at] <= words[before]) and not words[before] < self._limits.part_words:
            is_redirect = (change := self.change(before, at)) and change.makes_redirect
            what = "Nearly all of the page was removed" + (", leaving a redirect" if is_redirect else "")
            return Harm("blanking", what + self.amount(before, at))
        return None

    def harm(self, before: int, at: int) -> Harm | None:
        """Return the most telling harm that the edit did, such as a removed section, or None. It leaves out
        `blanking`.
        """
        change = self.change(before, at)
        if change is None:  # Without the wikitext, the trees may still tell.
            return self._shrunk_tree(before, at, None) or self._flood(before, at) or self._nesting(before, at)
        if not change.is_visible and not change.lines_added and not change.lines_removed:
            return None
        if self._edits.is_code(at):
            return self._shrunk_code(before, at, change) or self._flood(before, at)
        has_lost = change.removed.word_count or change.links_removed or change.embeds < 0
        return (
            self._noise(change)
            or self._lost_part(change)
            or self._swallowed(before, at, change)
            or self._nesting(before, at)
            or (self._flood(before, at) if change.is_visible or change.embeds > 0 else None)
            or (self._shrunk_tree(before, at, change) if has_lost else None)
            or self._shrunk_text(before, at, change)
            or self._overloaded(before, at, change)
        )

    def change(self, before: int, at: int) -> EditChange | None:
        """What changed between the revisions at two indexes, or None if the wikitext of either is unknown."""
        is_known = self._edits.is_readable(before) and self._edits.is_readable(at)
        return self._edits.compare(before, at) if is_known else None

    def amount(self, before: int, at: int) -> str:
        """Say how much an edit removed, as the end of a sentence, such as ": 53 words and 2 references", or ""."""
        change = self.change(before, at)
        return _amount(change.removed.word_count - change.added.word_count, -change.references) if change else ""

    def lost_sections(self, change: EditChange) -> list[SectionChange]:
        """The sections that lost most of their text, and with those, any others whose headings went too."""
        lost = [one for one in change.sections if one.outcome in _LOST]
        if lost and not change.titles("added"):
            keywords, named = self._history.dialect.keywords, {one.title for one in lost}
            went, came = (
                [heading_of(line, keywords) for line in side] for side in (change.lines_removed, change.lines_added)
            )
            lost += [SectionChange("cut", title) for title in went if title and title not in (*named, *came)]
        return lost

    def _lost_part(self, change: EditChange) -> Harm | None:
        amount = _amount(change.words_gone, -change.references)
        if change.words_gone - min(change.embeds, 0) >= self._limits.part_words:
            lost = self.lost_sections(change)
            if any(one.title for one in lost) or (lost and change.infoboxes >= 0):
                return Harm("section", sections_sentence(lost) + amount)
            if change.infoboxes < 0:
                return Harm("infobox", f"The infobox was removed{amount}")
            if change.tables < 0:
                what = "A table was" if change.tables == -1 else f"{-change.tables:,} tables were"
                return Harm("table", f"{what} removed{amount}")
        if -change.references >= self._limits.references:
            return Harm("references", f"A run of references was removed{amount}")
        if change.removes_footnote_list:
            return Harm("references", "The list of references was removed")
        return None

    def _noise(self, change: EditChange) -> Harm | None:
        """A mass of text that has almost no letters, or that is one short string repeated. A table may be both."""
        grown = sum(map(len, change.lines_added)) - sum(map(len, change.lines_removed))
        if grown < self._limits.noise_characters:
            return None
        added = "\n".join(change.lines_added)
        sample = added[len(added) // 2 - min(grown, _NOISE_SAMPLE) // 2 :][: min(grown, _NOISE_SAMPLE)]
        if change.tables > 0 or (sample.count("|") > len(sample) / 50 and "|-" in sample) or "<timeline" in added:
            is_noise = False
        else:
            is_noise = 10 * sum(map(str.isalpha, sample)) < len(sample) and "<" not in added and "{{" not in added
        encoded = sample.encode(errors="replace")
        if is_noise or (25 * len(zlib.compress(encoded)) < len(encoded) and change.tables <= 0):
            return Harm("noise", f"The page was flooded with {grown:,} characters that say nothing")
        return None

    def _swallowed(self, before: int, at: int, change: EditChange) -> Harm | None:
        """The text is still there, but the tree has lost its end, or holds it all inside one element."""
        old, new = self._history.trees[before], self._history.trees[at]
        if not old or not new or old is new or self._words[at] < 0.9 * self._words[before]:
            return None
        if not any(_BLOCK_MARKUP.search(line) for line in (*change.lines_added, *change.lines_removed)):
            return None
        was, now = _block_sizes(old), _block_sizes(new)
        fewer = len(was) - len(now)
        if fewer < self._limits.swallowed_blocks:
            return None
        written, shown = self._edits.page(at).sections, new.sections()[1:]
        if len(shown) < min(len(old.sections()) - 1, len(written)) and shown[-1:] != old.sections()[-1:]:
            return Harm("markup", "Broken markup hides the rest of the page")
        # The last block may be the footnotes, which are listed outside whatever was left open.
        if new.nodes > old.nodes - fewer / 2 and now[-2:].max(initial=0) >= max(fewer, was[len(now) :].sum() / 2):
            return Harm("markup", "Broken markup has swallowed the rest of the page into one table or box")
        return None

    def _nesting(self, before: int, at: int) -> Harm | None:
        """λ̂ moved as far as a large loss would move it, while the number of elements hardly changed."""
        old, new = self._history.trees[before], self._history.trees[at]
        if not old or not new or new.nodes < self._limits.flood_elements:
            return None
        turn, growth = 2 * abs(math.log(new.lambda_hat / old.lambda_hat)), abs(math.log(new.nodes / old.nodes))
        if turn > 4 * growth and turn >= -math.log(1 - self._limits.lost_share):
            return Harm("nesting", f"The page's layout changed: {reason(old, new)}")
        return None

    def _flood(self, before: int, at: int) -> Harm | None:
        old, new = self._history.trees[before], self._history.trees[at]
        was, now = self._elements(before, at)
        if now < 2 * was or now - was < self._limits.flood_elements:
            return None
        grown = f"it grew from {self._sizes[before]:,.0f} to {self._sizes[at]:,.0f} bytes"
        sizes = self._sizes
        is_article = self._words[before] >= self._limits.loss_words  # A stub grows so when it is written.
        has_swelled = is_article and (now >= _SWAMPING * was or sizes[at] >= _SWAMPING * sizes[before])
        is_swamped = (has_swelled and now - was >= _SWAMPING * self._limits.flood_elements) or self._fails_to_render(at)
        what = f"The page was flooded: {reason(old, new) if old and new else grown}"
        return Harm("swamping" if is_swamped else "flood", what)

    def _fails_to_render(self, at: int) -> bool:
        return self._history.statuses[at] == "unrenderable"

    def _overloaded(self, before: int, at: int, change: EditChange) -> Harm | None:
        """A few bytes of template calls can be more than a wiki will render. An honest edit can time out too."""
        has_failed = self._history.trees[before] and self._fails_to_render(at)
        if not has_failed or change.embeds < self._limits.lost_amount:
            return None
        calls = counted(change.embeds, "template call")
        return Harm("swamping", f"The page was flooded with {calls}, and can no longer be rendered")

    def _shrunk_tree(self, before: int, at: int, change: EditChange | None) -> Harm | None:
        return self._loss(*self._elements(before, at), _amount(change.words_gone, -change.references) if change else "")

    def _shrunk_text(self, before: int, at: int, change: EditChange) -> Harm | None:
        return self._loss(self._words[before], self._words[at], _amount(change.words_gone, -change.references))

    def _shrunk_code(self, before: int, at: int, change: EditChange) -> Harm | None:
        if not change.words_gone:  # It was only indented or laid out anew.
            return None
        lines = len(change.lines_removed) - len(change.lines_added)
        was, now = (self._sizes[one] / _BYTES_AN_ELEMENT for one in (before, at))
        if harm := self._loss(was, now, f": {counted(lines, 'line')}" if lines > 0 else ""):
            return harm
        if change.words_gone < max(self._limits.loss_words, self._limits.lost_share * self._words[before]):
            return None
        return Harm("loss", f"{counted(len(change.lines_removed), 'line')} of the page were removed or replaced")

    def _loss(self, was: float, now: float, amount: str) -> Harm | None:
        if was - now >= max(self._limits.lost_amount, self._limits.lost_share * was):
            return Harm("loss", f"{1 - now / was:.0%} of the page was removed{amount}")
        return None

    def _elements(self, before: int, at: int) -> tuple[float, float]:
        if self._history.trees[before] and self._history.trees[at]:
            return self._nodes[before], self._nodes[at]
        return self._sizes[before] / _BYTES_AN_ELEMENT + 1, self._sizes[at] / _BYTES_AN_ELEMENT + 1


def _block_sizes(tree: Structure) -> np.ndarray:
    """The number of elements in each of the root's children."""
    return np.diff(np.flatnonzero(tree.harris_path() == 1)) // 2


def sections_sentence(lost: list[SectionChange]) -> str:
    """Say what became of some sections, as in: The sections “Uses” and “Cost” were removed."""
    titles = [one.title for one in lost if one.title]
    outcomes = {one.outcome for one in lost if one.title or not titles}
    outcome = outcomes.pop() if len(outcomes) == 1 else "removed"
    if not titles:
        return f"The introduction was {outcome}"
    if len(titles) == 1 and outcome == "cut":
        return f"Part of the section “{titles[0]}” was removed, with its heading"
    names = [f"“{title}”" for title in titles[:_NAMED_SECTIONS]]
    names += [f"{len(titles) - _NAMED_SECTIONS:,} more"] * (len(titles) > _NAMED_SECTIONS)
    if len(titles) == 1:
        return f"The section {names[0]} was {outcome}"
    is_whole = all(one.outcome == outcome != "cut" for one in lost if one.title)
    return f"The sections {listed(names)} were {outcome if is_whole else 'removed, wholly or in part'}"


def _amount(words: int, references: int) -> str:
    counts = [counted(count, noun) for count, noun in [(words, "word"), (references, "reference")] if count > 0]
    return f": {listed(counts)}" if counts else ""
