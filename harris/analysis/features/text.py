"""What an edit wrote: its characters, words and lines."""

import math
import re
from operator import sub

import numpy as np

from harris.analysis.features import lines, words
from harris.analysis.features.difference import Difference, difference
from harris.analysis.features.lineage import Lineage, of
from harris.excursion import Floats
from harris.records.history import History

_CHARACTERS = {
    "characters_added": "characters in the changed stretch",
    "characters_removed": "characters that it replaced",
    "lines_added": "lines added or changed",
    "lines_removed": "lines removed or changed",
    "position": "place in the page, from 0 to 1",
    "column": "place in the line, in characters",
    "splits_word": "it starts or ends inside a word",
    "in_link": "it is inside a link",
    "ends_in_word": "the new text ends without punctuation",
    "heading_lines": "headings touched",
    "markup_gained": "links, templates and tags gained",
    "addresses_gained": "web addresses gained",
    "brackets_unbalanced": "brackets left unbalanced",
    "exclamations_gained": "exclamation and question marks gained",
    "punctuation_gained": "stops and commas gained",
    "wikilinks_gained": "wiki links gained",
    "equals_gained": "equals signs gained",
    "prose_gained": "characters gained outside templates, tags and addresses",
    "prose_share": "share of the new text that is outside those",
    "letters": "share of letters in the new text",
    "spaces": "share of spaces in the new text",
    "follows_sentence": "it comes after a full stop or a tag",
}
_OWN = _CHARACTERS | words.MEANINGS | lines.MEANINGS
_OF_BASE = ("characters_added", "markup_gained", "mean_undone_word", "odd_letter_share", "place_undone_share")
MEANINGS = {
    **_OWN,
    **{f"base_{name}": f"of the edit that it builds on, {_OWN[name]}" for name in _OF_BASE},
    "rude_words_in_bases": "rude or chatty words added by the five edits that it builds on",
}

_SIGNS = ("[", "]", "{", "}", "<", "://", "[[", "=", "!", "?", ".", ",")
_OTHER_EXCLAMATIONS, _OTHER_STOPS = re.compile("[！？؟]"), re.compile("[。、،।]")
_MARKUP = re.compile(r"<ref[^<>/]*>[^<]*</ref>|\{\{[^{}]*\}\}|https?://\S+|\[\[[^\[\]:]*:[^\[\]]*\]\]|<[^<>]*>")
_SAMPLE = 2000  # characters
_UNKNOWN = math.nan


def features(history: History, lineage: Lineage, comments: list[set[str]]) -> dict[str, Floats]:
    """`comments` are the words of each."""
    rows = np.full((len(history.revisions), len(_OWN)), np.nan)
    vocabulary, past, seen = words.PageVocabulary(history.page.title), lines.LineHistory(history), set()
    old: list[str] | None = []  # a page's first revision is compared with nothing
    old_set: set[str] = set()
    for at, (key, victims) in enumerate(zip(history.keys, lineage.victims, strict=True)):
        text = history.texts.get(key or "")
        new_set = set(text.lines) if text else set()
        if text:
            change = difference(old or [], old_set, text.lines, new_set)
            row = _character_features(change) + vocabulary.features(change, at, comments[at], is_new=key not in seen)
            row += past.features(change, at, new_set)
            if old is not None:  # after an unknown text the page is learnt, but the change is unknown
                rows[at] = row
            seen.add(key)
        if victims:
            vocabulary.undo(victims)
            past.undo(victims)
        old, old_set = text.lines if text else None, new_set
    columns = dict(zip(_OWN, rows.T, strict=True))
    rude = np.nansum(of(columns["rude_words"], lineage.ancestors), axis=1)
    return columns | {
        **{f"base_{name}": of(columns[name], lineage.ancestors[:, 0]) for name in _OF_BASE},
        "rude_words_in_bases": np.where(np.isnan(columns["rude_words"]), np.nan, rude),
    }


def _character_features(change: Difference) -> list[float]:
    added, removed, lead_in, typed = change.added[:5000], change.removed[:5000], change.lead_in, change.typed[:200]
    gains = map(added.count, _SIGNS)
    squares, closed_squares, braces, closed_braces, tags, addresses, links, equals, cries, questions, stops, commas = (
        map(sub, gains, map(removed.count, _SIGNS)) if removed else gains
    )
    if not (added.isascii() and removed.isascii()):
        cries += len(_OTHER_EXCLAMATIONS.findall(added)) - len(_OTHER_EXCLAMATIONS.findall(removed))
        stops += len(_OTHER_STOPS.findall(added)) - len(_OTHER_STOPS.findall(removed))
    prose, last_sign = len(_MARKUP.sub("", added[:_SAMPLE])), change.typed.rstrip()[-1:]
    return [
        len(change.typed),
        len(change.removed) - len(change.added) + len(change.typed),
        len(change.come),
        len(change.gone),
        change.position,
        len(lead_in),
        change.splits_word,
        lead_in.rfind("[[") > lead_in.rfind("]]"),
        last_sign.isalpha() if last_sign else _UNKNOWN,
        [line[:1] for line in change.come[:20] + change.gone[:20]].count("="),
        (squares + braces + tags) / 2,
        addresses,
        abs(squares - closed_squares) + abs(braces - closed_braces),
        cries + questions,
        stops + commas,
        links,
        equals,
        prose - len(_MARKUP.sub("", removed[:_SAMPLE])),
        prose / min(len(added), _SAMPLE) if added else _UNKNOWN,
        sum(map(str.isalpha, typed)) / len(typed) if typed else _UNKNOWN,
        typed.count(" ") / len(typed) if typed else _UNKNOWN,
        lead_in.rstrip().endswith((".", "。", "।", ">")) if lead_in else _UNKNOWN,
    ]
