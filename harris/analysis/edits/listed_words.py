"""The word lists of tables/informal_words.toml, and finding their words in a text, even in disguise."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from importlib.resources import files

import regex

from harris.analysis.edits.words import UNSPACED_LETTER, words_of
from harris.records.history import OwnWords

_SHORTEST_FOREIGN_WORD = 4  # Shorter words in plain Latin letters are ordinary in some other language.
_COMMONEST_SHARE = 0.25  # Running text has at least this share of its language's commonest words.
_LONGEST_DISGUISE = 60

# Korean has spaces, but joins endings to its words.
_UNSPACED = regex.compile(rf"{UNSPACED_LETTER}|\p{{Hangul}}", regex.VERSION1)
_SIGNS_AS_LETTERS = str.maketrans("@4$5013!7|+€", "aassoieitite")
_MASKS = "*#%_-"
_UNSEEN = regex.compile(r"[\p{Cf}ـ\u064b-\u0652]")  # Joiners, soft hyphens, and Arabic's stretching and vowels.
_SPELT_OUT = re.compile(r"(?<!\w)[^\W\d_]([ .])(?:[^\W\d_]\1){2,}[^\W\d_](?!\w)")
_LONE_LETTERS = re.compile(r"[ .]\w[ .]\w[ .]")  # Any word that is spelt out has these, and they are found far sooner.
_TOKEN = re.compile(r"[^\s.,;:?()\"'“”/]+")
_MAY_BE_DISGUISED = re.compile(r"[^a-z]|(.)\1\1")
_RUN = re.compile(r"(.)\1+")
_STRETCHED = re.compile(r"(.)\1\1")
_ARABIC_PREFIX = re.compile("^و?(?:يا|ال)?")


@cache
def listed_words(*lists: str, language: str | None = None) -> frozenset[str]:
    """The words of these lists: of one language, or by default of all."""
    texts = (text for name in lists for code, text in _lists()[name].items() if language in (None, code))
    return frozenset(word for text in texts for word in text.split())


def language_of(words: Sequence[str]) -> str | None:
    """The code of the large language that these lower-case words are in, judged by its commonest words, or None."""
    lists = {code: listed_words("commonest", language=code) for code in _lists()["commonest"]}
    found = {code: list(filter(common.__contains__, words)) for code, common in lists.items()}
    code = max(found, key=lambda one: len(found[one]))
    return code if len(set(found[code])) >= 3 and len(found[code]) >= _COMMONEST_SHARE * len(words) else None


def is_unspaced(word: str) -> bool:
    """Whether a word is of a script in which words are not set apart, so that it must be looked for inside others."""
    return not word.isascii() and bool(_UNSPACED.search(word))


@lru_cache(maxsize=1024)  # Whoever restores a blanked page adds the same lines again.
def find_listed(text: str, name: str, language: str, own: OwnWords) -> Mapping[str, str]:
    """The words of the named list that a text has, by how it writes them, in lower case. Abuse is also found in
    disguise, as `f*ck`, `a$$`, `idiooot` or in look-alike letters.
    """
    text, wanted = text.lower(), _wanted(name, language, own)
    distinct = " ".join(set(text.split()))  # A flood has the same few words over and over.
    found = {word: word for word in wanted.intersection(words_of(distinct)) if not is_unspaced(word)}
    if name != "abuse":
        return found
    inner, phrases = _inner_and_phrases(wanted)
    phrases = [phrase for phrase in phrases if phrase in text]
    found |= {phrase: phrase for phrase in phrases if re.search(rf"(?<!\w){re.escape(phrase)}(?!\w)", text)}
    if is_unspaced(text):
        for innocent in listed_words("innocent") | own.innocent:
            text = text.replace(innocent, " ") if is_unspaced(innocent) else text
        found |= {word: word for word in inner if word in text}
        distinct = text
    tokens = set(_TOKEN.findall(distinct))
    if _LONE_LETTERS.search(text):
        tokens.update(spelt[0] for spelt in _SPELT_OUT.finditer(text))
    suspects = (token for token in filter(_MAY_BE_DISGUISED.search, tokens) if len(token) <= _LONGEST_DISGUISE)
    for token in sorted(token.strip("!*-_") for token in suspects):
        if token not in found and _MAY_BE_DISGUISED.search(token) and (word := _undisguised(token, wanted)):
            found[token] = word
    return found


@cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(files("harris").joinpath("tables/informal_words.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=64)
def _wanted(name: str, language: str, own: OwnWords) -> frozenset[str]:
    """The list's words that count on a wiki of this language."""
    words = {word for word in listed_words(name) if len(word) >= _SHORTEST_FOREIGN_WORD or not word.isascii()}
    words |= listed_words(name, language=language) | (own.rude if name == "abuse" else set())
    return frozenset(words - listed_words("innocent", language=language) - own.innocent)


@lru_cache(maxsize=64)
def _inner_and_phrases(wanted: frozenset[str]) -> tuple[list[str], list[str]]:
    inner = sorted(filter(is_unspaced, wanted))
    return inner, sorted(word for word in wanted.difference(inner) if len(words_of(word)) > 1)


@lru_cache(maxsize=10_000)
def _undisguised(token: str, wanted: frozenset[str]) -> str | None:
    """The listed word that a token stands for, or None."""
    for plain in _readings(token):
        if plain in wanted:
            return plain
        if _STRETCHED.search(plain):
            short = _RUN.sub(r"\1", plain)
            alike = (word for word in _by_initial(wanted).get(plain[0], ()) if _RUN.sub(r"\1", word) == short)
            if word := next((word for word in alike if len(word) < len(plain)), None):
                return word
        masked = sum(map(plain.count, _MASKS))
        if masked and plain[0].isalpha() and len(plain) >= max(_SHORTEST_FOREIGN_WORD, masked + 2):
            # A hyphen also joins honest words, so it stands for a letter only beside another.
            masks = _MASKS if "--" in plain else _MASKS.replace("-", "")
            pattern = re.compile("".join("." if letter in masks else re.escape(letter) for letter in plain))
            if word := next(filter(pattern.fullmatch, _by_initial(wanted).get(plain[0], ())), None):
                return word
    return None


def _readings(token: str) -> Iterator[str]:
    """What a token may be meant to read as."""
    if _SPELT_OUT.fullmatch(token):
        token = token[::2]
    if not token.isascii():
        token = _UNSEEN.sub("", unicodedata.normalize("NFKC", token)).lower()
        yield _ARABIC_PREFIX.sub("", token) or token
        if not token.isascii() and re.search("[a-z]", token):
            token = "".join(map(_latin_look_alike, token))
    if token and 2 * sum(map(str.isdigit, token)) <= len(token) and any(map(str.isalpha, token)):
        yield token.translate(_SIGNS_AS_LETTERS)


@lru_cache(maxsize=1024)
def _latin_look_alike(letter: str) -> str:
    """The Latin letter that a letter of another alphabet looks like, or else the letter itself."""
    if letter.isascii() or unicodedata.name(letter, "").startswith("LATIN"):
        return letter
    from confusable_homoglyphs.confusables import is_confusable  # Its table takes a while to load.

    alike = (
        one["c"] for found in is_confusable(letter, preferred_aliases=["latin"]) or () for one in found["homoglyphs"]
    )
    return next((one.lower() for one in alike if one.isascii() and one.isalpha()), letter)


@lru_cache(maxsize=64)
def _by_initial(wanted: frozenset[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for word in sorted(wanted):
        groups.setdefault(word[0], []).append(word)
    return groups
