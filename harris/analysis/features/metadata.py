"""Features of who edited, when, how much, with what summary, and on top of which edit."""

import re
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.editors import is_named_as_bot
from harris.analysis.features import context, track_record
from harris.analysis.features.feature import UNKNOWN, Feature, FeatureTable, of_base_edit, of_previous_edit
from harris.analysis.features.measures import upper_case_share, values_at, vowel_share
from harris.analysis.reverts import changes_text
from harris.records.editors import EditorExperience
from harris.records.history import History
from harris.records.summaries import names_section, without_section_markers

_LINK = re.compile(r"\[\[[^\[\]]*\]\]")


class _Summary(NamedTuple):
    whole: str
    typed: str  # without its section markers


def _same_editor(page: FeatureTable) -> list[float]:
    pairs = (pair for part in page.parts for pair in pairwise([None, *part.history.users]))
    return [UNKNOWN if None in pair else pair[0] == pair[1] for pair in pairs]


def _experience(history: History) -> list[EditorExperience | None]:
    return [history.experience.get(one.rev_id) if one.logged_out == 0 else None for one in history.revisions]


def _unexplained_bases(page: FeatureTable) -> NDArray[np.int64]:
    """Each revision's ancestors, with −1 in place of all but the edits with no summary by strangers to the page."""
    is_stranger = (page.logged_out == 1) | (page["editor_edits"] == 0)
    return np.where((is_stranger & (page["comment_length"] == 0))[page.ancestors], page.ancestors, -1)


_EDIT: list[Feature[FeatureTable]] = [
    Feature("editor_logged_out", "logged out", lambda page: page.logged_out, yes_or_no=True),
    Feature("minor", "marked as minor", lambda page: [one.minor for one in page.revisions], yes_or_no=True),
    Feature("size_change", "change in log size", lambda page: page.change(page.log_size)),
    Feature("size_from_level", "log size against its recent level", lambda page: page.from_recent_level(page.log_size)),
    Feature("bytes_added", "bytes gained", lambda page: page.change(page.sizes)),
    Feature(
        "changes_text",
        "it changes the text",
        lambda page: np.concatenate([changes_text(part.history) for part in page.parts]),
        yes_or_no=True,
    ),
]
_SUMMARY: list[Feature[_Summary]] = [
    Feature("comment_length", "length of the comment", lambda summary: len(summary.typed)),
    Feature("comment_names_section", "the comment names a section",
            lambda summary: names_section(summary.whole), yes_or_no=True),
    Feature("comment_has_link", "the comment has a link", lambda summary: "[[" in summary.whole, yes_or_no=True),
    Feature("comment_upper_case", "share of capitals in the comment", lambda summary: upper_case_share(summary.typed)),
    Feature("comment_words", "words in the comment, links aside",
            lambda summary: len(_LINK.sub("", summary.typed).split())),
    Feature("comment_capitalised", "the comment starts with a capital",
            lambda summary: summary.typed[0].isupper() if summary.typed else UNKNOWN, yes_or_no=True),
    Feature("comment_ends_sentence", "the comment ends like a sentence",
            lambda summary: summary.typed[-1] in ".!?。" if summary.typed else UNKNOWN, yes_or_no=True),
]  # fmt: skip
_ACCOUNT_NAME: list[Feature[str]] = [
    Feature("name_length", "length of the account's name", len),
    Feature("name_digits", "digits in the account's name", lambda name: sum(map(str.isdigit, name))),
    Feature("name_capitals", "capitals in the account's name", lambda name: sum(map(str.isupper, name))),
    Feature("name_vowels", "share of vowels in the account's name",
            lambda name: vowel_share(name.encode(errors="replace"))),
    Feature("name_has_space", "the account's name has a space", lambda name: " " in name, yes_or_no=True),
    Feature("name_ends_in_digit", "the account's name ends in a digit",
            lambda name: name[-1:].isdigit(), yes_or_no=True),
    Feature("name_says_bot", "the account is named as a bot", is_named_as_bot, yes_or_no=True),
]  # fmt: skip
_TIMING: list[Feature[FeatureTable]] = [
    Feature("seconds_since_previous", "seconds since the previous edit", lambda page: page.change(page.seconds)),
    Feature("hour", "hour of the day, UTC", lambda page: page.seconds // 3600 % 24),
    Feature("same_editor", "same editor as the previous edit", _same_editor, yes_or_no=True),
]
_EARLIER_EDITS: list[Feature[FeatureTable]] = [
    of_previous_edit("editor_logged_out", "the previous edit was logged out", yes_or_no=True),
    of_previous_edit("comment_length", "length of the previous edit's comment"),
    of_previous_edit("bytes_added", "bytes gained by the previous edit"),
    of_previous_edit("edits_undone", "edits that the previous edit undid"),
    of_base_edit("editor_logged_out", "the edit that it builds on was logged out", yes_or_no=True),
    of_base_edit("comment_length", "length of the comment of the edit that it builds on"),
    of_base_edit("bytes_added", "bytes gained by the edit that it builds on"),
    of_base_edit("size_change", "change in log size by the edit that it builds on"),
    of_base_edit("editor_edits", "earlier edits by the editor that it builds on"),
    of_base_edit("editor_undone_share", "undone share of the editor that it builds on"),
    Feature("base_seconds", "seconds since the edit that it builds on",
            lambda page: page.seconds - values_at(page.seconds, page.bases)),
    Feature("base_distance", "revisions since the edit that it builds on",
            lambda page: page.positions - values_at(page.positions.astype(float), page.bases)),
    Feature("unexplained_bases", "strangers' edits with no comment among the five that it builds on",
            lambda page: (_unexplained_bases(page) >= 0).sum(axis=1)),
    Feature("unexplained_base_seconds", "seconds since the last of those",
            lambda page: page.seconds - values_at(page.seconds, _unexplained_bases(page).max(axis=1))),
]  # fmt: skip
# These are known for accounts only, since a wiki's API says nothing of addresses.
EXPERIENCE: list[Feature[EditorExperience]] = [
    Feature("wiki_edits", "the account's earlier edits on the wiki",
            lambda editor: UNKNOWN if editor.edits is None else editor.edits),
    Feature("wiki_days", "the account's age on the wiki, in days",
            lambda editor: UNKNOWN if editor.days is None else editor.days),
]  # fmt: skip
FEATURES: list[Feature[Any]] = [*_EDIT, *_SUMMARY, *_ACCOUNT_NAME, *_TIMING, *track_record.FEATURES]
FEATURES += [*context.FEATURES, *_EARLIER_EDITS, *EXPERIENCE]
# These are unknown when the wiki has hidden the editor.
OF_EDITOR = {
    one.name for one in FEATURES if one.name.startswith(("editor_", "name_", "network_", "same_editor", "wiki_"))
}


def add_features(table: FeatureTable) -> None:
    """Add the metadata features' columns to the table."""
    table.add_columns(_EDIT + _TIMING)
    table.add_by_value(_SUMMARY, [_summary(one.comment) for one in table.revisions])
    table.add_by_value(_ACCOUNT_NAME, [one.user if one.logged_out == 0 else None for one in table.revisions])
    table.add_by_edit(EXPERIENCE, chain.from_iterable(_experience(part.history) for part in table.parts))
    track_record.add_features(table)
    context.add_features(table)
    table.add_columns(_EARLIER_EDITS)


@lru_cache(maxsize=4096)  # Bots write the same summary on every page.
def _summary(comment: str | None) -> _Summary | None:
    return None if comment is None else _Summary(comment, without_section_markers(comment))
