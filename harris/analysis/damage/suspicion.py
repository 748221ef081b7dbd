"""How much reason there is to doubt each edit when it is saved: its editor's record, its summary and its score."""

import math
import re
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table
from harris.analysis.damage.thresholds import Thresholds, thresholds_at
from harris.excursion import Floats
from harris.records.history import History, Revision
from harris.records.summaries import without_section_markers

# MediaWiki writes these summaries by itself, for a blanking, a replacement or a redirect.
_AUTOMATIC = re.compile(r"(?:\[\[[^\]|]*\|)?(?:[←→]|AZ\]\])|Blanked the page|Replac(?:ed|ing) (?:page|content) with")
_AUTOMATIC_TAGS = re.compile(r"mw-(?:blank|replace)(?:\||$)")


class Suspicion(NamedTuple):
    """What speaks for and against each edit of a history. Each array has one value for each revision."""

    thresholds: Thresholds
    scores: Floats
    explained: NDArray[np.bool_]  # The editor wrote a summary of their own.
    regular: NDArray[np.bool_]  # A bot, or an account with many edits on the wiki.
    trusted: NDArray[np.bool_]  # A regular, or an account with a few edits standing on this page.
    own_lines: NDArray[np.bool_]  # It changed only lines that its own editor wrote.
    may_merge: NDArray[np.bool_]  # The editor is trusted, has a few edits on the wiki, or wrote the page.
    has_graffiti: NDArray[np.bool_]
    doubtful: NDArray[np.bool_]  # If the edit did harm, that deserves an alert.

    @classmethod
    def of(cls, history: History, features: Table, scores: Floats) -> Self:
        """Build the Suspicion of a history from its features and scores. No edit is judged by anything later."""
        limits = thresholds_at(history.page.settings.sensitivity)
        explained = np.array(list(map(_has_own_summary, history.revisions)), bool)
        is_account = history.logged_out == 0
        is_bot = [
            rev_id in history.experience and history.experience[rev_id].is_bot for rev_id in history.rev_ids.tolist()
        ]
        regular = is_account & ((features["wiki_edits"] >= limits.regular_edits) | np.array(is_bot, bool))
        stood = features["editor_edits"] * (1 - np.nan_to_num(features["editor_undone_share"]))
        trusted = regular | (is_account & (stood.round() >= limits.regular_page_edits))
        own_lines = features["own_lines"] == 1
        is_bare = ~explained & ~trusted & ~own_lines  # Reworking one's own lines needs no summary.
        has_shrunk = features["words_removed"] >= features["words_added"]
        has_shrunk |= (features["bytes_added"] < 0) | (features["nodes_added"] < 0)
        growth = np.fmax(features["nodes_change"], features["size_change"])
        is_swamped = (growth >= math.log(limits.swamping_growth)) & (features["page_words"] >= limits.loss_words)
        is_swamped |= np.array([status == "unrenderable" for status in history.statuses], bool)
        for_silence = np.where(history.logged_out == 1, limits.score_floor, limits.score_for_silent_harm)
        needed = np.where(is_bare & (has_shrunk | is_swamped), for_silence, limits.score_for_other_harm)
        doubtful = ((scores >= needed) & ~(explained & trusted)) | (is_bare & is_swamped & ~is_account)
        may_merge = trusted | own_lines | (features["wiki_edits"] >= limits.regular_page_edits)
        return cls(
            limits,
            scores,
            explained,
            regular,
            trusted,
            own_lines,
            may_merge,
            (features["graffiti"] > 0) & ~regular,
            doubtful,
        )


def _has_own_summary(revision: Revision) -> bool:
    summary = revision.comment
    if not summary or _AUTOMATIC.match(summary) or _AUTOMATIC_TAGS.search(revision.tags):
        return False
    return bool(without_section_markers(summary).strip())
