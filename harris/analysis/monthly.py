"""The monthly series: each UTC calendar month's revisions as a forest."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harris.analysis.spikes import THRESHOLD
from harris.estimators import wasserstein_from_values


def within(revisions: pd.DataFrame, since: str | None, until: str | None) -> NDArray[np.bool_]:
    times = revisions["timestamp"].to_numpy("datetime64[s]")
    start, end = (np.datetime64(limit.removesuffix("Z")) for limit in (since or "0001", until or "9999"))
    return np.asarray((times >= start) & (times <= end))


def monthly_series(
    revisions: pd.DataFrame, *, since: str | None = None, until: str | None = None, sensitivity: float = 1.0
) -> pd.DataFrame:
    """From timestamp, rev_id, lambda_hat and candidate, oldest first.

    Revisions outside the dates are used only for what they carry forward into them.
    """
    months = revisions["timestamp"].to_numpy("datetime64[s]").astype("datetime64[M]")
    values, flagged = revisions["lambda_hat"].to_numpy(float), revisions["candidate"].to_numpy(bool)
    rev_ids, inside, known = (
        revisions["rev_id"].to_numpy(),
        within(revisions, since, until),
        ~np.isnan(values),
    )
    span = np.arange(months[0], months[-1] + 1) if len(months) else months
    starts, stops = np.searchsorted(months, span), np.searchsorted(months, span, side="right")

    def estimates(forest: NDArray[np.int64], carried: tuple[float, float, float]) -> tuple[float, float, float]:
        if not len(forest):
            return carried
        clean = values[forest[~flagged[forest]]]
        return (
            values[forest].mean(),
            clean.mean() if len(clean) else carried[1],
            wasserstein_from_values(values[forest]),
        )

    rows, carried = [], (np.nan, np.nan, np.nan)
    for month, start, stop in zip(map(str, span), starts, stops, strict=True):
        whole = start + np.flatnonzero(known[start:stop])
        shown = whole[inside[whole]]
        mean, clean, aligned = estimates(shown, carried)
        carried = (mean, clean, aligned) if len(shown) == len(whole) else estimates(whole, carried)
        if (since or "")[:7] <= month <= (until or "9999")[:7]:
            causes = shown[flagged[shown]]
            spike = bool(len(causes) and abs(np.log(mean / clean)) >= THRESHOLD / sensitivity)
            # Only the candidates that pulled the month the way it went, the furthest first.
            pull = (values[causes] - clean) * np.sign(mean - clean)
            named = " ".join(str(rev_ids[causes[at]]) for at in np.argsort(-pull, kind="stable") if pull[at] > 0)
            is_carried = not len(shown) and not np.isnan(mean)
            rows.append((month, len(shown), mean, clean, is_carried, aligned, spike, named if spike else ""))
    columns = ["month", "revisions", "lambda_ls", "lambda_ls_clean", "carried_forward", "lambda_w"]
    table = pd.DataFrame(rows, columns=[*columns, "spike", "spike_revisions"])
    return table.astype({"lambda_ls": float, "lambda_ls_clean": float, "carried_forward": bool, "spike": bool})
