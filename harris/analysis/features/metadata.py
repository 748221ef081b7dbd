"""Who edited, when, how much, with what comment, and on top of what."""

import math
import re

import numpy as np

from harris.analysis.features import lineage, track_record
from harris.analysis.features.series import from_recent_level, previous, upper_case_share
from harris.excursion import Floats
from harris.records.history import History

_WORDING = {
    "comment_length": "length of the comment",
    "comment_names_section": "the comment names a section",
    "comment_has_link": "the comment has a link",
    "comment_upper_case": "share of capitals in the comment",
    "name_length": "length of the account's name",
    "name_digits": "digits in the account's name",
    "name_capitals": "capitals in the account's name",
}
_OF_BASE = {
    "editor_logged_out": "the edit that it builds on was logged out",
    "comment_length": "length of the comment of the edit that it builds on",
    "bytes_added": "bytes gained by the edit that it builds on",
    "editor_edits": "earlier edits by the editor that it builds on",
    "editor_undone_share": "undone share of the editor that it builds on",
}
MEANINGS = {
    "editor_logged_out": "logged out",
    "minor": "marked as minor",
    "size_change": "change in log size",
    "size_from_level": "log size against its recent level",
    "bytes_added": "bytes gained",
    **_WORDING,
    "seconds_since_previous": "seconds since the previous edit",
    "hour": "hour of the day, UTC",
    "same_editor": "same editor as the previous edit",
    **track_record.MEANINGS,
    **{f"base_{name}": meaning for name, meaning in _OF_BASE.items()},
    "base_seconds": "seconds since the edit that it builds on",
    "base_distance": "revisions since the edit that it builds on",
    "unexplained_bases": "newcomers' edits with no comment among the five that it builds on",
    "unexplained_base_seconds": "seconds since the last of those",
}
_SECTION = re.compile(r"/\*.*?\*/")


def features(history: History) -> dict[str, Floats]:
    size, logged_out = history.sizes, history.logged_out
    seconds, numbered = history.seconds.astype(float), {user: number for number, user in enumerate(history.users)}
    editors = np.array([None if user is None else numbered[user] for user in history.users], float)
    comments = history.comments
    own_words = [comment and _SECTION.sub("", comment).strip() for comment in comments]
    accounts = [user if out == 0 else None for user, out in zip(history.users, logged_out, strict=True)]
    wording = np.array(list(map(_wording, comments, own_words, accounts)), float).reshape(-1, len(_WORDING))
    columns = {
        "editor_logged_out": logged_out,
        "minor": np.array([revision.minor for revision in history.revisions], float),
        "size_change": np.log1p(size) - previous(np.log1p(size)),
        "size_from_level": from_recent_level(np.log1p(size)),
        "bytes_added": size - previous(size),
        **dict(zip(_WORDING, wording.T, strict=True)),
        "seconds_since_previous": seconds - previous(seconds),
        "hour": seconds // 3600 % 24,
        "same_editor": 1 - np.sign(np.abs(editors - previous(editors))),
        **track_record.features(history, own_words),
    }
    ancestors, positions = lineage.ancestors(history), np.arange(len(history.revisions), dtype=float)
    base = ancestors[:, 0]
    unexplained = ((logged_out == 1) | (columns["editor_edits"] == 0)) & (columns["comment_length"] == 0)
    doubtful = np.where(unexplained[ancestors], ancestors, -1)
    return columns | {
        **{f"base_{name}": lineage.of(columns[name], base) for name in _OF_BASE},
        "base_seconds": seconds - lineage.of(seconds, base),
        "base_distance": positions - lineage.of(positions, base),
        "unexplained_bases": (doubtful >= 0).sum(axis=1),
        "unexplained_base_seconds": seconds - lineage.of(seconds, doubtful.max(axis=1)),
    }


def _wording(comment: str | None, own_words: str | None, account: str | None) -> list[float]:
    values = [math.nan] * len(_WORDING)
    if comment is not None and own_words is not None:
        values[:4] = len(own_words), "/*" in comment, "[[" in comment, upper_case_share(own_words)
    if account is not None:
        values[4:] = len(account), sum(map(str.isdigit, account)), sum(map(str.isupper, account))
    return values
