"""What speaks for an edit when it is saved: a summary, an editor who has been here before, and the score."""

import re
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table
from harris.analysis.features.measures import previous
from harris.excursion import Floats
from harris.records.history import History
from harris.records.summaries import without_section_markers

ESTABLISHED_AFTER = 3  # edits to this page that have stood
# At sensitivity 1, the score that makes an edit doubtful: a removal or a flood with no summary, by a stranger to the
# page and by an account that has an edit standing there; and any other edit.
SCORE_STRANGER, SCORE_NEWCOMER, SCORE_OTHERWISE = 0.15, 0.5, 0.65
SCORE_GOING_ON = 0.35  # for a further section, from an editor whose damage has just been told of
SCORE_HARMLESS = 0.05  # under it an established editor needs no summary
YOUNG, SCORE_WHILE_YOUNG = 10, 0.05  # in a page's first revisions the score knows too little to speak for a stranger
SWAMPED = 10  # times; with no summary, such growth is doubtful whatever the score

_STUB = 20  # elements
# What MediaWiki writes by itself: its summaries of a blanking or a replacement.
_AUTOMATIC = re.compile(
    r"^(?:\[\[[^\]|]*\|)?(?:[←→]|AZ\]\]).*"
    r"|^(?:Blanked the page|Replac(?:ed|ing) (?:page|content) with).*",
    re.DOTALL,
)
_AUTOMATIC_TAGS = re.compile(r"mw-(?:blank|replace)(?:\||$)")


class Suspicion(NamedTuple):
    """One value for each revision."""

    explained: NDArray[np.bool_]  # the editor wrote a summary
    established: NDArray[np.bool_]
    scores: Floats
    doubtful: NDArray[np.bool_]  # if it did harm, that is worth telling
    worth_repeating: NDArray[np.bool_]  # even if its editor's last damage has just been told of
    vouched_for: NDArray[np.bool_]  # what it removed does not even count towards an emptying

    @classmethod
    def of(cls, history: History, features: Table, scores: Floats) -> Self:
        explained = [
            bool(
                one.comment
                and without_section_markers(_AUTOMATIC.sub("", one.comment)).strip()
                and not _AUTOMATIC_TAGS.search(one.tags)
            )
            for one in history.revisions
        ]
        stood = features["editor_edits"] * (1 - np.nan_to_num(features["editor_undone_share"]))
        is_account, has_summary = history.logged_out == 0, np.array(explained, bool)
        established = is_account & (stood.round() >= ESTABLISHED_AFTER)

        def reach(score: Floats | float) -> NDArray[np.bool_]:
            odds = score / (1 - score) / history.page.settings.sensitivity**2
            return np.asarray(scores >= odds / (1 + odds))

        size, nodes = previous(history.sizes), previous(history.nodes)
        has_doubled = ((history.sizes > 2 * size) | (history.nodes > 2 * nodes)) & (nodes > _STUB)
        is_plain = (history.sizes < size) | has_doubled  # anything between may be a rewrite
        is_swamped = (history.sizes > SWAMPED * size) | ((history.nodes > SWAMPED * nodes) & ~is_account)
        is_swamped |= np.array([status == "unrenderable" for status in history.statuses], bool) & ~established
        for_strangers = np.where(features["page_revisions"] < YOUNG, SCORE_WHILE_YOUNG, SCORE_STRANGER)
        unexplained = np.where(is_account & (stood.round() >= 1), SCORE_NEWCOMER, for_strangers)
        needed = np.where(is_plain & ~has_summary & ~established, unexplained, SCORE_OTHERWISE)
        doubtful = (reach(needed) & ~(has_summary & established)) | (is_swamped & (nodes > _STUB) & ~has_summary)
        vouched_for = (is_account & has_summary & ~doubtful) | (established & ~reach(SCORE_HARMLESS))
        return cls(has_summary, established, scores, doubtful, reach(SCORE_GOING_ON), vouched_for)
