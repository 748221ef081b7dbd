"""The monthly series: each UTC calendar month's revisions as a forest."""

import math

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table, from_rows
from harris.analysis.series.spikes import THRESHOLD
from harris.estimators import wasserstein_from_values

MONTHLY_COLUMNS = {
    **{"month": "str", "revisions": "int64", "lambda_ls": "float64", "lambda_ls_clean": "float64"},
    **{"carried_forward": "bool", "lambda_w": "float64", "spike": "bool", "spike_revisions": "str"},
}
_MONTH = np.timedelta64(1, "M")


def within(revisions: Table, since: str | None, until: str | None) -> NDArray[np.bool_]:
    times = revisions["timestamp"]
    start, end = (np.datetime64(limit.removesuffix("Z")) for limit in (since or "0001", until or "9999"))
    return np.asarray((times >= start) & (times <= end))


def monthly_series(
    revisions: Table, *, since: str | None = None, until: str | None = None, sensitivity: float = 1.0
) -> Table:
    """From timestamp, rev_id, lambda_hat and candidate, oldest first.

    Revisions outside the dates are used only for what they carry forward into them.
    """
    months = revisions["timestamp"].astype("datetime64[M]")
    values, flagged = revisions["lambda_hat"], revisions["candidate"]
    rev_ids, inside, known = revisions["rev_id"], within(revisions, since, until), ~np.isnan(values)
    span = np.arange(months[0], months[-1] + _MONTH, _MONTH) if len(months) else months
    starts, stops = np.searchsorted(months, span), np.searchsorted(months, span, side="right")

    def estimates(forest: NDArray[np.int64], carried: tuple[float, float, float]) -> tuple[float, float, float]:
        if not len(forest):
            return carried
        every = values[forest]
        clean = every[~flagged[forest]]
        clean_mean = clean.sum() / len(clean) if len(clean) else carried[1]  # mean() takes three times as long
        return every.sum() / len(every), clean_mean, wasserstein_from_values(every)

    rows, carried = [], (np.nan, np.nan, np.nan)
    for month, start, stop in zip(np.datetime_as_string(span).tolist(), starts.tolist(), stops.tolist(), strict=True):
        is_shown = (since or "")[:7] <= month <= (until or "9999")[:7]
        if start == stop:  # most months of most pages, so they skip the arithmetic
            rows += [(month, 0, *carried[:2], not math.isnan(carried[0]), carried[2], False, "")] * is_shown
            continue
        whole = start + np.flatnonzero(known[start:stop])
        shown = whole[inside[whole]]
        mean, clean, aligned = estimates(shown, carried)
        carried = (mean, clean, aligned) if len(shown) == len(whole) else estimates(whole, carried)
        if is_shown:
            causes = shown[flagged[shown]]
            spike = bool(len(causes) and abs(np.log(mean / clean)) >= THRESHOLD / sensitivity)
            named = _pulling(rev_ids[causes], (values[causes] - clean) * np.sign(mean - clean)) if spike else ""
            is_carried = not len(shown) and not math.isnan(mean)
            rows.append((month, len(shown), mean, clean, is_carried, aligned, spike, named))
    return from_rows(rows, MONTHLY_COLUMNS)


def _pulling(rev_ids: NDArray[np.int64], pull: NDArray[np.float64]) -> str:
    """Only the candidates that pulled the month the way it went, the furthest first."""
    return " ".join(str(rev_ids[at]) for at in np.argsort(-pull, kind="stable") if pull[at] > 0)
