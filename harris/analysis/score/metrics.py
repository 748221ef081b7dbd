"""How well scores rank bad edits above good ones, and what a given score means."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.excursion import Floats

METRICS = ["roc_auc", "pr_auc", "recall_at_0.1pct_fp", "recall_at_1pct_fp"]
RESAMPLES = 200
BLOCK = 25  # neighbouring edits are undone together, so they are resampled together
THRESHOLDS = (0.5, 0.7, 0.9)
_FEWEST_BLOCKS = 40
_BINS = 10


class RocCurve(NamedTuple):
    """From the strictest threshold to the loosest; equal scores pass together."""

    false_positive_rate: Floats
    recall: Floats
    precision: Floats

    def metrics(self) -> list[float]:
        """In the order of METRICS. PR-AUC is the average precision."""
        within = [self.false_positive_rate.searchsorted(limit, side="right") - 1 for limit in (0.001, 0.01)]
        areas = np.trapezoid(self.recall, self.false_positive_rate), np.diff(self.recall) @ self.precision[1:]
        return [*map(float, areas), *self.recall[within].tolist()]


class Ranking:
    def __init__(self, scores: Floats, labels: NDArray[np.bool_]) -> None:
        self._order = np.argsort(-scores, kind="stable")
        self._labels = labels[self._order]
        self._last_of_tie = np.flatnonzero(np.diff(scores[self._order], append=-np.inf))

    def curve(self, weights: Floats | None = None) -> RocCurve:
        """NaN throughout where either class is absent."""
        counts = np.ones(len(self._order)) if weights is None else weights[self._order]
        bad, good = (
            np.concatenate([[0], (counts * side).cumsum()[self._last_of_tie]]) for side in (self._labels, ~self._labels)
        )
        if not bad[-1] or not good[-1]:
            return RocCurve(*np.full((3, 2), np.nan))
        return RocCurve(
            good / good[-1], bad / bad[-1], np.divide(bad, bad + good, out=np.ones(len(bad)), where=bad + good > 0)
        )

    def resampled_metrics(self) -> Floats:
        """A block bootstrap, with the same resamples for any scores of the same edits, so that rows pair up."""
        count, generator = len(self._order), np.random.default_rng(0)
        block_of = np.arange(count) // np.clip(count // _FEWEST_BLOCKS, 1, BLOCK)
        blocks = block_of[-1] + 1
        draws = generator.multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES).astype(float)
        return np.array([self.curve(times[block_of]).metrics() for times in draws])


def interval(resampled: Floats) -> tuple[float, float]:
    """The central 95%."""
    known = resampled[~np.isnan(resampled)]
    low, high = np.percentile(known, [2.5, 97.5]) if len(known) else (np.nan, np.nan)
    return float(low), float(high)


def at_thresholds(scores: Floats, bad: NDArray[np.bool_], logged_out: Floats) -> list[dict[str, float]]:
    """What flagging each edit that scores a threshold or more would do. `logged_out` is 1, 0 or NaN."""
    return [
        {
            "threshold": threshold,
            "flagged": int((flagged := scores >= threshold).sum()),
            "precision": _share(bad[flagged]),
            "recall": _share(flagged[bad]),
            "good_logged_out_flagged": _share(flagged[~bad & (logged_out == 1)]),
            "good_accounts_flagged": _share(flagged[~bad & (logged_out == 0)]),
        }
        for threshold in THRESHOLDS
    ]


def calibration(scores: Floats, bad: NDArray[np.bool_]) -> list[dict[str, float]]:
    """For each tenth of the scale that has edits, their mean score and the share that is bad."""
    bins = np.minimum((scores * _BINS).astype(int), _BINS - 1)
    return [
        {
            "scores_from": number / _BINS,
            "revisions": int((inside := bins == number).sum()),
            "mean_score": float(scores[inside].mean()),
            "bad_share": _share(bad[inside]),
        }
        for number in np.unique(bins).tolist()
    ]


def _share(flags: NDArray[np.bool_]) -> float:
    return float(flags.mean()) if len(flags) else np.nan
