"""A history in; the three tables out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from harris.analysis.comparison import reason
from harris.analysis.features import zero_delay_features
from harris.analysis.monthly import monthly_series, within
from harris.analysis.reverts import find_reverts
from harris.analysis.score.model import HIGH_SCORE, Model
from harris.analysis.spikes import find_spikes
from harris.analysis.window import needed
from harris.records.history import TIMESTAMP_FORMAT, History
from harris.text.plaintext import counted

REVISION_COLUMNS = [
    *("rev_id", "timestamp", "user", "comment", "size", "status", "nodes", "lambda_hat", "deviation"),
    *("candidate", "reverted", "score", "score_reasons", "provisional", "logged_out"),
]
CANDIDATE_COLUMNS = [
    *("rev_id", "timestamp", "direction", "deviation", "reason", "reverted", "diff_url", "provisional"),
    *("revert_evidence", "reverted_by", "reverted_after_seconds"),
]


@dataclass(frozen=True)
class Article:
    history: History
    revisions: pd.DataFrame  # those within the page's dates
    features: pd.DataFrame  # zero-delay, of every revision
    monthly: pd.DataFrame
    candidates: pd.DataFrame  # the strongest first
    gaps: list[str]  # why the history is incomplete; empty when it is whole


def analyse(history: History, model: Model) -> Article:
    page, view = history.page, history.page.view
    everything = pd.concat([history.revisions, find_reverts(history.revisions)], axis=1)
    everything = flag_candidates(everything, view.sensitivity)
    features = zero_delay_features(history)
    inside = within(everything, view.since, view.until)
    revisions = everything[inside].join(_scores(model, features[inside]))

    flagged = revisions[revisions["candidate"]]
    flagged = flagged.iloc[np.argsort(-flagged["deviation"].abs().to_numpy(), kind="stable")]
    pairs = zip(flagged["before_key"], flagged["text_key"], strict=True)
    candidates = flagged.assign(
        direction=np.where(flagged["deviation"] > 0, "up", "down"),
        reason=[reason(history.structures[before], history.structures[after]) for before, after in pairs],
        diff_url=[page.diff_url(rev_id) for rev_id in flagged["rev_id"]],
    )
    monthly = monthly_series(everything, since=view.since, until=view.until, sensitivity=view.sensitivity)
    return Article(history, revisions, features, monthly, candidates, _gaps(history))


def flag_candidates(revisions: pd.DataFrame, sensitivity: float) -> pd.DataFrame:
    """Adds deviation, candidate, provisional, and before_key: the text that the revision is compared with."""
    known = revisions["lambda_hat"].notna().to_numpy()
    trees = revisions[known]
    spikes = find_spikes(trees["lambda_hat"], trees["nodes"].to_numpy(int), sensitivity=sensitivity)

    def spread(values: np.ndarray, unknown: object) -> np.ndarray:
        column = np.full(len(revisions), unknown, dtype=values.dtype)
        column[known] = values
        return column

    return revisions.assign(
        deviation=spread(spikes.deviation, np.nan),
        candidate=spread(spikes.candidate, False),
        provisional=spread(spikes.provisional, False),
        before_key=spread(trees["text_key"].to_numpy(object)[spikes.before], None),
    )


def _scores(model: Model, features: pd.DataFrame) -> pd.DataFrame:
    scores, reasons = model.scores(features).round(4), np.full(len(features), None)
    reasons[scores >= HIGH_SCORE] = model.reasons(features[scores >= HIGH_SCORE])
    return pd.DataFrame({"score": scores, "score_reasons": reasons}, index=features.index)


def _gaps(history: History) -> list[str]:
    visible, view = history.revisions[history.revisions["text_state"] == "visible"], history.page.view
    if view.since or view.until:
        visible = visible.iloc[
            needed(visible["timestamp"].dt.strftime(TIMESTAMP_FORMAT).tolist(), view.since, view.until)
        ]
    pending = int((visible["status"] == "pending").sum())
    unrendered = f"{counted(pending, 'revision')} {'has' if pending == 1 else 'have'} not been rendered yet"
    return [gap for gap in (history.page.gap, unrendered if pending else None) if gap]
