"""Decides from new edits and their parents alone whether a page's earlier history is worth fetching."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from harris.analysis.damage.emptying import may_complete_emptying
from harris.analysis.damage.thresholds import scores_at, thresholds_at
from harris.analysis.revert_summaries import read_revert_summary
from harris.monitoring.judge import apply_rule
from harris.monitoring.watchlist.entries import EntrySettings
from harris.records.clock import now
from harris.records.editors import EditorExperience
from harris.records.history import NOT_LISTED, History, Page, Rendering
from harris.wiki.api import Wiki
from harris.wiki.recent_changes import FetchedRevision
from harris.wikitext import NAME, structures_of

if TYPE_CHECKING:
    from harris.analysis.score.model import Model

# The history can raise an edit's score, so without it the rules are applied this many times as sensitively.
MARGIN = 2.0


def short_history(
    wiki: Wiki,
    fetched: Sequence[FetchedRevision],
    experience: Mapping[int, EditorExperience],
    settings: EntrySettings,
    *,
    is_whole: bool,
) -> History:
    """A history of only these revisions of one page, rendered locally. It `is_whole` if the first made the page."""
    ordered = sorted(fetched, key=lambda one: (one.revision.timestamp, one.revision.rev_id))
    texts = {str(one.revision.text_key): one.text for one in ordered if one.text}
    trees = zip(texts, structures_of(texts.values(), wiki.dialect), strict=True)
    analysis, gap = replace(settings.analysis, renderer="local"), None if is_whole else NOT_LISTED
    return History(
        page=Page(0, wiki.site, ordered[-1].page_id, ordered[-1].title, "", analysis, gap, None, 0),
        revisions=[one.revision for one in ordered],
        structures={key: tree for key, tree in trees if tree},
        texts=texts,
        renderings=dict.fromkeys(texts, Rendering(NAME, now())),
        experience=experience,
        dialect=wiki.dialect,
    )


def leaves_doubt(history: History, start: int, model: "Model", alert_score: float | None = None) -> bool:
    """Whether an edit from index `start` on could be a finding, or make one, once the earlier history is known.

    It decides nothing else: the table of rules then judges the page.
    """
    if not all(key in history.texts for key in history.keys):
        return True
    sensitivity = history.page.settings.sensitivity * MARGIN
    replay, _, scores = apply_rule(history, model, start, sensitivity)
    if replay.doubted or (alert_score is not None and scores_at(scores[start:], MARGIN).max() >= alert_score):
        return True
    if not history.page.gap:  # The rules have had all that there is.
        return False
    editors, words, limits = replay.edits.editors, replay.edits.word_counts, thresholds_at(sensitivity)

    def has_facts(at: int) -> bool:
        is_removal = at > 0 and may_complete_emptying(words[at - 1], words[at], limits)
        return bool(is_removal or replay.harms.get(at) or replay.word_acts(at))

    def accuses_newcomer(at: int) -> bool:
        edit, undone = history.revisions[at], history.revisions[at - 1]
        says_vandalism = read_revert_summary(edit.comment, edit.tags, [edit.user, undone.user]).vandalism
        return at > 0 and says_vandalism and editors[at - 1].is_newcomer

    return any((editors[at].is_newcomer and has_facts(at)) or accuses_newcomer(at) for at in range(start, len(words)))
