"""Features of what an edit wrote: its characters here, and its words and lines from their own modules."""

import re
from typing import Any

import numpy as np

from harris.analysis.features import lines, words
from harris.analysis.features.difference import Difference, difference
from harris.analysis.features.feature import UNKNOWN, Feature, FeatureRows, FeatureTable, of_base_edit
from harris.analysis.features.measures import values_at
from harris.analysis.features.track_record import summary_words
from harris.excursion import Floats

_SIGNS = ("[", "]", "{", "}", "<", "://", "[[", "=", "!", "?", ".", ",")
_OTHER_EXCLAMATIONS, _OTHER_STOPS = re.compile("[！？؟]"), re.compile("[。、،।]")
_MARKUP = re.compile(r"<ref[^<>/]*>[^<]*</ref>|\{\{[^{}]*\}\}|https?://\S+|\[\[[^\[\]:]*:[^\[\]]*\]\]|<[^<>]*>")
_SAMPLE = 2000  # characters


class _CharacterEdit:
    """The start of the stretch that an edit changed, and how many of each sign it gained."""

    def __init__(self, change: Difference) -> None:
        self.added, self.removed, self.typed = change.added[:5000], change.removed[:5000], change.typed[:200]
        self.gained = {sign: self.added.count(sign) for sign in _SIGNS}
        for sign in _SIGNS if self.removed else ():
            self.gained[sign] -= self.removed.count(sign)
        self.lead_in, self.prose = change.lead_in, len(_MARKUP.sub("", self.added[:_SAMPLE]))

    def gained_beyond_ascii(self, signs: re.Pattern[str]) -> int:
        is_ascii = self.added.isascii() and self.removed.isascii()
        return 0 if is_ascii else len(signs.findall(self.added)) - len(signs.findall(self.removed))


def _rude_words_in_bases(page: FeatureTable) -> Floats:
    rude = page["rude_words"]
    return np.where(np.isnan(rude), np.nan, np.nansum(values_at(rude, page.lineage.ancestors), axis=1))


_STRETCH: list[Feature[Difference]] = [
    Feature("characters_added", "characters in the changed stretch", lambda edit: len(edit.typed)),
    Feature("characters_removed", "characters that it replaced",
            lambda edit: len(edit.removed) - len(edit.added) + len(edit.typed)),
    Feature("lines_added", "lines added or changed", lambda edit: len(edit.added_lines)),
    Feature("lines_removed", "lines removed or changed", lambda edit: len(edit.removed_lines)),
    Feature("position", "place in the page, from 0 to 1", lambda edit: edit.position),
    Feature("column", "place in the line, in characters", lambda edit: len(edit.lead_in)),
    Feature("splits_word", "it starts or ends inside a word", lambda edit: edit.splits_word, yes_or_no=True),
    Feature("in_link", "it is inside a link",
            lambda edit: edit.lead_in.rfind("[[") > edit.lead_in.rfind("]]"), yes_or_no=True),
    Feature("ends_in_word", "the new text ends without punctuation",
            lambda edit: typed[-1].isalpha() if (typed := edit.typed.rstrip()) else UNKNOWN, yes_or_no=True),
    Feature("heading_lines", "headings touched",
            lambda edit: [line[:1] for line in edit.added_lines[:20] + edit.removed_lines[:20]].count("=")),
]  # fmt: skip
_CHARACTERS: list[Feature[_CharacterEdit]] = [
    Feature("markup_gained", "links, templates and tags gained",
            lambda edit: (edit.gained["["] + edit.gained["{"] + edit.gained["<"]) / 2),
    Feature("addresses_gained", "web addresses gained", lambda edit: edit.gained["://"]),
    Feature("brackets_unbalanced", "brackets left unbalanced",
            lambda edit: abs(edit.gained["["] - edit.gained["]"]) + abs(edit.gained["{"] - edit.gained["}"])),
    Feature("exclamations_gained", "exclamation and question marks gained",
            lambda edit: edit.gained["!"] + edit.gained["?"] + edit.gained_beyond_ascii(_OTHER_EXCLAMATIONS)),
    Feature("punctuation_gained", "stops and commas gained",
            lambda edit: edit.gained["."] + edit.gained[","] + edit.gained_beyond_ascii(_OTHER_STOPS)),
    Feature("wikilinks_gained", "wiki links gained", lambda edit: edit.gained["[["]),
    Feature("equals_gained", "equals signs gained", lambda edit: edit.gained["="]),
    Feature("prose_gained", "characters gained outside templates, tags and addresses",
            lambda edit: edit.prose - len(_MARKUP.sub("", edit.removed[:_SAMPLE]))),
    Feature("prose_share", "share of the new text that is outside those",
            lambda edit: edit.prose / min(len(edit.added), _SAMPLE) if edit.added else UNKNOWN),
    Feature("letters", "share of letters in the new text",
            lambda edit: sum(map(str.isalpha, edit.typed)) / len(edit.typed) if edit.typed else UNKNOWN),
    Feature("spaces", "share of spaces in the new text",
            lambda edit: edit.typed.count(" ") / len(edit.typed) if edit.typed else UNKNOWN),
    Feature("follows_sentence", "it comes after a full stop or a tag",
            lambda edit: edit.lead_in.rstrip().endswith((".", "。", "।", ">")) if edit.lead_in else UNKNOWN,
            yes_or_no=True),
]  # fmt: skip
_OWN: list[Feature[Any]] = [*_STRETCH, *_CHARACTERS, *words.FEATURES, *words.ADDED_WORD_FEATURES, *lines.FEATURES]
_DESCRIPTIONS = {feature.name: feature.description for feature in _OWN}
_OF_BASE = ("characters_added", "markup_gained", "mean_undone_word", "odd_letter_share", "place_undone_share")
_EARLIER_EDITS: list[Feature[FeatureTable]] = [
    *(of_base_edit(name, f"of the edit that it builds on, {_DESCRIPTIONS[name]}") for name in _OF_BASE),
    Feature("rude_words_in_bases", "rude or chatty words added by the five edits that it builds on",
            _rude_words_in_bases),
]  # fmt: skip
FEATURES = [*_OWN, *_EARLIER_EDITS]


def add_features(table: FeatureTable) -> None:
    """Add the text features' columns to the table. They are unknown where either side of an edit is."""
    history, seen = table.history, set()
    vocabulary, line_history = words.PageVocabulary(history.page.title), lines.LineHistory(history)
    stretch_rows, character_rows, line_rows = (
        FeatureRows(_STRETCH),
        FeatureRows(_CHARACTERS),
        FeatureRows(lines.FEATURES),
    )
    word_rows, added_word_rows = FeatureRows(words.FEATURES), FeatureRows(words.ADDED_WORD_FEATURES)
    all_rows: list[FeatureRows[Any]] = [stretch_rows, character_rows, word_rows, added_word_rows, line_rows]
    old: list[str] | None = []  # A page's first revision is compared with an empty page.
    old_set: set[str] = set()
    for at, (key, undone) in enumerate(zip(history.keys, table.lineage.undone, strict=True)):
        text = history.texts.get(key or "")
        new_set = set(text.lines) if text else set()
        if text:
            change = difference(old or [], old_set, text.lines, new_set)
            word_edit = words.WordEdit(
                change, vocabulary, summary_words(history.comments[at]), is_new_text=key not in seen
            )
            line_edit = line_history.take_in(change, at, new_set)
        if text and old is not None:
            stretch_rows.add(change)
            character_rows.add(_CharacterEdit(change))
            word_rows.add(word_edit)
            added_word_rows.add(word_edit if word_edit.added else None)
            line_rows.add(line_edit)
        else:
            for rows in all_rows:
                rows.add(None)
        if text:
            vocabulary.learn(word_edit, at)
            seen.add(key)
        if undone:
            vocabulary.undo(undone)
            line_history.undo(undone)
        old, old_set = text.lines if text else None, new_set
    for rows in all_rows:
        table.update(rows.columns())
    table.add_columns(_EARLIER_EDITS)
