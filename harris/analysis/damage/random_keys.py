"""Words that follow the keyboard, and not the spelling of any language."""

import re
from itertools import pairwise

import regex

from harris.analysis.damage.added_words import (
    FEWEST_PAGE_WORDS,
    FEWEST_WORDS,
    SHORT_EDIT,
    AddedWords,
    Graffiti,
)
from harris.analysis.edits.vocabulary import Vocabulary
from harris.analysis.edits.words import words_of

_KEYBOARD_ROWS = ["qwertyuiop", "asdfghjkl", "zxcvbnm", "йцукенгшщзхъ", "фывапролджэ", "ячсмитьбю"]
_ROW_OF_KEY = {key: row for row in _KEYBOARD_ROWS for key in row}
_KEYS_IN_ORDER = re.compile(
    "|".join(["asdf", "фыва", "ывап", *(row[at : at + 5] for row in _KEYBOARD_ROWS for at in range(len(row) - 4))])
)
_CONSONANTS = re.compile("[b-df-hj-np-tv-xz]+|[бвгджзйклмнпрстфхцчшщ]+")
# The Arabic tatweel and the Japanese long vowel mark are meant to be repeated.
_HELD_KEY = re.compile(r"([^\W\d_ـー])\1{4}|([^\W\d_ـー]{2})\2{3}|([^\W\d_ـー]{3,4})\3{2}")
_HELD_MARK = regex.compile(r"(\p{M})\1{3}")  # No script puts the same vowel sign or accent on a letter four times.
_ROMAN_NUMERAL = re.compile(r"\b(?=[MDCLXVI]{4})M{0,4}(?:C[MD]|D?C{0,4})(?:X[CL]|L?X{0,4})(?:I[XV]|V?I{0,4})\b")
_CODE = re.compile(r"0x[0-9a-f]+|#\w+|[x\d]+(?:[-.:/][x\d]+)+|(?=.*\d)[0-9a-f:-]{6,}", re.IGNORECASE)


def random_keys(edit: AddedWords) -> Graffiti | None:
    """A held key or mashed keys among an edit's words, or None. Codes, numerals and names are not those."""
    text, is_short = _ROMAN_NUMERAL.sub(" ", edit.text), len(edit.words) <= SHORT_EDIT
    if (edit.is_plain or is_short) and _HELD_KEY.search(text):
        # In a whole sentence, a run of capitals is a placeholder or a code.
        tokens = [one.strip(".,;()") for one in text.split() if not (one.isupper() and edit.is_sentence(FEWEST_WORDS))]
        tokens = [token.lower() for token in tokens if not _CODE.fullmatch(token) and "#" not in token]
        if held := [found[0] for one in tokens if one not in edit.known.text and (found := _HELD_KEY.search(one))]:
            return edit.graffiti("keys", held)
    if not text.isascii() and (marks := _HELD_MARK.search(text)) and marks[0] not in edit.known.text:
        return edit.graffiti("keys", [marks[0]])
    if not is_short or edit.change.embeds > 0:
        return None
    # In a whole sentence, a word with a capital is a name or a code, however it is spelt.
    suspects = [word for word in words_of(text) if not (word[0].isupper() and edit.is_sentence(FEWEST_WORDS))]
    mashed = [word.lower() for word in suspects if len(word) >= 5 and _is_mashed(word[:60], edit.known)]
    letters = sum(map(len, mashed))
    if letters and 3 * letters >= sum(map(len, edit.words)):
        return edit.graffiti("keys" if letters >= 8 or any(map(_KEYS_IN_ORDER.search, mashed)) else "odd word", mashed)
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
    is_comparable = has_script and (bool(known.wiki) or len(known.sample_words) >= 2 * FEWEST_PAGE_WORDS)
    return is_comparable and letters >= 8 and unseen >= (0.4 if lacks_vowels or keeps_to_a_row else 0.6)
