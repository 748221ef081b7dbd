"""The words that one edit added, as the detectors of graffiti read them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from harris.analysis.damage.facts import GraffitiKind
from harris.analysis.edits.change import EditChange
from harris.analysis.edits.listed_words import language_of
from harris.analysis.edits.vocabulary import Vocabulary
from harris.analysis.edits.words import SENTENCE_ENDS, word_spans, words_of

SHORT_EDIT = 25  # Most graffiti has no more words than this.
MOST_LINES = 20  # Italics and headings are looked for in so many of an edit's lines.
_WORDS_A_LINK = 15  # An edit with more links than one in so many words is written like an article.
FEWEST_WORDS = 5  # Fewer words do not show their language.
FEWEST_PAGE_WORDS = 30  # A page with fewer distinct words says little about its language.

_QUOTATION = re.compile(r'"[^"\n]*"|[“„«「『][^”“»」』\n]*[”“»」』]?|(?<!\w)‘.*?’(?!\w)')
_ITALICS = re.compile(r"(?<!')''(?!')(.{3,500}?)''")
_LINK_MARKUP = re.compile(r"\[\[(?:[^\[\]|]*\|)?|\]\]")
_ATTRIBUTE = re.compile(r'\b[\w-]{1,30} ?= ?(?:"[^"\n]*"?|\S*)')


class Graffiti(NamedTuple):
    """Words that an edit added and that are unlike an article's: their kind, and the passage that holds them."""

    kind: GraffitiKind
    passage: str  # These may be a vandal's words: never put them in a notification.
    bad_words: frozenset[str]  # The words that give it away, in lower case. Empty if it is the passage as a whole.


class AddedWords:
    """An edit's added text, with what every detector asks about it."""

    def __init__(self, change: EditChange, known: Vocabulary) -> None:
        self.change, self.known = change, known
        self.passages = change.added.passages
        text = "\n".join(self.passages).replace("\xad", "")  # A soft hyphen would make a known word look new.
        # Where a template or a table is broken, its attributes show, and they look like random keys.
        self.text = _ATTRIBUTE.sub(" ", text) if "=" in text else text
        self.words = words_of(self.text.lower())
        count = change.added.word_count
        has_links = len(change.links_added) > count // _WORDS_A_LINK
        self.is_plain = not has_links and change.references <= 0 and change.embeds <= 0  # It is text and nothing more.
        self.is_scribble = self.is_plain and count <= SHORT_EDIT

    def graffiti(self, kind: GraffitiKind, telltales: Iterable[str] = ()) -> Graffiti:
        """The Graffiti of the longest passage that holds one of these strings, or of the longest of all."""
        bad, holders = set[str](), []
        for passage in self.passages:
            lower = passage.lower()
            places = [(start, start + len(one)) for one in telltales if (start := lower.find(one)) >= 0]
            spans = word_spans(lower) if places else []
            bad |= {lower[start:stop] for start, stop in spans if any(a < stop and start < b for a, b in places)}
            holders += [passage] * bool(places)
        return Graffiti(kind, max(holders or self.passages, key=len), frozenset(bad))

    def in_own_voice(self, text: str, *, keep_emphasis: bool = False) -> str:
        """Some of the added text, without quotations and italics. Those are titles, or other people's words.

        With `keep_emphasis`, italics that do not begin with a capital stay, and so does a text that is all quotation.
        """
        for line in self.change.lines_added[:MOST_LINES]:
            for italic in _ITALICS.findall(line) if "''" in line else ():
                shown = _LINK_MARKUP.sub("", italic) or " "
                if not keep_emphasis or (shown[0].isupper() and len(words_of(shown)) < len(self.words)):
                    text = text.replace(shown, " ")
        unquoted = _QUOTATION.sub(" ", text)
        return text if keep_emphasis and self.is_plain and not words_of(unquoted) else unquoted

    def listed(self, name: str) -> dict[str, str]:
        """The words of a list that are new to the page and are not merely quoted, by how the edit writes them."""
        found = self.known.listed(self.text, name)
        voice = self.in_own_voice(self.text, keep_emphasis=name == "abuse").lower() if found else ""
        found = {written: word for written, word in found.items() if written in voice}
        return {} if self._is_ordinary(found, name) else found

    def _is_ordinary(self, found: dict[str, str], name: str) -> bool:
        """Whether one word of another language's list stands in a sentence of this page's own language."""
        if len(found) != 1 or self._is_unmistakable(found, name) or language_of(self.words) == "en":
            return False
        others = [word for word in self.words if word not in found]
        return self.is_sentence(FEWEST_WORDS) or (len(others) > 2 and self.known.known_share(others) >= 0.4)

    def _is_unmistakable(self, found: dict[str, str], name: str) -> bool:
        return any(written != word or self.known.is_listed_here(word, name) for written, word in found.items())

    def means_it(self, found: dict[str, str], name: str) -> bool:
        """Whether listed words have the list's meaning: they are no names, and no ordinary words of this language."""
        written = [word for word in words_of(self.text)[1:] if word.lower() in found]
        if written and all(map(str.istitle, written)) and (self.is_sentence(FEWEST_WORDS) or not self.is_scribble):
            return False
        is_clear = len(found) > 1 or self._is_unmistakable(found, name)
        return is_clear or not any(self.known.has(word) for word in self.words) or language_of(self.words) == "en"

    def is_sentence(self, fewest_words: int = 8) -> bool:
        """Whether it is written as a whole sentence, with a capital and a full stop."""
        return len(self.words) >= fewest_words and not self.text[:1].islower() and self.text.endswith(SENTENCE_ENDS)
