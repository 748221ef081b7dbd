"""Decides from new edits and their parents alone whether a page's earlier history is worth fetching."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from harris.analysis.damage.thresholds import thresholds_at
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

# The history can raise an edit's score, so without it the rule is applied this many times as sensitively.
MARGIN = 2.0
# A removal of this share of the words, or of a whole passage, may be the step that completes a slow emptying.
_STEP_SHARE = 0.02


def short_history(
    wiki: Wiki, fetched: Sequence[FetchedRevision], experience: Mapping[int, EditorExperience], settings: EntrySettings
) -> History:
    """A history of only these revisions of one page, rendered locally. Nothing is stored."""
    ordered = sorted(fetched, key=lambda one: (one.revision.timestamp, one.revision.rev_id))
    texts = {str(one.revision.text_key): one.text for one in ordered if one.text}
    trees = zip(texts, structures_of(texts.values(), wiki.dialect), strict=True)
    analysis = replace(settings.analysis, renderer="local")
    return History(
        page=Page(0, wiki.site, ordered[-1].page_id, ordered[-1].title, "", analysis, NOT_LISTED, None, 0),
        revisions=[one.revision for one in ordered],
        structures={key: tree for key, tree in trees if tree},
        texts=texts,
        renderings=dict.fromkeys(texts, Rendering(NAME, now())),
        experience=experience,
        dialect=wiki.dialect,
    )


def leaves_doubt(history: History, start: int, model: "Model", alert_score: float | None = None) -> bool:
    """Whether an edit from index `start` on is suspect enough that the page's earlier history should be fetched."""
    if not all(key in history.texts for key in history.keys):
        return True
    ruling = apply_rule(history, model, start, history.page.settings.sensitivity * MARGIN)
    if ruling.replay.doubted:
        return True
    if alert_score is not None:
        odds_ratio = MARGIN**2
        if ruling.scores[start:].max() >= alert_score / (alert_score + odds_ratio * (1 - alert_score)):
            return True
    replay = ruling.replay
    words, limits = replay.edits.word_counts, thresholds_at(replay.history.page.settings.sensitivity)

    def may_be_emptying(at: int) -> bool:
        least = max(limits.part_words, min(_STEP_SHARE * words[at - 1], limits.loss_words))
        return at > 0 and words[at - 1] - words[at] >= least

    # The score rests most on the history, so whatever a detector sees in a newcomer's edit is doubtful. So is a
    # new page, which a history this short cannot tell from an old one.
    return any(
        at == 0 or may_be_emptying(at) or replay.harms.get(at) or replay.word_acts(at)
        for at in range(start, len(words))
        if replay.edits.editors[at].is_newcomer
    )
