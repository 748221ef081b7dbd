"""What one edit did to a page that a reader would notice, and how to say it. Who made it plays no part here."""

import math
from typing import Literal, NamedTuple

import numpy as np

from harris.analysis.edits.parts import Removal, heading_of
from harris.analysis.edits.words import Lexicon
from harris.analysis.series.spikes import NEARLY_EMPTY
from harris.analysis.series.tree_changes import reason
from harris.records.history import History
from harris.records.structure import Structure
from harris.text.plaintext import counted, listed

Kind = Literal[
    "blanking", "section", "infobox", "table", "references", "markup", "loss", "flood", "nesting", "emptying"
]

# At sensitivity 1. Without hindsight a spike cannot be told from a lasting change, so the bar is higher than for
# candidates; and higher still for growth, which is what good edits mostly bring.
SMALLEST_LOSS = 0.15  # in log λ̂ or −½ log n: about a quarter of the page
SMALLEST_GAIN = 0.35  # about twice the page
FEWEST_LOST, FEWEST_GAINED = 10, 50  # elements; a stub can double, or lose a quarter, in an ordinary edit
FEWEST_WORDS = 5  # in a part
FEWEST_REFERENCES = 3
FEWEST_CALLS = 10  # of templates
FEWEST_SWALLOWED = 4  # paragraphs, headings, lists and the like

_BYTES_AN_ELEMENT = 50  # roughly; for a text that could not be rendered
_SMALLEST_BLANKED = 200  # bytes
_NAMED_SECTIONS = 3


class Harm(NamedTuple):
    kind: Kind
    reason: str  # a sentence without its stop. It may quote a section's title, which is editors' text


class Inspector:
    """Compares revisions of one history, by position."""

    def __init__(self, history: History, lexicon: Lexicon) -> None:
        self._history, self._lexicon = history, lexicon
        self._sensitivity = history.page.settings.sensitivity
        self._sizes, self._nodes = history.sizes.tolist(), history.nodes.tolist()

    def is_blanking(self, before: int, at: int) -> bool:
        if self._nodes[at] <= min(NEARLY_EMPTY, self._nodes[before] / 2) or self._sizes[at] == 0 < self._sizes[before]:
            return True
        if not self._sizes[at] * 10 < self._sizes[before] >= _SMALLEST_BLANKED:
            return False
        return self.share_of_words_left(before, at) <= 0.5

    def share_of_words_left(self, before: int, at: int) -> float:
        """A stub can be nine tenths language links, which have no words. 0 where a text is unknown."""
        old, new = self.lines(before), self.lines(at)
        return 0 if old is None or new is None else self._lexicon.count(new) / max(self._lexicon.count(old), 1)

    def blanking(self, before: int, at: int) -> Harm:
        what = "The page was blanked" if not self._sizes[at] else "Nearly all of the page was removed"
        return Harm("blanking", what + self.amount(before, at))

    def harm(self, before: int, at: int) -> Harm | None:
        """The most telling of what it did, a blanking aside."""
        old, new = self.lines(before), self.lines(at)
        gone = (
            None
            if old is None or new is None
            else Removal(old, new, self._lexicon.passages_gone(old, new), self._lexicon)
        )
        return (
            self._swallowed(before, at, gone)
            or (gone and self._part(gone))
            or self._whole(before, at, gone)
            or self._overloaded(before, at)
        )

    def amount(self, before: int, at: int) -> str:
        """How many words and references fewer the page has."""
        old, new = self.lines(before), self.lines(at)
        if old is None or new is None:
            return ""
        return _amount(
            self._lexicon.count(old) - self._lexicon.count(new),
            self._lexicon.references(old) - self._lexicon.references(new),
        )

    def lines(self, at: int) -> list[str] | None:
        text = self._history.texts.get(self._history.keys[at] or "")
        return text.lines if text else None

    def _part(self, gone: Removal) -> Harm | None:
        sections, enough = gone.sections, gone.words * self._sensitivity >= FEWEST_WORDS
        amount = _amount(gone.words, gone.references)
        if enough and sections.removed:
            return Harm("section", f"The {_sections(sections.removed, 'removed')}{amount}")
        if enough and sections.cut:
            return Harm("section", f"Part of the section “{sections.cut[0]}” was removed, with its heading{amount}")
        if enough and sections.emptied:
            return Harm("section", f"The {_sections(sections.emptied, 'emptied')}{amount}")
        if enough and gone.infoboxes:
            return Harm("infobox", f"The infobox was removed{amount}")
        if enough and gone.tables:
            what = "A table was" if gone.tables == 1 else f"{gone.tables:,} tables were"
            return Harm("table", f"{what} removed{amount}")
        if gone.references * self._sensitivity >= FEWEST_REFERENCES:
            return Harm("references", f"A run of references was removed{amount}")
        if gone.list_of_references:
            return Harm("references", "The list of references was removed")
        return None

    def _swallowed(self, before: int, at: int, gone: Removal | None) -> Harm | None:
        """The wikitext keeps its end, but the tree has lost it, or holds it all inside one element."""
        old, new = self._history.trees[before], self._history.trees[at]
        if not old or not new or not gone or gone.sections.removed or self._sizes[at] < 0.9 * self._sizes[before]:
            return None
        was, now = _blocks(old), _blocks(new)
        fewer = len(was) - len(now)
        if fewer * self._sensitivity < FEWEST_SWALLOWED:
            return None
        headings, last_titles = [title for title in map(heading_of, self.lines(at) or []) if title], new.sections()[1:]
        if len(last_titles) < min(len(old.sections()) - 1, len(headings)) and last_titles[-1:] != old.sections()[-1:]:
            where = f"from the section “{headings[len(last_titles)]}” on"
            return Harm("markup", f"Broken markup hides the rest of the page, {where}")
        # The last block may be the footnotes, which are listed outside whatever was left open.
        if new.nodes > old.nodes - fewer / 2 and now[-2:].max(initial=0) >= max(fewer, was[len(now) :].sum() / 2):
            return Harm("markup", "Broken markup has swallowed the rest of the page into one table or box")
        return None

    def _whole(self, before: int, at: int, gone: Removal | None) -> Harm | None:
        old, new = self._history.trees[before], self._history.trees[at]
        if old and new:
            was, now, turn = old.nodes, new.nodes, math.log(new.lambda_hat / old.lambda_hat)
        else:
            was, now = (self._sizes[one] / _BYTES_AN_ELEMENT + 1 for one in (before, at))
            turn = 0.0
        growth = math.log(now / was) / 2
        jump = max(abs(turn), abs(growth)) * self._sensitivity
        if old and new and abs(turn) > 4 * abs(growth) and now >= FEWEST_GAINED and jump >= SMALLEST_LOSS:
            return Harm("nesting", f"The page's layout changed: {reason(old, new)}")
        if (now - was) * self._sensitivity >= FEWEST_GAINED and jump >= SMALLEST_GAIN:
            grown = f"{self._sizes[before]:,.0f} to {self._sizes[at]:,.0f} bytes"
            return Harm(
                "flood", f"The page was flooded: {reason(old, new) if old and new else f'it grew from {grown}'}"
            )
        if (was - now) * self._sensitivity >= FEWEST_LOST and jump >= SMALLEST_LOSS:
            return Harm(
                "loss",
                f"{1 - now / was:.0%} of the page was removed{_amount(gone.words, gone.references) if gone else ''}",
            )
        return None

    def _overloaded(self, before: int, at: int) -> Harm | None:
        """A few bytes of template calls can be more than a wiki will render; but an honest edit can time out too."""
        old, new = self.lines(before), self.lines(at)
        if not self._history.trees[before] or self._history.statuses[at] != "unrenderable" or old is None:
            return None
        was, now = (sum(line.count("{{") for line in lines) for lines in (old, new or []))
        if (now - was) * self._sensitivity < FEWEST_CALLS:
            return None
        return Harm("flood", f"The page was flooded with {now - was:,} template calls, and can no longer be rendered")


def _blocks(tree: Structure) -> np.ndarray:
    """The size of each of the root's children."""
    return np.diff(np.flatnonzero(tree.harris_path() == 1)) // 2


def _sections(titles: list[str], fate: str) -> str:
    names = [f"“{title}”" for title in titles[:_NAMED_SECTIONS]]
    names += [f"{len(titles) - _NAMED_SECTIONS:,} more"] * (len(titles) > _NAMED_SECTIONS)
    return f"section {names[0]} was {fate}" if len(titles) == 1 else f"sections {listed(names)} were {fate}"


def _amount(words: int, references: int) -> str:
    counts = [counted(count, noun) for count, noun in [(words, "word"), (references, "reference")] if count > 0]
    return f": {listed(counts)}" if counts else ""
