"""What is ordinary on a page: the words and letter patterns of its own text and of its wiki."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import islice

from harris.analysis.edits.listed_words import find_listed, is_unspaced, listed_words
from harris.analysis.edits.page import PageReader
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.visible_line import VisibleLine
from harris.analysis.edits.words import words_of
from harris.records.dialect import Dialect
from harris.records.history import History, Text

_COMMON_FROM_PAGES = 3  # No single vandal can make a word common.
_SAMPLE = 4000  # The letter patterns are learnt from so many characters of a page's longest lines.


def wiki_vocabulary(texts: Iterable[Text], dialect: Dialect) -> frozenset[str]:
    """The words, in lower case, that a reader sees on at least three of these pages of one wiki."""
    reader, pages_with = PageReader(dialect.keywords), Counter[str]()
    for text in texts:
        pages_with.update(set(words_of("\n".join(line.text for line in reader.read(text).lines).lower())))
        reader.forget()
    return frozenset(word for word, pages in pages_with.items() if pages >= _COMMON_FROM_PAGES)


class Vocabulary:
    """The words and spelling that are ordinary on a page and its wiki, against which an edit's words are judged."""

    def __init__(self, history: History, edits: EditReader, at: int | None, *, with_wiki: bool = False) -> None:
        """It is that of the revision at this position, or of an empty page. `with_wiki` adds the wiki's words."""
        self._history, self._edits, self._at = history, edits, at
        self.language = (history.page.site.language or "en").partition("-")[0]
        self.wiki = history.wiki_vocabulary if with_wiki else frozenset()

    @cached_property
    def _lines(self) -> list[VisibleLine]:
        return [] if self._at is None else [line for line in self._edits.page(self._at).lines if line.text]

    @cached_property
    def _words(self) -> set[str]:
        return set(words_of(self._history.page.title.lower())).union(*[line.words for line in self._lines])

    @property
    def is_empty(self) -> bool:
        """Whether the page shows no text at all."""
        return not self._lines

    @cached_property
    def _wikitext(self) -> str:
        return "" if self._at is None else self._edits.wikitext(self._at).replace("\n", " ")

    @cached_property
    def text(self) -> str:
        """The page's title and visible lines as one lower-case string, the longest line first."""
        lines = [self._history.page.title.lower(), *[line.text.lower() for line in self._lines]]
        return "\n".join(sorted(lines, key=len, reverse=True))

    @cached_property
    def sample_words(self) -> Counter[str]:
        """The words of the page's longest lines, which are its prose, with their counts. Numbers are left out."""
        return Counter(word for word in words_of(self.text[:_SAMPLE]) if not word.isdigit())

    @property
    def usual_known_share(self) -> float:
        """The share of words in new, ordinary text that the page would be expected to have already."""
        return 1 - _new_share(self.sample_words)

    def has(self, word: str) -> bool:
        """Whether the page or the wiki already uses this word, which is given in lower case."""
        return word in self.wiki or word in self._words

    def unseen_share(self, letter_pairs: list[str]) -> float:
        """The share of these pairs of letters that neither the page's prose nor the wiki's words have."""
        sample, of_wiki = self.text[:_SAMPLE], _wiki_letter_pairs(self.wiki)
        return sum(pair not in of_wiki and pair not in sample for pair in letter_pairs) / len(letter_pairs)

    def is_plainly_ordinary(self, words: list[str]) -> bool:
        """Whether over a third of these words are already on the page or the wiki: a quick test, with no parsing."""
        known = (word for word in words if word in self.wiki or f" {word} " in self._wikitext)
        return any(islice(known, len(words) // 3, None))

    def known_share(self, words: list[str]) -> float:
        """The share of these lower-case words that the page or the wiki already uses."""
        return sum(map(self.has, words)) / len(words)

    def listed(self, text: str, name: str) -> dict[str, str]:
        """The words of the named list, such as "abuse", that a text has and that neither page nor wiki uses.

        Each is given by how the text writes it, in lower case, which may be a disguise.
        """
        own = self._history.own_words
        found = find_listed(text, name, self.language, own)
        return {
            written: word
            for written, word in found.items()
            if not (self.has(written) or (is_unspaced(written) and written in self.text))
        }

    def is_listed_here(self, word: str, name: str) -> bool:
        """Whether a word is on the named list for the wiki's own language, and not only for another."""
        return word in listed_words(name, language=self.language) or word in self._history.own_words.rude

    def strangeness(self, words: list[str]) -> float:
        """How unusually these words are spelt, from 0 (like the page's own) to 1 (no three letters in common)."""
        seen, triples = Counter(_letter_runs(self.sample_words, 3)), _letter_runs(words, 3)
        expected = _new_share(seen)
        return (sum(triple not in seen for triple in triples) / len(triples) - expected) / (1 - expected)


def _new_share(seen: Counter[str]) -> float:
    """The chance that the next item is a new one. Good and Turing estimate it by the share of those seen only once."""
    return list(seen.values()).count(1) / (seen.total() + 1)


def _letter_runs(words: Iterable[str], length: int) -> list[str]:
    """Each run of so many characters in the words, with a space for a word's start and end."""
    padded = [f" {word[:40]} " for word in words]
    return [word[at : at + length] for word in padded for at in range(len(word) - length + 1)]


@lru_cache(maxsize=4)
def _wiki_letter_pairs(words: frozenset[str]) -> set[str]:
    return {pair for pair, count in Counter(_letter_runs(words, 2)).items() if count >= _COMMON_FROM_PAGES}
