"""What an edit wrote. No word list is used: what is familiar or suspect is learnt from the page's own past."""

import math
import re
import zlib
from itertools import filterfalse

import numpy as np

from harris.analysis.features import lineage
from harris.analysis.features.difference import WORD, Difference, difference
from harris.analysis.features.series import RECENT, mean, upper_case_share
from harris.analysis.features.track_record import Tally
from harris.analysis.reverts import REVERT_RADIUS, newly_undone, restored_positions
from harris.excursion import Floats
from harris.records.history import History

_CHARACTERS = {
    "characters_added": "characters in the changed stretch",
    "characters_removed": "characters that it replaced",
    "lines_added": "lines added or changed",
    "lines_removed": "lines removed or changed",
    "position": "place in the page, from 0 to 1",
    "column": "place in the line, in characters",
    "splits_word": "it starts or ends inside a word",
    "in_link": "it is inside a link",
    "ends_in_word": "the new text ends without punctuation",
    "heading_lines": "headings touched",
    "markup_gained": "links, templates and tags gained",
    "addresses_gained": "web addresses gained",
    "brackets_unbalanced": "brackets left unbalanced",
    "exclamations_gained": "exclamation and question marks gained",
    "punctuation_gained": "stops and commas gained",
}
_WORDS = {
    "words_added": "words added",
    "words_removed": "words removed",
    "undone_removed_word": "mean undo rate here of the words it removes",
    "new_words": "words never seen in the page",
    "new_word_share": "share of added words never seen in the page",
    "upper_case": "share of capitals in the added words",
    "capitalised_words": "share of added words that start with a capital",
    "digits": "share of digits in the added words",
    "longest_repeat": "longest run of one character",
    "longest_word": "length of the longest added word",
    "mean_word_length": "mean length of the added words",
    "compressibility": "share of the added words that compression removes",
    "odd_letter_share": "share of letter triples never seen in the page",
    "respelling": "letters shared by the added and the removed words",
    "most_undone_word": "undo rate here of its worst word",
    "mean_undone_word": "mean undo rate here of its words",
}
_LINES = {
    "youngest_removed_line": "age in revisions of the newest line that it changes",
    "oldest_removed_line": "age in revisions of the oldest line that it changes",
    "returning_lines": "share of its lines that the page has had before",
    "recent_lines": "lines from the last 15 edits that it leaves standing",
    "youngest_standing_line": "age in revisions of the newest line that it leaves standing",
}
_OWN = _CHARACTERS | _WORDS | _LINES
_OF_BASE = ("characters_added", "markup_gained", "mean_undone_word")
MEANINGS = _OWN | {f"base_{name}": f"of the edit that it builds on, {_OWN[name]}" for name in _OF_BASE}

_SAMPLE = 1500  # characters that are looked at closely in a long change
_REPEAT = re.compile(r"(\S)\1+")
_UNKNOWN = math.nan


def features(history: History) -> dict[str, Floats]:
    rows = np.full((len(history.revisions), len(_OWN)), np.nan)
    words, lines, seen = _Words(), _Lines(), set()
    old: list[str] | None = []  # a page's first revision is compared with nothing
    old_set: set[str] = set()
    undoings = newly_undone(restored_positions(history).tolist())
    for at, (key, victims) in enumerate(zip(history.keys, undoings, strict=True)):
        text = history.texts.get(key or "")
        new_set = set(text.lines) if text else set()
        if text:
            change = difference(old or [], old_set, text.lines, new_set)
            row = _character_features(change) + words.features(change, at, is_new=key not in seen)
            row += lines.features(change, at, new_set)
            if old is not None:  # after an unknown text the page is learnt, but the change is unknown
                rows[at] = row
            seen.add(key)
        words.undo(victims)
        old, old_set = text.lines if text else None, new_set
    columns, base = dict(zip(_OWN, rows.T, strict=True)), lineage.ancestors(history)[:, 0]
    return columns | {f"base_{name}": lineage.of(columns[name], base) for name in _OF_BASE}


def _character_features(change: Difference) -> list[float]:
    added, removed, last_sign = change.added[:5000], change.removed[:5000], change.typed.rstrip()[-1:]

    def gained(sign: str) -> int:
        return added.count(sign) - removed.count(sign)

    squares, braces = gained("["), gained("{")
    return [
        len(change.typed),
        len(change.removed) - len(change.added) + len(change.typed),
        len(change.come),
        len(change.gone),
        change.position,
        len(change.lead_in),
        change.splits_word,
        change.lead_in.rfind("[[") > change.lead_in.rfind("]]"),
        last_sign.isalpha() if last_sign else _UNKNOWN,
        sum(line.startswith("=") for line in change.come[:20] + change.gone[:20]),
        (squares + braces + gained("<")) / 2,
        gained("://"),
        abs(squares - gained("]")) + abs(braces - gained("}")),
        sum(map(gained, "!?！？؟")),
        sum(map(gained, ".,。、،।")),
    ]


class _Words:
    """The page's words so far, in lower case."""

    def __init__(self) -> None:
        self._tally, self._triples = Tally(), set[str]()
        self._added_by: dict[int, set[str]] = {}

    def features(self, change: Difference, at: int, *, is_new: bool) -> list[float]:
        # A text seen before has no new word, so a sample of it will do.
        added = WORD.findall(change.added if is_new else change.added[:_SAMPLE])
        removed = WORD.findall(change.removed[: _SAMPLE + 2 * len(change.added) * is_new])
        came = list(filterfalse(set(removed).__contains__, added))
        went = list(filterfalse(set(added).__contains__, removed))
        row = [len(came), len(went), mean(self._tally.shares(set(map(str.lower, went[:100]))))]
        row += self._of_added(came[:150], went) if came else [0] + [_UNKNOWN] * (len(_WORDS) - 4)
        if is_new:
            self._added_by[at] = distinct = set(map(str.lower, came))
            self._triples.update(_triples([word for word in distinct if word not in self._tally.edits]))
            self._tally.edits.update(distinct)
        self._added_by.pop(at - REVERT_RADIUS - 2, None)
        return row

    def undo(self, positions: list[int]) -> None:
        for at in positions:
            self._tally.undone.update(self._added_by.get(at, ()))

    def _of_added(self, came: list[str], went: list[str]) -> list[float]:
        joined, distinct = " ".join(came)[:_SAMPLE], set(map(str.lower, came))
        new = [word for word in distinct if word not in self._tally.edits]
        shares, encoded, capitals = (
            self._tally.shares(distinct),
            joined.encode(errors="replace"),
            upper_case_share(joined),
        )
        letters_in, letters_out = (set("".join(side[:5]).lower()) for side in (came, went))
        return [
            len(new),
            len(new) / len(distinct),
            capitals,
            _UNKNOWN if math.isnan(capitals) else mean([word[0].isupper() for word in came]),
            sum(map(str.isdigit, joined)) / len(joined),
            max((run.end() - run.start() for run in _REPEAT.finditer(joined)), default=1),
            max(map(len, came)),
            sum(map(len, came)) / len(came),
            max(0, 1 - len(zlib.compress(encoded, 1, wbits=-9)) / len(encoded)),
            mean([triple not in self._triples for triple in _triples(new)]),
            len(letters_in & letters_out) / len(letters_in | letters_out) if went else _UNKNOWN,
            max(shares, default=_UNKNOWN),
            mean(shares),
        ]


def _triples(words: list[str]) -> list[str]:
    return [word[at : at + 3] for word in words for at in range(min(len(word), 40) - 2)]


class _Lines:
    """When each line first appeared. Lines are kept as hashes, since a long history has gigabytes of them."""

    def __init__(self) -> None:
        self._born: dict[int, int] = {}
        self._recent: dict[int, list[str]] = {}

    def features(self, change: Difference, at: int, standing: set[str]) -> list[float]:
        births = list(map(self._born.__getitem__, map(hash, change.gone)))
        fresh = [line for line in change.come if hash(line) not in self._born]
        self._born.update(dict.fromkeys(map(hash, fresh), at))
        self._recent = {born: lines for born, lines in self._recent.items() if at - born <= RECENT}
        ages = [at - born for born, lines in self._recent.items() for line in lines if line in standing]
        if fresh:
            self._recent[at] = fresh[:20]
        return [
            at - max(births, default=_UNKNOWN),
            at - min(births, default=_UNKNOWN),
            1 - len(fresh) / len(change.come) if change.come else _UNKNOWN,
            len(ages),
            min(ages, default=RECENT + 1),
        ]
