"""The analysis of one page: `analyse` turns its history into the tables that every report and dataset shows."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, repeat, starmap
from typing import TYPE_CHECKING

import numpy as np

from harris.analysis.columns import TIME, Table, as_frame, objects, pick, whole_numbers
from harris.analysis.damage.acts import ActReader
from harris.analysis.damage.alerts import Alert, Replay
from harris.analysis.damage.findings import FINDING_COLUMNS, WORKING_FINDING_COLUMNS, FindingMaker
from harris.analysis.damage.loss_table import LOSS_COLUMNS, WORKING_LOSS_COLUMNS
from harris.analysis.damage.losses import find_losses
from harris.analysis.damage.marks import with_marks
from harris.analysis.damage.thresholds import DAY
from harris.analysis.date_range import needed
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import features_together, zero_delay_features
from harris.analysis.reverts import find_reverts
from harris.analysis.score.model import HIGH_SCORE, Model
from harris.analysis.series.incidents import find_incidents
from harris.analysis.series.monthly import MONTHLY_COLUMNS, monthly_series, within
from harris.analysis.series.spikes import find_spikes
from harris.analysis.series.tree_changes import reason
from harris.records.history import History
from harris.text.contacts import without_contacts
from harris.text.plaintext import counted

if TYPE_CHECKING:
    import pandas as pd

    from harris.analysis.series.timeline import Timeline

REVISION_COLUMNS = {
    **{"rev_id": "int64", "timestamp": TIME, "user": "str", "comment": "str", "size": "Int64", "status": "str"},
    **{"nodes": "Int64", "lambda_hat": "float64", "deviation": "float64", "candidate": "bool", "reverted": "bool"},
    **{"score": "float64", "score_reasons": "str", "provisional": "bool", "logged_out": "boolean"},
    **{"revert_kind": "str", "alert": "str", "bot": "bool"},
}
CANDIDATE_COLUMNS = {
    **{"rev_id": "int64", "timestamp": TIME, "direction": "str", "deviation": "float64", "reason": "str"},
    **{"reverted": "bool", "diff_url": "str", "provisional": "bool", "revert_evidence": "str"},
    **{"reverted_by": "Int64", "reverted_after_seconds": "Int64", "incident": "int64", "own_work": "bool"},
}
# The tables that are written, and their columns.
SCHEMAS = {
    "revisions": REVISION_COLUMNS,
    "monthly": MONTHLY_COLUMNS,
    "candidates": CANDIDATE_COLUMNS,
    "losses": LOSS_COLUMNS,
    "findings": FINDING_COLUMNS,
}
# What reports need of a revision besides.
_WORKING_COLUMNS = {
    **{name: CANDIDATE_COLUMNS[name] for name in ("revert_evidence", "reverted_by", "reverted_after_seconds")},
    **dict.fromkeys(["text_key", "before_key"], "object"),
    **{
        "alert_reason": "str",
        "alert_before_id": "Int64",
        "ended_by": "Int64",
        "changes_text": "bool",
        "is_revert": "bool",
    },
}


@dataclass(frozen=True)
class Analysis:
    """One page's history with its tables, as numpy columns and as DataFrames.

    `tables` holds the columns of SCHEMAS and some working ones. A DataFrame of revisions is indexed by their
    positions in the history.
    """

    history: History
    tables: dict[str, Table]  # limited to the dates that were asked for
    features: Table  # zero-delay, of every revision
    gaps: list[str]  # why the history is incomplete; empty when it is whole
    edits: EditReader
    model_digest: str | None = None

    @cached_property
    def revisions(self) -> "pd.DataFrame":
        """A row for each revision within the dates, oldest first."""
        table = self.tables["revisions"]
        return as_frame(table, REVISION_COLUMNS | _WORKING_COLUMNS, table["position"])

    @cached_property
    def candidates(self) -> "pd.DataFrame":
        """A row for each spike of λ̂, the strongest first."""
        table = self.tables["candidates"]
        return as_frame(table, REVISION_COLUMNS | CANDIDATE_COLUMNS | _WORKING_COLUMNS, table["position"])

    @cached_property
    def monthly(self) -> "pd.DataFrame":
        """A row for each calendar month, with its estimates of λ̂ and its counts."""
        return as_frame(self.tables["monthly"], MONTHLY_COLUMNS)

    @cached_property
    def losses(self) -> "pd.DataFrame":
        """A row for each sizeable removal of long-standing text that was not undone within a day, oldest first."""
        return as_frame(self.tables["losses"], LOSS_COLUMNS | WORKING_LOSS_COLUMNS)

    @cached_property
    def findings(self) -> "pd.DataFrame":
        """A row for each piece of damage, the likeliest standing first."""
        return as_frame(self.tables["findings"], FINDING_COLUMNS | WORKING_FINDING_COLUMNS)

    @cached_property
    def timeline(self) -> "Timeline":
        """The page's periods and lasting changes."""
        from harris.analysis.series.timeline import build_timeline

        from_birth = not self.gaps and self.tables["revisions"]["position"][:1].tolist() == [0]
        return build_timeline(self.tables["revisions"], self.history, from_birth=from_birth)


def analyse(history: History, model: Model) -> Analysis:
    """Analyse one page's history, with this model for the scores."""
    return analyse_together([history], model)[0]


def analyse_together(histories: Sequence[History], model: Model) -> list[Analysis]:
    """Analyse several pages, each as `analyse` does. For small pages, it is quicker to take each step for them all."""
    readers = list(map(EditReader, histories))
    joined = features_together(histories, readers)
    scored = _scores(histories, model, joined)
    pages = list(starmap(slice, pairwise(accumulate((len(history.revisions) for history in histories), initial=0))))
    features, scores = [pick(joined, rows) for rows in pages], [pick(scored, rows) for rows in pages]
    columns = [
        _revision_columns(history) | find_reverts(history) | flag_candidates(history, history.page.settings.sensitivity)
        for history in histories
    ]
    return list(map(_analysis, histories, readers, features, map(operator.or_, columns, scores), repeat(model)))


def score_revisions(history: History, model: Model) -> Table:
    """Each revision's reverts, features and score, without the slower search for alerts, losses and findings."""
    features = zero_delay_features(history, EditReader(history))
    return _revision_columns(history) | find_reverts(history) | features | _scores([history], model, features)


def _analysis(history: History, edits: EditReader, features: Table, everything: Table, model: Model) -> Analysis:
    """Apply the rules, and make the tables. `everything` has the columns so far, for every revision."""
    page, settings = history.page, history.page.settings
    everything |= find_incidents(history, everything["candidate"])
    everything["bot"] = np.array([editor.is_bot for editor in edits.editors], bool)
    inside = within(everything, settings.since, settings.until)
    start = int(inside.argmax()) if inside.any() else len(inside)
    replay = Replay(history, edits, ActReader(history, edits, features, everything["score"]), start=start)
    everything |= _alert_columns(history, replay.alerts)
    revisions, losses = pick(everything, inside), find_losses(history, edits, replay.acts)
    maker = FindingMaker(replay, everything)
    findings = with_marks(maker.table(), history, maker.row_of)

    flagged = np.flatnonzero(revisions["candidate"] & revisions["changes_text"])
    candidates = pick(revisions, flagged[np.argsort(-np.abs(revisions["deviation"][flagged]), kind="stable")])
    pairs = zip(candidates["before_key"], candidates["text_key"], strict=True)
    candidates |= {
        "direction": objects("up" if deviation > 0 else "down" for deviation in candidates["deviation"]),
        "reason": objects(reason(history.structures[before], history.structures[after]) for before, after in pairs),
        "diff_url": objects(map(page.diff_url, candidates["rev_id"].tolist())),
    }
    tables = {"revisions": revisions, "candidates": candidates}
    for name, table in [("losses", losses), ("findings", findings)]:
        tables[name] = pick(table, within(table, settings.since, settings.until)) if len(table["timestamp"]) else table
    tables["monthly"] = monthly_series(
        everything, tables["findings"], since=settings.since, until=settings.until, sensitivity=settings.sensitivity
    )
    return Analysis(history, tables, features, _gaps(history), edits, model.digest)


def flag_candidates(history: History, sensitivity: float) -> Table:
    """Find the spikes of λ̂ in a history. Returns the columns deviation, candidate, provisional and before_key (the key
    of the text that a revision is compared with).
    """
    known = ~np.isnan(history.lambda_hat)
    nodes, days_ago = history.nodes[known].astype(int), (history.known_seconds - history.seconds[known]) / DAY
    spikes = find_spikes(history.lambda_hat[known], nodes, sensitivity=sensitivity, days_ago=days_ago)

    def spread(values: np.ndarray, unknown: object) -> np.ndarray:
        column = np.full(len(known), unknown, dtype=values.dtype)
        column[known] = values
        return column

    return {
        "deviation": spread(spikes.deviation, np.nan),
        "candidate": spread(spikes.candidate, False),
        "provisional": spread(spikes.provisional, False),
        "before_key": spread(objects(history.keys)[known][spikes.before], None),
    }


def _revision_columns(history: History) -> Table:
    revisions = history.revisions
    return {
        "position": np.arange(len(revisions)),
        "rev_id": history.rev_ids,
        "timestamp": history.seconds.astype("datetime64[s]"),
        "user": objects(history.users),
        "comment": objects(comment and without_contacts(comment) for comment in history.comments),
        "size": objects(one.size for one in revisions),
        "status": objects(history.statuses),
        "nodes": whole_numbers(history.nodes),
        "lambda_hat": history.lambda_hat,
        "logged_out": objects(None if one.logged_out is None else bool(one.logged_out) for one in revisions),
        "text_key": objects(history.keys),
    }


def _alert_columns(history: History, alerts: list[Alert]) -> Table:
    kinds, reasons, before_ids = np.full((3, len(history.revisions)), None)
    for alert in alerts:
        kinds[alert.position], reasons[alert.position] = alert.kind, alert.reason
        before_ids[alert.position] = int(history.rev_ids[alert.before])
    return {"alert": kinds, "alert_reason": reasons, "alert_before_id": before_ids}


def _scores(histories: Sequence[History], model: Model, joined: Table) -> Table:
    """The columns score and score_reasons, from these pages' features. One with no text at all gets none."""
    lengths = [len(history.revisions) for history in histories]
    has_text = [any(revision.text_state == "visible" for revision in history.revisions) for history in histories]
    scores = np.where(np.repeat(has_text, lengths), model.scores(joined).round(4), np.nan)
    reasons = np.full(len(scores), None)
    if (high := scores >= HIGH_SCORE).any():
        reasons[high] = model.reasons(pick(joined, high))
    return {"score": scores, "score_reasons": reasons}


def _gaps(history: History) -> list[str]:
    settings = history.page.settings
    visible = [at for at, revision in enumerate(history.revisions) if revision.text_state == "visible"]
    visible = visible[needed([history.revisions[at].timestamp for at in visible], settings.since, settings.until)]
    pending = sum(history.statuses[at] == "pending" for at in visible)
    unrendered = f"{counted(pending, 'revision')} {'has' if pending == 1 else 'have'} not been rendered yet"
    unread = sum(history.statuses[at] != "pending" and history.keys[at] not in history.texts for at in visible)
    unfetched = (
        f"the wikitext of {counted(unread, 'revision')} has not been fetched yet, so scores and losses rest on less"
    )
    return [gap for gap in (history.page.gap, pending and unrendered, unread and unfetched) if gap]
