"""Whether the words that an edit added are graffiti: abuse, random keys, chatter, shouting or another language.

Only the words count here, not who wrote them. They are compared with the page's own text (vocabulary.py), so most
rules hold in any language. docs/findings.md explains each rule.
"""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import regex

from harris.analysis.edits.change import EditChange
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.vocabulary import Vocabulary, listed_words
from harris.analysis.edits.words import words_of
from harris.records.history import History

GraffitiKind = Literal["abuse", "keys", "repetition", "chatter", "shouting", "language"]
# Each completes the sentence "The edit added ...".
DESCRIPTIONS: dict[GraffitiKind, str] = {
    "abuse": "abusive words",
    "keys": "random keys",
    "repetition": "the same words over and over",
    "chatter": "chatter",
    "shouting": "shouting",
    "language": "a passage in another language",
}

_SHORT_EDIT = 25  # Most graffiti has no more words than this.
_LONG_EDIT = 150  # An edit with more words is read only for repetition and for another language.
_MOST_LINES = 20  # Italics and headings are looked for in so many of an edit's lines.
_WORDS_A_LINK = 15  # An edit with more links than one in so many words is written like an article.
_FEWEST_WORDS = 5  # Fewer words do not show their language.
_FEWEST_PAGE_WORDS = 30  # A page with fewer distinct words says little about its language.

_KEYBOARD_ROWS = ["qwertyuiop", "asdfghjkl", "zxcvbnm", "йцукенгшщзхъ", "фывапролджэ", "ячсмитьбю"]
_ROW_OF_KEY = {key: row for row in _KEYBOARD_ROWS for key in row}
_KEYS_IN_ORDER = re.compile(
    "|".join(["asdf", "фыва", "ывап", *(row[at : at + 5] for row in _KEYBOARD_ROWS for at in range(len(row) - 4))])
)
_CONSONANTS = re.compile("[b-df-hj-np-tv-xz]+|[бвгджзйклмнпрстфхцчшщ]+")
# The Arabic tatweel and the Japanese long vowel mark are meant to be repeated.
_HELD_KEY = re.compile(r"([^\W\d_ـー])\1{4}|([^\W\d_ـー]{2})\2{3}|([^\W\d_ـー]{3,4})\3{2}")
_ROMAN_NUMERAL = re.compile(r"\b(?=[MDCLXVI]{4})M{0,4}(?:C[MD]|D?C{0,4})(?:X[CL]|L?X{0,4})(?:I[XV]|V?I{0,4})\b")
_CONTACT_OR_SMILEY = regex.compile(
    r"\b[\w.+-]{2,40}@[\w-]{2,40}\.[a-z]{2,}|\p{Emoji_Presentation}|(?<!\S)[:;]-?[)(DP](?!\S)"
)
_OUTCRY = re.compile("[!！][!！?？1]+|[?？؟]{3}")
_QUOTATION = re.compile(r'"[^"\n]*"|[“„«「『][^”“»」』\n]*[”“»」』]?')
_ITALICS = re.compile(r"(?<!')''(?!')(.{3,500}?)''")
_LINK_MARKUP = re.compile(r"\[\[(?:[^\[\]|]*\|)?|\]\]")
_ATTRIBUTE = re.compile(r'\b[\w-]{1,30} ?= ?(?:"[^"\n]*"?|\S*)')
_SENTENCE_ENDS = (".", "。", "।", "۔")


class Graffiti(NamedTuple):
    """Vandalism in the words that one edit added, such as abuse or random keys: its kind, and the passage."""

    kind: GraffitiKind
    passage: str  # The added text that holds it. These are a vandal's words: never put them in a notification.
    bad_words: frozenset[str]  # The words that give it away, in lower case. Empty if it is the passage as a whole.
    is_blatant: bool  # If not, sound edits sometimes look like this too, and it takes other evidence as well.


# The alerts and the findings ask about the same edits.
_answers = WeakKeyDictionary[EditReader, dict[tuple[int, bool], Graffiti | None]]()


def graffiti_at(history: History, edits: EditReader, at: int, *, with_hindsight: bool = False) -> Graffiti | None:
    """Find abuse, random keys, chatter or the like in the words that the revision at this index added, or None.

    It uses nothing later than that revision, unless `with_hindsight` lets it use the wiki's vocabulary as it is now.
    """
    change, before = edits.changes[at], edits.previous[at]
    if not change or not (change.added.passages or change.added_to_footnotes.passages) or edits.is_code(at):
        return None
    known, answers = Vocabulary(history, edits, before, with_hindsight=with_hindsight), _answers.setdefault(edits, {})
    if (key := (at, bool(known.wiki))) not in answers:
        if change.added.passages:
            answers[key] = _most_telling(_AddedWords(change, known))
        else:  # A citation is full of codes, names and other languages, so only abuse counts there.
            answers[key] = _abuse(_AddedWords(change._replace(added=change.added_to_footnotes), known))
    return answers[key]


def _most_telling(edit: "_AddedWords") -> Graffiti | None:
    """The first blatant kind of graffiti, or else the first faint one. Abuse takes in the random keys beside it."""
    rules = [_abuse, _random_keys, _repetition, _chatter, _shouting, _other_language]
    faint = None
    for rule in rules if edit.change.added.word_count <= _LONG_EDIT else [_repetition, _other_language]:
        if (found := rule(edit)) and found.is_blatant:
            keys = _random_keys(edit) if rule is _abuse else None
            return found._replace(bad_words=found.bad_words | keys.bad_words) if keys and keys.is_blatant else found
        faint = faint or found
    return faint


def removed_foreign_text(history: History, edits: EditReader, change: EditChange, now: int) -> bool:
    """Whether an edit removed text in another language than that of the revision at index `now`, or the wiki's."""
    words = _plain_words(" ".join(change.removed.passages))[:_LONG_EDIT]
    if len(words) < _FEWEST_WORDS or not edits.is_readable(now):
        return False
    page = Vocabulary(history, edits, now)
    if len(page.sample_words) >= _FEWEST_PAGE_WORDS:
        return _is_foreign(words, page)
    wiki = Vocabulary(history, edits, now, with_hindsight=True)
    return bool(wiki.wiki) and wiki.known_share(words) < 0.5


class _AddedWords:
    """An edit's added text, with what every rule asks about it."""

    def __init__(self, change: EditChange, known: Vocabulary) -> None:
        self.change, self.known = change, known
        self.passages = change.added.passages
        # Where a template or a table is broken, its attributes show, and they look like random keys.
        self.text = _ATTRIBUTE.sub(" ", text) if "=" in (text := "\n".join(self.passages)) else text
        self.words = words_of(self.text.lower())
        count = change.added.word_count
        has_links = len(change.links_added) > count // _WORDS_A_LINK
        self.is_plain = not has_links and change.references <= 0 and change.embeds <= 0  # It is text and nothing more.
        self.is_scribble = self.is_plain and count <= _SHORT_EDIT

    def graffiti(self, kind: GraffitiKind, bad_words: Iterable[str] = (), *, is_blatant: bool) -> Graffiti:
        bad = frozenset(bad_words)
        holders = [one for one in self.passages if not bad.isdisjoint(words_of(one.lower()))] if bad else self.passages
        return Graffiti(kind, max(holders or self.passages, key=len), bad, is_blatant)

    def in_own_voice(self, text: str) -> str:
        """Some of the added text, without quotations and italics. Those are titles, or other people's words."""
        for line in self.change.lines_added[:_MOST_LINES]:
            for italic in _ITALICS.findall(line) if "''" in line else ():
                text = text.replace(_LINK_MARKUP.sub("", italic) or " ", " ")
        return _QUOTATION.sub(" ", text)

    def listed(self, name: str) -> set[str]:
        """The words of a list that are new to the page, and that the edit does not merely quote."""
        found = self.known.listed(self.words, name)
        return found and found.intersection(words_of(self.in_own_voice(self.text).lower()) or found)

    def means_it(self, found: set[str], name: str) -> bool:
        """Whether listed words have the list's meaning: they are no names, and no ordinary words of this language."""
        written = [word for word in words_of(self.text)[1:] if word.lower() in found]
        if written and all(map(str.istitle, written)) and (self.is_sentence(_FEWEST_WORDS) or not self.is_scribble):
            return False
        is_own = not found.isdisjoint(listed_words(name, language=self.known.language))
        return is_own or len(found) > 1 or len(self.words) <= 4 or self.known.known_share(self.words) < 0.4

    def is_sentence(self, fewest_words: int = 8) -> bool:
        """Whether it is written as a whole sentence, with a capital and a full stop."""
        return len(self.words) >= fewest_words and not self.text[:1].islower() and self.text.endswith(_SENTENCE_ENDS)


def _abuse(edit: _AddedWords) -> Graffiti | None:
    abuse, rude = edit.listed("abuse"), edit.listed("rude")
    if abuse and (edit.is_plain or len(edit.words) <= _SHORT_EDIT * len(abuse)):
        return edit.graffiti("abuse", abuse, is_blatant=edit.means_it(abuse | rude, "abuse"))
    if rude and edit.is_scribble and not (edit.is_sentence() and len(rude) == 1):
        return edit.graffiti(
            "abuse", rude, is_blatant=len(rude) > 1 and not edit.is_sentence() and edit.means_it(rude, "rude")
        )
    return None


def _random_keys(edit: _AddedWords) -> Graffiti | None:
    text, is_short = _ROMAN_NUMERAL.sub(" ", edit.text), len(edit.words) <= _SHORT_EDIT
    if (edit.is_plain or is_short) and _HELD_KEY.search(text):
        tokens = [token for token in text.lower().split() if "#" not in token and token not in edit.known.text]
        if held := [found[0] for token in tokens if (found := _HELD_KEY.search(token))]:
            words = [word for token in tokens for word in words_of(token) if any(run in word for run in held)]
            return edit.graffiti("keys", words, is_blatant=True)
    if not is_short or edit.change.embeds > 0:
        return None
    # In a whole sentence, a word with a capital is a name, however it is spelt.
    suspects = [word for word in words_of(text) if not (word.istitle() and edit.is_sentence(_FEWEST_WORDS))]
    mashed = [word.lower() for word in suspects if len(word) >= 5 and _is_mashed(word[:60], edit.known)]
    letters = sum(map(len, mashed))
    if letters and 3 * letters >= sum(map(len, edit.words)):
        return edit.graffiti("keys", mashed, is_blatant=letters >= 8 or any(map(_KEYS_IN_ORDER.search, mashed)))
    return None


def _is_mashed(written: str, known: Vocabulary) -> bool:
    """Whether a word follows the keyboard rather than the spelling of the page's language."""
    word = written.lower()
    letters = sum(map(str.isalpha, word))
    if letters < 5 or 4 * sum(map(str.isdigit, word)) > len(word):  # That is a code or a number.
        return False
    if _KEYS_IN_ORDER.search(word):
        return not known.has(word)
    consonant_runs = list(map(len, _CONSONANTS.findall(word))) or [0]
    lacks_vowels = max(consonant_runs) >= 5 or sum(consonant_runs) >= 0.8 * letters
    is_name = written.istitle() and letters < 12 and sum(consonant_runs) < 0.8 * letters  # Names are spelt in any way.
    is_code = letters < 16 and any(map(str.isupper, written[1:])) and not written.isupper()  # Such as “getHTTPurl”.
    if is_name or is_code or (letters < 8 and not lacks_vowels):
        return False
    pairs = [first + second for first, second in pairwise(word)]
    keeps_to_a_row = sum(pair[1] in _ROW_OF_KEY.get(pair[0], "") for pair in pairs) >= 0.6 * len(pairs)
    if (word.isascii() and not (lacks_vowels or keeps_to_a_row)) or known.is_plainly_ordinary([written]):
        return False
    if (unseen := known.unseen_share(pairs)) < 0.2 or known.has(word):
        return False
    if lacks_vowels and (keeps_to_a_row or max(consonant_runs) >= 7):
        return True
    # In any other alphabet, it takes a page that has shown how its language is spelt.
    has_script = sum(letter in known.text for letter in word) >= 0.6 * len(word)
    is_comparable = has_script and (bool(known.wiki) or len(known.sample_words) >= 2 * _FEWEST_PAGE_WORDS)
    return is_comparable and letters >= 8 and unseen >= (0.4 if lacks_vowels or keeps_to_a_row else 0.6)


def _repetition(edit: _AddedWords) -> Graffiti | None:
    if not edit.is_plain or len(edit.words) < 10 or edit.change.tables > 0:
        return None
    # A word that was changed all over the page comes in many short passages, and is no repetition.
    passage, copies = max(Counter(edit.passages).items(), key=lambda item: len(item[0]) * item[1])
    words = [word for word in words_of(passage.lower()) if not word.isdigit()]
    is_pasted = copies >= 10 and len(words) >= 4 and 2 * edit.change.removed.word_count < edit.change.added.word_count
    is_looped = len(words) >= 10 and 5 * len(set(words)) <= len(words)
    if (is_pasted or is_looped) and 2 * len(words) * copies >= len(edit.words):
        return Graffiti("repetition", passage, frozenset(), is_blatant=True)
    return None


def _chatter(edit: _AddedWords) -> Graffiti | None:
    if not edit.is_plain or len(edit.words) > 2 * _SHORT_EDIT:
        return None
    if chat := edit.listed("chat"):
        return edit.graffiti("chatter", chat, is_blatant=edit.is_scribble and edit.means_it(chat, "chat"))
    unquoted = edit.in_own_voice(edit.text)
    if (found := _CONTACT_OR_SMILEY.search(unquoted)) and found[0].lower() not in edit.known.text:
        return edit.graffiti("chatter", words_of(found[0].lower().partition("@")[0]), is_blatant=len(edit.words) <= 12)
    if (outcry := _OUTCRY.search(unquoted)) and outcry[0] not in edit.known.text:
        passage = next((one for one in edit.passages if outcry[0] in one), edit.text)
        return Graffiti("chatter", passage, frozenset(), edit.is_scribble)
    personal = listed_words("personal", language=edit.known.language).intersection(words_of(unquoted.lower()))
    exclaims = unquoted.rstrip().endswith(("!", "！"))
    if edit.is_scribble and (exclaims or len(personal) >= 2 + edit.is_sentence()):
        return edit.graffiti("chatter", is_blatant=len(personal) + exclaims >= 3)
    return None


def _shouting(edit: _AddedWords) -> Graffiti | None:
    capitals = sum(map(str.isupper, edit.text))
    if not edit.is_plain or capitals < 12 or capitals < 4 * sum(map(str.islower, edit.text)):
        return None
    # A heading in capitals is only bad style, and a list of acronyms has commas.
    headings = "".join(line for line in edit.change.lines_added[:_MOST_LINES] if line.startswith("="))
    is_heading = all(passage in headings for passage in edit.passages)
    longest = max(len(words_of(part)) for part in re.split(r"[,;/\n\d]", edit.text))
    if is_heading or longest < 3:
        return None
    return edit.graffiti("shouting", is_blatant=longest >= 5 or "!" in edit.text)


def _other_language(edit: _AddedWords) -> Graffiti | None:
    if not edit.is_plain or "=" in (passage := max(edit.passages, key=len)) or edit.change.tables > 0:
        return None
    # Names, numbers, quotations and glosses in brackets may be of any language.
    prose = re.sub(r"[(（][^)）]*[)）]?", " ", edit.in_own_voice(passage)[:600])
    words = _plain_words(prose)
    # An alphabet is not a passage, and neither is a list of names.
    if len({word for word in words if len(word) > 1}) < _FEWEST_WORDS or 2 * len(words) < len(words_of(prose)):
        return None
    if not _is_foreign(words, edit.known):
        return None
    return Graffiti("language", passage, frozenset(), is_blatant=len(set(words)) >= 8)


def _plain_words(text: str) -> list[str]:
    """The words that are neither names nor numbers."""
    return [word for word in words_of(text) if not word[0].isupper() and not word[0].isdigit()]


def _is_foreign(words: list[str], known: Vocabulary) -> bool:
    """Whether far fewer of the words are known than the page's language would give, and they are spelt unlike it."""
    if known.is_plainly_ordinary(words) or (share := known.known_share(words)) > 1 / 3:
        return False
    if len(known.sample_words) < _FEWEST_PAGE_WORDS:
        return bool(known.wiki) and len(words) >= 8
    if known.wiki:
        return known.strangeness(words) >= 0.25
    expected = known.usual_known_share
    # The more known words are missing, the less the spelling has to show.
    missing = (expected - share) * len(words)
    return expected >= 0.1 and 2 * share <= expected and known.strangeness(words) >= max(0.55 - missing / 10, 0.15)
