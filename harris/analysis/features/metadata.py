"""Who edited, when, how much, with what comment, and on top of what."""

import math
import re
from functools import lru_cache

import numpy as np

from harris.analysis.features import context, track_record
from harris.analysis.features.difference import WORD
from harris.analysis.features.lineage import Lineage, of
from harris.analysis.features.series import from_recent_level, previous, upper_case_share, vowel_share
from harris.analysis.reverts import changes_text
from harris.excursion import Floats
from harris.records.history import History

_COMMENT = {
    "comment_length": "length of the comment",
    "comment_names_section": "the comment names a section",
    "comment_has_link": "the comment has a link",
    "comment_upper_case": "share of capitals in the comment",
    "comment_words": "words in the comment, links aside",
    "comment_capitalised": "the comment starts with a capital",
    "comment_ends_sentence": "the comment ends like a sentence",
}
_NAME = {
    "name_length": "length of the account's name",
    "name_digits": "digits in the account's name",
    "name_capitals": "capitals in the account's name",
    "name_vowels": "share of vowels in the account's name",
    "name_has_space": "the account's name has a space",
    "name_ends_in_digit": "the account's name ends in a digit",
    "name_says_bot": "the account is named as a bot",
}
_OF_PREVIOUS = {
    "editor_logged_out": "the previous edit was logged out",
    "comment_length": "length of the previous edit's comment",
    "bytes_added": "bytes gained by the previous edit",
    "edits_undone": "edits that the previous edit undid",
}
_OF_BASE = {
    "editor_logged_out": "the edit that it builds on was logged out",
    "comment_length": "length of the comment of the edit that it builds on",
    "bytes_added": "bytes gained by the edit that it builds on",
    "size_change": "change in log size by the edit that it builds on",
    "editor_edits": "earlier edits by the editor that it builds on",
    "editor_undone_share": "undone share of the editor that it builds on",
}
MEANINGS = {
    "editor_logged_out": "logged out",
    "minor": "marked as minor",
    "size_change": "change in log size",
    "size_from_level": "log size against its recent level",
    "bytes_added": "bytes gained",
    "changes_text": "it changes the text",
    **_COMMENT,
    **_NAME,
    "seconds_since_previous": "seconds since the previous edit",
    "hour": "hour of the day, UTC",
    "same_editor": "same editor as the previous edit",
    **track_record.MEANINGS,
    **context.MEANINGS,
    **{f"previous_{name}": meaning for name, meaning in _OF_PREVIOUS.items()},
    **{f"base_{name}": meaning for name, meaning in _OF_BASE.items()},
    "base_seconds": "seconds since the edit that it builds on",
    "base_distance": "revisions since the edit that it builds on",
    "unexplained_bases": "newcomers' edits with no comment among the five that it builds on",
    "unexplained_base_seconds": "seconds since the last of those",
}
# What is unknown when the wiki has hidden the editor.
OF_EDITOR = {name for name in MEANINGS if name.startswith(("editor_", "name_", "network_", "same_editor"))}

_LINK = re.compile(r"\[\[[^\[\]]*\]\]")
_BOT = re.compile(r"bot(?![a-z])|^bot\b", re.IGNORECASE)
_SECTION = re.compile(r"/\*.*?\*/")


def comment_words(history: History) -> list[set[str]]:
    """In lower case, without the section's name."""
    return list(map(_words_of, history.comments))


def features(history: History, lineage: Lineage, words: list[set[str]]) -> dict[str, Floats]:
    """`words` are those of each comment."""
    size, logged_out = history.sizes, history.logged_out
    seconds, numbered = history.seconds.astype(float), {user: number for number, user in enumerate(history.users)}
    editors = np.array([None if user is None else numbered[user] for user in history.users], float)
    accounts = [user if out == 0 else None for user, out in zip(history.users, logged_out.tolist(), strict=True)]
    comments = np.array(list(map(_of_comment, history.comments)), float).reshape(-1, len(_COMMENT))
    names = np.array(list(map(_of_name, accounts)), float).reshape(-1, len(_NAME))
    log_size = np.log1p(size)
    columns = {
        "editor_logged_out": logged_out,
        "minor": np.array([revision.minor for revision in history.revisions], float),
        "size_change": log_size - previous(log_size),
        "size_from_level": from_recent_level(log_size),
        "bytes_added": size - previous(size),
        "changes_text": changes_text(history).astype(float),
        **dict(zip(_COMMENT, comments.T, strict=True)),
        **dict(zip(_NAME, names.T, strict=True)),
        "seconds_since_previous": seconds - previous(seconds),
        "hour": seconds // 3600 % 24,
        "same_editor": 1 - np.sign(np.abs(editors - previous(editors))),
        **track_record.features(history, lineage, words),
    }
    ancestors, positions = lineage.ancestors, np.arange(len(history.revisions), dtype=float)
    base = ancestors[:, 0]
    unexplained = ((logged_out == 1) | (columns["editor_edits"] == 0)) & (columns["comment_length"] == 0)
    doubtful = np.where(unexplained[ancestors], ancestors, -1)
    return columns | {
        **context.features(history, lineage, columns["editor_edits"], columns["name_says_bot"]),
        **{f"previous_{name}": previous(columns[name]) for name in _OF_PREVIOUS},
        **{f"base_{name}": of(columns[name], base) for name in _OF_BASE},
        "base_seconds": seconds - of(seconds, base),
        "base_distance": positions - of(positions, base),
        "unexplained_bases": (doubtful >= 0).sum(axis=1),
        "unexplained_base_seconds": seconds - of(seconds, doubtful.max(axis=1)),
    }


@lru_cache(maxsize=4096)  # bots write one comment on every page
def _of_comment(comment: str | None) -> tuple[float, ...]:
    if comment is None:
        return (math.nan,) * len(_COMMENT)
    own = _SECTION.sub("", comment).strip()
    return (
        len(own),
        "/*" in comment,
        "[[" in comment,
        upper_case_share(own),
        len(_LINK.sub("", own).split()),
        own[0].isupper() if own else math.nan,
        own[-1] in ".!?。" if own else math.nan,
    )


@lru_cache(maxsize=4096)
def _words_of(comment: str | None) -> set[str]:
    return set(WORD.findall(_SECTION.sub("", comment or "").lower()))


@lru_cache(maxsize=4096)
def _of_name(account: str | None) -> tuple[float, ...]:
    if account is None:
        return (math.nan,) * len(_NAME)
    return (
        len(account),
        sum(map(str.isdigit, account)),
        sum(map(str.isupper, account)),
        vowel_share(account.encode(errors="replace")),
        " " in account,
        account[-1:].isdigit(),
        bool(_BOT.search(account)),
    )
