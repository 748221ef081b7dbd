"""What the words that an edit added look like: abuse, random keys, chatter, shouting, another language and so on.

Only the words count here, not who wrote them. They are compared with the page's own text (vocabulary.py), so most
kinds are found in any language. docs/findings.md defines each kind.
"""

import re
from collections import Counter
from weakref import WeakKeyDictionary

import regex

from harris.analysis.damage.added_words import (
    FEWEST_PAGE_WORDS,
    FEWEST_WORDS,
    SHORT_EDIT,
    AddedWords,
    Graffiti,
)
from harris.analysis.damage.facts import GraffitiKind
from harris.analysis.damage.random_keys import random_keys
from harris.analysis.edits.change import EditChange
from harris.analysis.edits.listed_words import language_of, listed_words
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.vocabulary import Vocabulary
from harris.analysis.edits.word_diff import MOST_CHARACTERS, ChangedText
from harris.analysis.edits.words import words_of
from harris.records.history import History

# Each completes the sentence "The edit added ...". An edit that fits several kinds is given the first.
DESCRIPTIONS: dict[GraffitiKind, str] = {
    "abuse": "abusive words",
    "probe": "a meaningless word at the top of the page",
    "keys": "random keys",
    "repetition": "the same words over and over",
    "chatter": "chatter",
    "shouting": "shouting",
    "language": "a passage in another language",
    "rude word": "a word that may be rude",
    "odd word": "what may be random keys",
    "informal": "informal words",
    "capitals": "words in capitals",
    "foreign words": "words in another language",
    "stray words": "stray words",
}

_LONG_EDIT = 150  # An edit with more words is read only for abuse, repetition and another language.

_SMILEY = regex.compile(r"\p{Emoji_Presentation}|(?<!\S)[:;]-?[)(DP](?!\S)")
_OUTCRY = re.compile("[!！][!！?？1]+|[?？؟]{3}")
_SET_APART = re.compile(r"<(/?)(?:poem|blockquote|pre|code|syntaxhighlight|source)\b", re.IGNORECASE)
# It is given a first word, a last word and a line, since compiling a pattern for each edit is slow.
_STANDS_APART = re.compile(r"(.+)\n(.+)\n(?:.*[.。।] *)?\1(?:.*\2)?[^\w|\]}=]*$", re.IGNORECASE)
_CITATION = re.compile(r"://|\|\s*\w+\s*=")


# The features, the alerts and the findings ask about the same edits.
_answers = WeakKeyDictionary[EditReader, dict[tuple[int, bool], Graffiti | None]]()


def graffiti_at(history: History, edits: EditReader, at: int, *, with_wiki: bool = False) -> Graffiti | None:
    """Find abuse, random keys, chatter or the like in the words that the revision at this index added, or None.

    They are compared with the page as it was before, and `with_wiki` with the wiki's common words too.
    """
    change, before = edits.changes[at], edits.previous[at]
    if not change or not (change.added.passages or change.added_to_footnotes.passages) or edits.is_code(at):
        return None
    known, answers = Vocabulary(history, edits, before, with_wiki=with_wiki), _answers.setdefault(edits, {})
    if (key := (at, bool(known.wiki))) not in answers:
        if change.added.passages:
            answers[key] = _first_kind(AddedWords(change, known), edits, at)
        else:
            answers[key] = _abuse_in_footnote(change, known)
    return answers[key]


def _first_kind(edit: AddedWords, edits: EditReader, at: int) -> Graffiti | None:
    """Of the kinds that the words fit, the first in DESCRIPTIONS. Abuse takes in the random keys beside it."""
    if edit.change.added.word_count > _LONG_EDIT:
        found = [_abuse_in_long_text(edit, edits, at), _repetition(edit), _other_language(edit)]
    else:
        detectors = [_abuse, _probe, random_keys, _repetition, _chatter, _shouting, _other_language]
        found = [detector(edit) for detector in detectors]
        found += [] if any(found) else [_stray_words(edit)]
    if not (kinds := {one.kind: one for one in found if one}):
        return None
    first = kinds[next(filter(kinds.__contains__, DESCRIPTIONS))]
    if first.kind == "abuse" and "keys" in kinds:
        return first._replace(bad_words=first.bad_words | kinds["keys"].bad_words)
    # Verse, quotations and code repeat themselves, shout, and come in any language.
    return None if first.kind != "abuse" and _is_set_apart(edit.change, edits.wikitext(at)) else first


def _is_set_apart(change: EditChange, wikitext: str) -> bool:
    """Whether the edit's longest line is inside a poem, a block quotation or a listing of code."""
    line = max(change.lines_added, key=len, default="")
    place = wikitext.find(line) + max(line.find(max(change.added.passages, key=len)[:20]), 0)
    tags = _SET_APART.findall(wikitext, 0, place + len("<blockquote") * line.startswith("<"))
    return bool(tags) and not tags[-1]


def removed_foreign_text(history: History, edits: EditReader, change: EditChange, now: int) -> bool:
    """Whether an edit removed text in another language than that of the revision at index `now`, or the wiki's."""
    words = _plain_words(" ".join(change.removed.passages))[:_LONG_EDIT]
    if len(words) < FEWEST_WORDS or not edits.is_readable(now):
        return False
    page = Vocabulary(history, edits, now)
    if language_of(words) not in (None, page.language, language_of(list(page.sample_words.elements()))):
        return True
    if len(page.sample_words) >= FEWEST_PAGE_WORDS:
        return _is_foreign(words, page)
    wiki = Vocabulary(history, edits, now, with_wiki=True)
    return bool(wiki.wiki) and wiki.known_share(words) < 0.5


def _abuse(edit: AddedWords) -> Graffiti | None:
    abuse, rude = edit.listed("abuse"), edit.listed("rude")
    if abuse:
        # Prose with links or sources may well be about such a word.
        is_aside = not edit.is_plain and len(edit.words) > SHORT_EDIT * len(abuse) and len(abuse) == 1
        return edit.graffiti("abuse" if edit.means_it(abuse | rude, "abuse") and not is_aside else "rude word", abuse)
    if rude and edit.is_scribble and not (edit.is_sentence() and len(rude) == 1):
        is_meant = len(rude) > 1 and not edit.is_sentence() and edit.means_it(rude, "rude")
        return edit.graffiti("abuse" if is_meant else "rude word", rude)
    return None


def _abuse_in_long_text(edit: AddedWords, edits: EditReader, at: int) -> Graffiti | None:
    """A long text may need one such word, so this takes a sentence that would be abuse by itself, with two."""
    passages = edit.passages
    if sum(map(len, passages)) >= MOST_CHARACTERS:  # The change holds only the start of them.
        new_lines = set(edit.change.lines_added)
        passages = tuple(line.text for line in edits.page(at).lines if line.wikitext in new_lines)
    for passage in (one for one in passages if edit.known.listed(one, "abuse")):
        for sentence in re.split(r"(?<=[.!?。।])\s+", edit.in_own_voice(passage, keep_emphasis=True)):
            alone = AddedWords(EditChange(ChangedText(len(words_of(sentence)), (sentence,))), edit.known)
            found = _abuse(alone) if sentence in passage else None
            if found and found.kind == "abuse" and (len(found.bad_words) > 1 or not alone.is_sentence()):
                return found
    return None


def _abuse_in_footnote(change: EditChange, known: Vocabulary) -> Graffiti | None:
    """A footnote is full of codes, names and other languages, so only abuse counts, and not in a new citation."""
    cited = (len(_CITATION.findall(" ".join(lines))) for lines in (change.lines_removed, change.lines_added))
    return (
        None
        if next(cited) < next(cited)
        else _abuse(AddedWords(change._replace(added=change.added_to_footnotes), known))
    )


def _probe(edit: AddedWords) -> Graffiti | None:
    """Spam programs try a wiki by putting one made-up word before everything else."""
    change, word = edit.change, edit.text
    if change.position != 0 or change.removed.word_count or not re.fullmatch("[a-z][a-z0-9]{5,15}", word):
        return None
    is_first = len(change.lines_added) == 1 and change.lines_added[0].startswith(word)
    return edit.graffiti("probe", [word]) if is_first and not edit.known.is_empty and not edit.known.has(word) else None


def _repetition(edit: AddedWords) -> Graffiti | None:
    if not edit.is_plain or len(edit.words) < 10 or edit.change.tables > 0:
        return None
    # A word that was changed all over the page comes in many short passages, and is no repetition.
    passage, copies = max(Counter(edit.passages).items(), key=lambda item: len(item[0]) * item[1])
    words = [word for word in words_of(passage.lower()) if not word.isdigit()]
    is_pasted = copies >= 10 and len(words) >= 4 and 2 * edit.change.removed.word_count < edit.change.added.word_count
    is_looped = len(words) >= 10 and 5 * len(set(words)) <= len(words)
    if (is_pasted or is_looped) and 2 * len(words) * copies >= len(edit.words):
        return Graffiti("repetition", passage, frozenset())
    return None


def _chatter(edit: AddedWords) -> Graffiti | None:
    if not edit.is_plain or len(edit.words) > 2 * SHORT_EDIT:
        return None
    if chat := edit.listed("chat"):
        return edit.graffiti("chatter" if edit.is_scribble and edit.means_it(chat, "chat") else "informal", chat)
    unquoted = edit.in_own_voice(edit.text)
    if (found := _SMILEY.search(unquoted)) and found[0].lower() not in edit.known.text:
        return edit.graffiti("chatter" if len(edit.words) <= 12 else "informal")
    if (outcry := _OUTCRY.search(unquoted)) and outcry[0] not in edit.known.text:
        passage = next((one for one in edit.passages if outcry[0] in one), edit.text)
        return Graffiti("chatter" if edit.is_scribble else "informal", passage, frozenset())
    personal = listed_words("personal", language=edit.known.language).intersection(words_of(unquoted.lower()))
    exclaims = unquoted.rstrip().endswith(("!", "！"))
    if edit.is_scribble and (exclaims or len(personal) >= 2 + edit.is_sentence()):
        return edit.graffiti("chatter" if len(personal) + exclaims >= 3 else "informal")
    return None


def _shouting(edit: AddedWords) -> Graffiti | None:
    capitals = sum(map(str.isupper, edit.text))
    if not edit.is_plain or capitals < 12 or capitals < 4 * sum(map(str.islower, edit.text)):
        return None
    # A heading or a list in capitals is only bad style, and a run of acronyms has commas.
    headings = "".join(line for line in edit.change.lines_added if line.startswith(("=", "*", "#", "|", "!")))
    is_heading = all(passage in headings for passage in edit.passages)
    longest = max(len(words_of(part)) for part in re.split(r"[,;/\n\d]", edit.text))
    if is_heading or longest < 3:
        return None
    is_list = len(edit.passages) >= 4 and len(edit.words) <= 5 * len(edit.passages)
    return edit.graffiti("shouting" if (longest >= 5 and not is_list) or "!" in edit.text else "capitals")


def _other_language(edit: AddedWords) -> Graffiti | None:
    if not edit.is_plain or "=" in (passage := max(edit.passages, key=len)) or edit.change.tables > 0:
        return None
    # Names, numbers, quotations and glosses in brackets may be of any language.
    prose = re.sub(r"[(（][^)）]*[)）]?", " ", edit.in_own_voice(passage)[:600].replace("\xad", ""))
    words = _plain_words(prose)
    # An alphabet is not a passage, and neither is a list of names.
    if len({word for word in words if len(word) > 1}) < FEWEST_WORDS or 2 * len(words) < len(words_of(prose)):
        return None
    if not _is_foreign(words, edit.known):
        return None
    return Graffiti("language" if len(set(words)) >= 8 else "foreign words", passage, frozenset())


def _stray_words(edit: AddedWords) -> Graffiti | None:
    """A few words that are no sentence, put where a sentence has ended or on a line of their own."""
    if not edit.is_scribble or len(edit.passages) > 1 or edit.known.is_empty or edit.is_sentence(FEWEST_WORDS):
        return None
    asked = (f"{edit.words[0]}\n{edit.words[-1]}\n{line[-2000:]}" for line in edit.change.lines_added[:3])
    if not edit.words or not any(map(_STANDS_APART.match, asked)):
        return None
    new = [word for word in edit.words if not word.isdigit() and not edit.known.has(word)]
    return edit.graffiti("stray words") if 2 * len(new) >= len(edit.words) else None


def _plain_words(text: str) -> list[str]:
    """The words that are neither names nor numbers."""
    return [word for word in words_of(text) if not word[0].isupper() and not word[0].isdigit()]


def _is_foreign(words: list[str], known: Vocabulary) -> bool:
    """Whether far fewer of the words are known than the page's language would give, and they are spelt unlike it."""
    if known.is_plainly_ordinary(words) or (share := known.known_share(words)) > 1 / 3:
        return False
    if len(known.sample_words) < FEWEST_PAGE_WORDS:
        return bool(known.wiki) and len(words) >= 8
    if known.wiki:
        return known.strangeness(words) >= 0.25
    expected = known.usual_known_share
    # The more known words are missing, the less the spelling has to show.
    missing = (expected - share) * len(words)
    return expected >= 0.1 and 2 * share <= expected and known.strangeness(words) >= max(0.55 - missing / 10, 0.15)
