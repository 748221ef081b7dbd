"""The words that an edit wrote. What is familiar or suspect is learnt from the page's own past, one list aside."""

import math
import re
import tomllib
import zlib
from functools import cache
from importlib.resources import files
from itertools import filterfalse

from harris.analysis.features.difference import WORD, Difference
from harris.analysis.features.series import mean, upper_case_share, vowel_share
from harris.analysis.features.track_record import Tally
from harris.analysis.reverts import REVERT_RADIUS

_ALWAYS = {
    "words_added": "words added",
    "words_removed": "words removed",
    "undone_removed_word": "mean undo rate here of the words it removes",
    "removed_word_familiarity": "how often the removed words were added before, as a mean log",
    "comment_in_text": "share of the comment's words that are in the change",
    "title_words_removed": "words of the title removed",
    "rude_words": "rude or chatty words added",
    "new_words": "words never seen in the page",
}
_OF_ADDED = {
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
    "word_familiarity": "how often the added words were added before, as a mean log",
    "vowels": "share of vowels in the added words' Latin letters",
    "informal_share": "share of added words that are rude, chatty or personal",
}
MEANINGS = _ALWAYS | _OF_ADDED

_SAMPLE = 1500  # characters that are looked at closely in a long change
_MOST_WORDS = 150
_REPEAT = re.compile(r"((\S)\2+)")
_UNKNOWN = math.nan


class PageVocabulary:
    """The page's words so far, in lower case."""

    def __init__(self, title: str) -> None:
        self._tally, self._triples = Tally(), set[str]()
        self._added_by: dict[int, set[str]] = {}
        self._title = set(WORD.findall(title.lower()))

    def features(self, change: Difference, at: int, comment: set[str], *, is_new: bool) -> list[float]:
        # A text seen before has no new word, so a sample of it will do.
        added = WORD.findall(change.added if is_new else change.added[:_SAMPLE])
        removed = WORD.findall(change.removed[: _SAMPLE + 2 * len(change.added) * is_new])
        came = list(filterfalse(set(removed).__contains__, added)) if removed else added
        went = list(filterfalse(set(added).__contains__, removed)) if added else removed
        distinct, lost = set(map(str.lower, came[:_MOST_WORDS])), set(map(str.lower, went[:100]))
        new = [word for word in distinct if word not in self._tally.edits]
        triples = _triples(new)
        row = [
            len(came),
            len(went),
            mean(self._tally.shares(lost)),
            self._tally.familiarity(lost),
            len(comment & distinct | comment & lost) / len(comment) if comment else _UNKNOWN,
            len(self._title & lost) - len(self._title & distinct),
            len(distinct & _listed("rude")),
            len(new),
        ]
        if came:
            row += [len(new) / len(distinct), *self._of_added(came[:_MOST_WORDS], went, distinct, triples)]
        else:
            row += [_UNKNOWN] * len(_OF_ADDED)
        if is_new:
            if len(came) > _MOST_WORDS:
                distinct = set(map(str.lower, came))
                triples = _triples([word for word in distinct if word not in self._tally.edits])
            self._added_by[at] = distinct
            self._triples.update(triples)
            self._tally.add(distinct)
        self._added_by.pop(at - REVERT_RADIUS - 2, None)
        return row

    def undo(self, positions: list[int]) -> None:
        for at in positions:
            self._tally.undo(self._added_by.get(at, ()))

    def _of_added(self, came: list[str], went: list[str], distinct: set[str], triples: list[str]) -> list[float]:
        joined, lengths, shares = " ".join(came)[:_SAMPLE], list(map(len, came)), self._tally.shares(distinct)
        encoded, capitals = joined.encode(errors="replace"), upper_case_share(joined)
        respelling = _UNKNOWN
        if went:
            letters_in, letters_out = set("".join(came[:5]).lower()), set("".join(went[:5]).lower())
            respelling = len(letters_in & letters_out) / len(letters_in | letters_out)
        return [
            capitals,
            _UNKNOWN if math.isnan(capitals) else sum([word[0].isupper() for word in came]) / len(came),
            sum(map(str.isdigit, joined)) / len(joined),
            max([len(run) for run, _ in _REPEAT.findall(joined)] or [1]),
            max(lengths),
            sum(lengths) / len(came),
            max(0, 1 - len(zlib.compress(encoded, 1, wbits=-9)) / len(encoded)),
            (len(triples) - sum(map(self._triples.__contains__, triples))) / len(triples) if triples else _UNKNOWN,
            respelling,
            max(shares) if shares else _UNKNOWN,
            mean(shares),
            self._tally.familiarity(distinct),
            vowel_share(encoded),
            len(distinct & _listed("rude", "personal")) / len(distinct),
        ]


def _triples(words: list[str]) -> list[str]:
    return [word[at : at + 3] for word in words for at in range(min(len(word), 40) - 2)]


@cache
def _listed(*lists: str) -> set[str]:
    document = tomllib.loads(files("harris").joinpath("tables/informal_words.toml").read_text(encoding="utf-8"))
    return {word for name in lists for words in document[name].values() for word in words.split()}
