"""Reading the file of `--words`: a wiki's own rude words, and its innocent ones."""

import re
import unicodedata
from pathlib import Path

from harris.errors import InputError
from harris.pipeline.inputs.files import named_errors, read_bytes
from harris.records.history import OwnWords
from harris.text.decoding import decode, is_unicode

_LONGEST = 100
_COMMENT = re.compile(r"(?:^|\s)[#＃].*")
_DASHES = "-‐‑–—−－"  # Word processors turn the first into the others.
_QUOTES = '"“”„«»'
_UNSEEN = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad\x00]")
_SEPARATOR = re.compile("[,;|，；、،]")


def read_own_words(path: Path) -> OwnWords:
    """Read a word or a phrase from each line. One after a "-" is innocent, and "#" starts a comment."""
    data, is_innocent = read_bytes(path), dict[str, bool]()
    with named_errors(path):
        if not is_unicode(data):  # A guess at its code page would give other words, which then never match.
            raise InputError("it is not Unicode text. Save it as UTF-8.")
        for number, line in enumerate(decode(data).split("\n"), 1):
            entry = _COMMENT.sub("", _UNSEEN.sub("", line)).strip().rstrip(",;").strip(_QUOTES)
            if not entry:
                continue
            word = unicodedata.normalize("NFC", " ".join(entry.lstrip(_DASHES).split()).strip(_QUOTES).lower())
            if _SEPARATOR.search(word) or len(word) > _LONGEST or not word or not _is_wording(word):
                raise InputError(f"line {number}: “{entry[:_LONGEST]}” is not one word or phrase. Give one to a line.")
            if is_innocent.setdefault(word, entry[0] in _DASHES) != (entry[0] in _DASHES):
                raise InputError(f"line {number}: “{word}” is listed as both rude and innocent. Keep one.")
    innocent = frozenset(word for word in is_innocent if is_innocent[word])
    return OwnWords(rude=frozenset(is_innocent) - innocent, innocent=innocent)


def _is_wording(text: str) -> bool:
    """Whether a text has a letter or a picture, and no control character."""
    kinds = set(map(unicodedata.category, text))
    return "Cc" not in kinds and any(kind[0] == "L" or kind == "So" for kind in kinds)
