"""The monthly series: λ̂ of each UTC calendar month, with the month's revisions as a forest, and its counts."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table, pick
from harris.analysis.series.activity import (
    EDIT_COUNTS,
    FINDING_COUNTS,
    closing_sizes,
    count_edits,
    count_findings_by_month,
    month_names,
    month_numbers,
)
from harris.analysis.series.spikes import THRESHOLD
from harris.estimators import wasserstein_from_values

MONTHLY_COLUMNS = {
    **{"month": "str", "revisions": "int64", "lambda_ls": "float64", "lambda_ls_clean": "float64"},
    **{"carried_forward": "bool", "lambda_w": "float64", "spike": "bool", "spike_revisions": "str"},
    **{**EDIT_COUNTS, **FINDING_COUNTS, "size": "Int64"},
}


class _Estimates(NamedTuple):
    mean: float = np.nan
    clean: float = np.nan  # the mean without the candidates
    wasserstein: float = np.nan


def within(revisions: Table, since: str | None, until: str | None) -> NDArray[np.bool_]:
    """Which rows of a table have a timestamp in this range, both ends included."""
    times = revisions["timestamp"]
    if not since and not until:
        return np.ones(len(times), bool)
    start, end = (np.datetime64(limit.removesuffix("Z")) for limit in (since or "0001", until or "9999"))
    return np.asarray((times >= start) & (times <= end))


def monthly_series(
    revisions: Table, findings: Table, *, since: str | None = None, until: str | None = None, sensitivity: float = 1.0
) -> Table:
    """Build one page's monthly table from its revisions, oldest first, and its findings with their marks applied.

    Revisions outside the dates are used only for what they carry forward into them.
    """
    months = month_numbers(revisions["timestamp"])
    values, flagged = revisions["lambda_hat"], revisions["candidate"]
    rev_ids, inside, known = revisions["rev_id"], within(revisions, since, until), np.flatnonzero(~np.isnan(values))
    span = np.arange(months[0], months[-1] + 1) if len(months) else months
    rows = months - months[:1]
    counts, is_spike, causes = np.zeros(len(span), np.int64), np.zeros(len(span), bool), np.full(len(span), "", object)
    carried = _Estimates()

    def estimate(forest: NDArray[np.int64]) -> _Estimates:
        if not len(forest):
            return carried
        every = values[forest]
        clean = every[~flagged[forest]]
        clean_mean = clean.sum() / len(clean) if len(clean) else carried.clean  # mean() takes three times as long.
        return _Estimates(every.sum() / len(every), clean_mean, wasserstein_from_values(every))

    # Most months of most pages have no revision, so only the others are visited. Most of those have one ordinary one.
    is_ordinary, row_of, lambdas = (inside & ~flagged).tolist(), rows.tolist(), values.tolist()
    weight = wasserstein_from_values(np.ones(1))
    visited, own, left_behind = [-1], [carried], [carried]
    for row, group in groupby(known.tolist(), key=row_of.__getitem__):
        visited.append(row)
        if len(positions := list(group)) == 1 and is_ordinary[at := positions[0]]:
            carried, counts[row] = _Estimates(lambdas[at], lambdas[at], lambdas[at] * weight), 1
            own.append(carried)
            left_behind.append(carried)
            continue
        whole = np.array(positions)
        shown = whole[inside[whole]]
        month = estimate(shown)
        carried, counts[row] = month if len(shown) == len(whole) else estimate(whole), len(shown)
        own.append(month)
        left_behind.append(carried)
        spikes = shown[flagged[shown]]
        if len(spikes) and abs(np.log(month.mean / month.clean)) >= THRESHOLD / sensitivity:
            pull = (values[spikes] - month.clean) * np.sign(month.mean - month.clean)
            is_spike[row], causes[row] = True, _pulling(rev_ids[spikes], pull)
    estimates = np.array(left_behind)[np.searchsorted(visited, np.arange(len(span))) - 1]
    estimates[visited[1:]] = np.array(own)[1:]
    names, columns = month_names(span), _Estimates(*estimates.T)
    by_then = within(revisions, None, until) if until else slice(None)
    table = {
        "month": names,
        "revisions": counts,
        "lambda_ls": np.asarray(columns.mean),
        "lambda_ls_clean": np.asarray(columns.clean),
        "carried_forward": (counts == 0) & ~np.isnan(columns.mean),
        "lambda_w": np.asarray(columns.wasserstein),
        "spike": is_spike,
        "spike_revisions": causes,
        **count_edits(revisions, rows, inside, len(span)),
        **count_findings_by_month(findings, names),
        "size": closing_sizes(revisions["size"][by_then], rows[by_then], len(span)),
    }
    return pick(table, (names >= (since or "")[:7]) & (names <= (until or "9999")[:7])) if since or until else table


def _pulling(rev_ids: NDArray[np.int64], pull: NDArray[np.float64]) -> str:
    """The ids of the candidates that pulled the month the way it went, the furthest first."""
    return " ".join(str(rev_ids[at]) for at in np.argsort(-pull, kind="stable") if pull[at] > 0)
