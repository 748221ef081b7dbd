"""Features of what an edit wrote: its characters here, and its words and lines from their own modules."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import compress
from operator import eq, sub
from typing import Any

import numpy as np

from harris.analysis.damage.graffiti import graffiti_at
from harris.analysis.edits.change import NO_CHANGE, EditChange
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import lines, words
from harris.analysis.features.feature import UNKNOWN, Feature, FeatureRows, FeatureTable, PagePart, of_base_edit
from harris.analysis.features.measures import values_at, vowel_share
from harris.analysis.features.stretch import Stretch, changed_stretch
from harris.analysis.features.track_record import summary_words
from harris.excursion import Floats

_SIGNS = ("[", "]", "{", "}", "<", "://", "[[", "=", "!", "?", ".", ",")
_OTHER_EXCLAMATIONS, _OTHER_STOPS = re.compile("[！？؟]"), re.compile("[。、،।]")
_MARKUP = re.compile(r"<ref[^<>/]*>[^<]*</ref>|\{\{[^{}]*\}\}|https?://\S+|\[\[[^\[\]:]*:[^\[\]]*\]\]|<[^<>]*>")
_LETTER = re.compile(r"[^\W_]")
_SAMPLE = 2000  # characters
_STRENGTHS = dict.fromkeys(["abuse", "keys", "repetition", "chatter", "shouting", "language"], 2) | {"stray words": 0}


class _CharacterEdit:
    """The start of the stretch that an edit changed, and how many of each sign it gained."""

    def __init__(self, change: Stretch) -> None:
        self.added, self.removed, self.typed = change.added[:5000], change.removed[:5000], change.typed[:200]
        counts = map(self.added.count, _SIGNS)
        gains = map(sub, counts, map(self.removed.count, _SIGNS)) if self.removed else counts
        self.gained = dict(zip(_SIGNS, gains, strict=True))
        self.lead_in, self.prose = change.lead_in, len(_MARKUP.sub("", self.added[:_SAMPLE]))

    def gained_beyond_ascii(self, signs: re.Pattern[str]) -> int:
        is_ascii = self.added.isascii() and self.removed.isascii()
        return 0 if is_ascii else len(signs.findall(self.added)) - len(signs.findall(self.removed))


def _longest_repeat(text: str) -> float:
    if not _LETTER.search(text):
        return UNKNOWN
    longest = 1
    for letter in set(compress(text, map(eq, text, text[1:]))):
        while letter.isalnum() and letter * (longest + 1) in text:
            longest += 1
    return longest


def _heading_lines(change: EditChange) -> int:
    return [line[:1] for line in (*change.lines_added[:20], *change.lines_removed[:20])].count("=")


def _graffiti_strengths(table: FeatureTable, readers: Sequence[EditReader]) -> Iterator[int | None]:
    """The words of reverts, bots and regular editors are not looked at, which saves most of the work."""
    counts, undone = table["words_added"].tolist(), table["edits_undone"].tolist()
    for (history, _, rows), edits in zip(table.parts, readers, strict=True):
        for at, (count, reverted, editor) in enumerate(zip(counts[rows], undone[rows], edits.editors, strict=True)):
            is_exempt = reverted > 0 or editor.is_bot or editor.is_regular
            found = None if is_exempt or math.isnan(count) else graffiti_at(history, edits, at)
            yield None if math.isnan(count) else _STRENGTHS.get(found.kind, 1) if found else 0


def _rude_words_in_bases(page: FeatureTable) -> Floats:
    rude = page["rude_words"]
    return np.where(np.isnan(rude), np.nan, np.nansum(values_at(rude, page.ancestors), axis=1))


_STRETCH: list[Feature[Stretch]] = [
    Feature("characters_added", "characters in the changed stretch", lambda edit: len(edit.typed)),
    Feature("characters_removed", "characters that it replaced",
            lambda edit: len(edit.removed) - len(edit.added) + len(edit.typed)),
    Feature("lines_added", "lines added or changed", lambda edit: len(edit.change.lines_added)),
    Feature("lines_removed", "lines removed or changed", lambda edit: len(edit.change.lines_removed)),
    Feature("position", "place in the page, from 0 to 1", lambda edit: edit.change.position),
    Feature("column", "place in the line, in characters", lambda edit: len(edit.lead_in)),
    Feature("splits_word", "it starts or ends inside a word", lambda edit: edit.splits_word, yes_or_no=True),
    Feature("in_link", "it is inside a link",
            lambda edit: edit.lead_in.rfind("[[") > edit.lead_in.rfind("]]"), yes_or_no=True),
    Feature("ends_in_word", "the new text ends without punctuation",
            lambda edit: typed[-1].isalpha() if (typed := edit.typed.rstrip()) else UNKNOWN, yes_or_no=True),
    Feature("heading_lines", "headings touched",
            lambda edit: _heading_lines(edit.change)),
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
    Feature("longest_repeat", "longest run of one letter or digit in the new text",
            lambda edit: _longest_repeat(edit.added[:_SAMPLE])),
    Feature("vowels", "share of vowels in the new text's Latin letters",
            lambda edit: vowel_share(edit.added[:_SAMPLE].encode(errors="replace"))),
]  # fmt: skip
_OWN: list[Feature[Any]] = [*_STRETCH, *_CHARACTERS, *words.FEATURES, *words.ADDED_WORD_FEATURES, *lines.FEATURES]
_DESCRIPTIONS = {feature.name: feature.description for feature in _OWN}
_OF_BASE = ("characters_added", "markup_gained", "mean_undone_word", "odd_letter_share", "place_undone_share")
_EARLIER_EDITS: list[Feature[FeatureTable]] = [
    *(of_base_edit(name, f"of the edit that it builds on, {_DESCRIPTIONS[name]}") for name in _OF_BASE),
    Feature("rude_words_in_bases", "rude or chatty words added by the five edits that it builds on",
            _rude_words_in_bases),
]  # fmt: skip
_PARTS: list[Feature[EditChange]] = [
    Feature("is_visible", "a reader sees a difference", lambda change: change.is_visible, yes_or_no=True),
    Feature("words_gone", "words of passages that went for good", lambda change: change.words_gone),
    Feature("sections_lost", "sections removed, emptied or replaced",
            lambda change: sum([one.outcome not in ("added", "moved") for one in change.sections])),
    Feature("references_gained", "references gained", lambda change: change.references),
    Feature("embeds_gained", "pictures, formulas and template calls gained", lambda change: change.embeds),
    Feature("link_targets_removed", "pages, files and addresses no longer linked",
            lambda change: len(change.links_removed)),
    Feature("makes_redirect", "it makes the page a redirect", lambda change: change.makes_redirect, yes_or_no=True),
]  # fmt: skip
_SHARES: list[Feature[FeatureTable]] = [
    Feature("page_words", "the page's words before it", lambda page: page["page_words"]),
    Feature("share_gone", "share of the page's words that went for good",
            lambda page: page["words_gone"] / np.maximum(page["page_words"], 1)),
]  # fmt: skip
_GRAFFITI: list[Feature[int]] = [
    Feature("graffiti", "its words look like graffiti: 1 faintly, 2 blatantly", lambda strength: strength),
]
FEATURES = [*_OWN, *_EARLIER_EDITS, *_PARTS, *_SHARES, *_GRAFFITI]


def add_features(table: FeatureTable, readers: Sequence[EditReader]) -> None:
    """Add the text features' columns to the table, given a reader for each of its pages. They are unknown where either
    side of an edit is.
    """
    lists: list[list[Feature[Any]]] = [_STRETCH, _CHARACTERS, words.FEATURES, words.ADDED_WORD_FEATURES, lines.FEATURES]
    all_rows = list(map(FeatureRows, [*lists, _PARTS]))
    for part, edits in zip(table.parts, readers, strict=True):
        _add_rows(part, edits, all_rows)
    for rows in all_rows:
        table.update(rows.columns())
    table["page_words"] = table.previous(np.array([count for edits in readers for count in edits.word_counts], float))
    table.add_columns(_EARLIER_EDITS + _SHARES)
    table.add_by_edit(_GRAFFITI, _graffiti_strengths(table, readers))


def _add_rows(page: PagePart, edits: EditReader, all_rows: list[FeatureRows[Any]]) -> None:
    history, seen = page.history, set()
    vocabulary, line_history = words.PageVocabulary(history.page.title), lines.LineHistory(history)
    stretch_rows, character_rows, word_rows, added_word_rows, line_rows, part_rows = all_rows
    for at, (change, undone) in enumerate(zip(edits.changes, page.lineage.undone, strict=True)):
        key = history.keys[at]
        if change:
            summary, has_words = summary_words(history.comments[at]), change.added.passages or change.removed.passages
            word_edit = words.WordEdit(change, vocabulary, summary) if has_words else words.NO_WORDS[bool(summary)]
            line_edit = line_history.take_in(change, at, history.texts[key or ""].lines)
        if change and (at == 0 or edits.previous[at] == at - 1):
            stretch_rows.add(stretch := changed_stretch(change))
            character_rows.add(_CharacterEdit(stretch))
            (word_rows.add if has_words else word_rows.add_remembered)(word_edit)
            added_word_rows.add(word_edit if word_edit.added else None)
            line_rows.add(line_edit)
            if change.is_visible or change.embeds or change.sections:
                part_rows.add(change)
            else:
                part_rows.add_remembered(NO_CHANGE)
        else:
            for rows in all_rows:
                rows.add(None)
        if change and has_words and key not in seen:  # A text that is only brought back has no word to teach.
            vocabulary.learn(word_edit, at, edits)
        seen.add(key)
        if undone:
            vocabulary.undo(undone)
            line_history.undo(undone)
