"""Features of the words that an edit wrote. What is familiar is learnt from the page's own past, one list aside."""

import math
import zlib
from itertools import filterfalse

from harris.analysis.edits.change import NO_CHANGE, EditChange, changed_lines
from harris.analysis.edits.listed_words import listed_words
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.words import words_of
from harris.analysis.features.feature import UNKNOWN, Feature
from harris.analysis.features.measures import mean, upper_case_share
from harris.analysis.features.track_record import UndoCounts
from harris.analysis.reverts import REVERT_RADIUS

_SAMPLE = 1500  # characters that are looked at closely in a long change
_MOST_WORDS = 150
_RUDE = ("abuse", "chat", "rude")  # lists in tables/informal_words.toml


class PageVocabulary:
    """The words that a page has had so far, in lower case, and their runs of three letters."""

    def __init__(self, title: str) -> None:
        self.words, self.triples, self.title = UndoCounts(), set[str](), set(words_of(title.lower()))
        self._added_by: dict[int, set[str]] = {}

    def learn(self, edit: "WordEdit", at: int, edits: EditReader) -> None:
        """Add the words that the edit at this index wrote to the page's vocabulary."""
        words, triples = edit.gained, edit.new_triples
        if edit.change.added.word_count > _MOST_WORDS:  # The edit holds only a sample of them.
            come = changed_lines(*edits.pages(edits.previous[at], at))[1]
            unseen = {word for line in come.values() for word in line.words}.difference(self.words.edits)
            words, triples = words | unseen, _triples(list(unseen))
        if words:
            self._added_by[at] = words
            self.triples.update(triples)
            self.words.add(words)
            while (oldest := next(iter(self._added_by))) < at - REVERT_RADIUS - 1:
                del self._added_by[oldest]

    def undo(self, positions: list[int]) -> None:
        """Record that the edits at these indexes were reverted, for the undo rates of the words that they added."""
        for at in positions:
            self.words.undo(self._added_by.get(at, ()))


class WordEdit:
    """The words that one edit added and removed, beside the page's vocabulary before it. A long edit is sampled."""

    def __init__(self, change: EditChange, page: PageVocabulary, summary: set[str]) -> None:
        self.change, self.page, self.summary = change, page, summary
        added, removed = change.added.words(), change.removed.words()
        self.added = list(filterfalse(set(removed).__contains__, added)) if removed else added
        self.removed = list(filterfalse(set(added).__contains__, removed)) if added else removed
        self.sample = self.added[:_MOST_WORDS]
        self.text = " ".join(self.sample)[:_SAMPLE]
        self.encoded, self.upper_case = self.text.encode(errors="replace"), upper_case_share(self.text)
        self.gained, self.lost = set(map(str.lower, self.sample)), set(map(str.lower, self.removed[:100]))
        self.new = [word for word in self.gained if word not in page.words.edits]
        self.new_triples, self.undo_rates = _triples(self.new), page.words.undo_rates(self.gained)


def _summary_in_text(edit: WordEdit) -> float:
    return len(edit.summary & edit.gained | edit.summary & edit.lost) / len(edit.summary) if edit.summary else UNKNOWN


def _capitalised_share(edit: WordEdit) -> float:
    has_cases = not math.isnan(edit.upper_case)
    return sum([word[0].isupper() for word in edit.sample]) / len(edit.sample) if has_cases else UNKNOWN


def _digit_share(text: str) -> float:
    return 0 if text.replace(" ", "").isalpha() else sum(map(str.isdigit, text)) / len(text)


def _odd_letter_share(edit: WordEdit) -> float:
    triples = edit.new_triples
    return (len(triples) - sum(map(edit.page.triples.__contains__, triples))) / len(triples) if triples else UNKNOWN


def _shared_letters(edit: WordEdit) -> float:
    if not edit.removed:
        return UNKNOWN
    added, removed = set("".join(edit.added[:5]).lower()), set("".join(edit.removed[:5]).lower())
    return len(added & removed) / len(added | removed)


FEATURES: list[Feature[WordEdit]] = [
    Feature("words_added", "words added", lambda edit: edit.change.added.word_count),
    Feature("words_removed", "words removed", lambda edit: edit.change.removed.word_count),
    Feature("undone_removed_word", "mean undo rate here of the words it removes",
            lambda edit: mean(edit.page.words.undo_rates(edit.lost))),
    Feature("removed_word_familiarity", "how often the removed words were added before, as a mean log",
            lambda edit: edit.page.words.familiarity(edit.lost)),
    Feature("comment_in_text", "share of the comment's words that are in the change", _summary_in_text),
    Feature("title_words_removed", "words of the title removed",
            lambda edit: len(edit.page.title & edit.lost) - len(edit.page.title & edit.gained)),
    Feature("rude_words", "rude or chatty words added", lambda edit: len(edit.gained & listed_words(*_RUDE))),
    Feature("new_words", "words never seen in the page", lambda edit: len(edit.new)),
]  # fmt: skip
# These are unknown for an edit that added no word.
ADDED_WORD_FEATURES: list[Feature[WordEdit]] = [
    Feature("new_word_share", "share of added words never seen in the page",
            lambda edit: len(edit.new) / len(edit.gained)),
    Feature("upper_case", "share of capitals in the added words", lambda edit: edit.upper_case),
    Feature("capitalised_words", "share of added words that start with a capital", _capitalised_share),
    Feature("digits", "share of digits in the added words", lambda edit: _digit_share(edit.text)),
    Feature("longest_word", "length of the longest added word", lambda edit: max(map(len, edit.sample))),
    Feature("mean_word_length", "mean length of the added words",
            lambda edit: sum(map(len, edit.sample)) / len(edit.sample)),
    Feature("compressibility", "share of the added words that compression removes",
            lambda edit: max(0, 1 - len(zlib.compress(edit.encoded, 1, wbits=-9)) / len(edit.encoded))),
    Feature("odd_letter_share", "share of letter triples never seen in the page", _odd_letter_share),
    Feature("respelling", "letters shared by the added and the removed words", _shared_letters),
    Feature("most_undone_word", "undo rate here of its worst word", lambda edit: max(edit.undo_rates or [UNKNOWN])),
    Feature("mean_undone_word", "mean undo rate here of its words", lambda edit: mean(edit.undo_rates)),
    Feature("word_familiarity", "how often the added words were added before, as a mean log",
            lambda edit: edit.page.words.familiarity(edit.gained)),
    Feature("informal_share", "share of added words that are rude, chatty or personal",
            lambda edit: len(edit.gained & listed_words(*_RUDE, "personal")) / len(edit.gained)),
]  # fmt: skip


def _triples(words: list[str]) -> list[str]:
    return [word[at : at + 3] for word in words for at in range(min(len(word), 40) - 2)]


# Most edits change no word. Their features depend only on whether they have a summary, and are worked out once.
NO_WORDS = {bool(summary): WordEdit(NO_CHANGE, PageVocabulary(""), summary) for summary in (set[str](), {"any"})}
