"""What counts as a word, in any script. Everything that counts, compares or quotes words uses this module."""

import re
from collections.abc import Iterator

import regex

# Scripts that put no spaces between words, by their line-breaking class: Thai, Lao, Khmer, Burmese and their kin, then
# Chinese and Japanese. Tibetan needs nothing special, since it has a dot after each syllable.
UNSPACED_LETTER = (
    r"[[\p{Line_Break=Complex_Context}\p{Line_Break=Ideographic}\p{Line_Break=CJ}\p{Han}]&&\p{L}--\p{Hangul}]"
)

SENTENCE_ENDS = (".", "。", "।", "۔", "།", "။", "។")

_MARK = r"\p{M}\u200c\u200d\xad"  # Accents, vowel signs, joiners and soft hyphens stay inside their word.
_SPACED_LETTER = rf"[[\p{{L}}\p{{N}}]--{UNSPACED_LETTER}]"
_RUN = regex.compile(
    rf"{_SPACED_LETTER}[{_SPACED_LETTER}{_MARK}]*|({UNSPACED_LETTER}[{UNSPACED_LETTER}{_MARK}]*)", regex.VERSION1
)
_LETTER_WITH_MARKS = regex.compile(rf".[{_MARK}]*")
_FIRST_HAN = 0x3400
_SPACED_WORD = regex.compile(rf"[\p{{L}}\p{{N}}][\p{{L}}\p{{N}}{_MARK}]*")
_HAS_UNSPACED = regex.compile(UNSPACED_LETTER, regex.VERSION1)
_MAY_HAVE_UNSPACED = re.compile("[\u0e00-\u1dff\u2e80-\U0010ffff]")
_ASCII_WORD = re.compile("[a-zA-Z0-9]+")
_ASCII_SIGNS_AS_SPACES = bytes(code if code > 127 or chr(code).isalnum() else ord(" ") for code in range(256))


def words_of(text: str) -> list[str]:
    """The words of a plain text, as they are written."""
    if not text.isascii() and _has_unspaced_script(text):
        return [text[start:stop] for start, stop in word_spans(text)]
    # Splitting at ASCII's signs is several times quicker than a pattern, and leaves little else to do.
    pieces = text.encode(errors="replace").translate(_ASCII_SIGNS_AS_SPACES).decode().split()
    if text.isascii() or all(map(str.isalnum, pieces)):
        return pieces
    words = []
    for piece in pieces:
        if piece.isalnum():
            words.append(piece)
        else:
            words += _SPACED_WORD.findall(piece)
    return words


def word_spans(text: str) -> list[tuple[int, int]]:
    """Where each word of a plain text starts and stops."""
    if text.isascii():
        return [word.span() for word in _ASCII_WORD.finditer(text)]
    if not _has_unspaced_script(text):
        return [word.span() for word in _SPACED_WORD.finditer(text)]
    spans: list[tuple[int, int]] = []
    for run in _RUN.finditer(text):
        if run.lastindex:
            spans += _word_sized_pieces(text, *run.span())
        else:
            spans.append(run.span())
    return spans


def excerpt(text: str, words: int, first_word: int = 0) -> str:
    """Some words of a plain text, with the punctuation between them, and an ellipsis if more follow."""
    spans = word_spans(text)[first_word:]
    if not spans:
        return ""
    quoted = " ".join(text[spans[0][0] : spans[:words][-1][1]].split())
    longest = 20 * words
    return quoted[:longest] + "…" * (len(spans) > words or len(quoted) > longest)


def _has_unspaced_script(text: str) -> bool:
    rare = _MAY_HAVE_UNSPACED.search(text)
    return bool(rare and _HAS_UNSPACED.search(text, rare.start()))


def _word_sized_pieces(text: str, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Cuts a run of unspaced letters into pieces of about a word's length, with no dictionary.

    A piece ends after every Chinese character whose code point is even, and after every other letter whose code point
    is a multiple of three. So the same passage is cut in the same places wherever it stands.
    """
    for letter in _LETTER_WITH_MARKS.finditer(text, start, stop):
        code = ord(letter[0][0])
        if code % (2 if code >= _FIRST_HAN else 3) == 0 or letter.end() == stop:
            yield start, letter.end()
            start = letter.end()
