"""How well scores rank bad edits above good ones, and what a given score means."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.excursion import Floats

RESAMPLES = 200
BLOCK = 25  # Neighbouring edits are undone together, so they are resampled together.
THRESHOLDS = (0.5, 0.7, 0.9)
COMPARED_METRICS = {"roc_auc": "ROC-AUC", "pr_auc": "PR-AUC"}  # Differences between detectors are given in these.
_FEWEST_BLOCKS = 40
_BINS = 10


class RocCurve(NamedTuple):
    """An ROC curve, with the precision at each point, from the strictest threshold to the loosest."""

    false_positive_rate: Floats
    recall: Floats
    precision: Floats

    def metrics(self) -> dict[str, float]:
        """ROC-AUC, PR-AUC (average precision), and the recall at 0.1% and 1% false positives, by name."""
        return {name: float(measure(self)) for name, measure in METRICS.items()}

    def recall_at(self, false_positive_rate: float) -> float:
        """The highest recall that any threshold gives within this rate of false positives."""
        return float(self.recall[self.false_positive_rate.searchsorted(false_positive_rate, side="right") - 1])


METRICS: dict[str, Callable[[RocCurve], Any]] = {
    "roc_auc": lambda curve: np.trapezoid(curve.recall, curve.false_positive_rate),
    "pr_auc": lambda curve: np.diff(curve.recall) @ curve.precision[1:],
    "recall_at_0.1pct_fp": lambda curve: curve.recall_at(0.001),
    "recall_at_1pct_fp": lambda curve: curve.recall_at(0.01),
}


class Ranking:
    """Labelled edits in the order of their scores, from which ROC curves and their intervals are drawn."""

    def __init__(self, scores: Floats, labels: NDArray[np.bool_]) -> None:
        self._order = np.argsort(-scores, kind="stable")
        self._labels = labels[self._order]
        self._last_of_tie = np.flatnonzero(np.diff(scores[self._order], append=-np.inf))

    def curve(self, weights: Floats | None = None) -> RocCurve:
        """The ROC curve, with the edits weighted if asked. It is NaN throughout if either class is absent."""
        counts = np.ones(len(self._order)) if weights is None else weights[self._order]
        bad, good = (
            np.concatenate([[0], (counts * side).cumsum()[self._last_of_tie]]) for side in (self._labels, ~self._labels)
        )
        if not bad[-1] or not good[-1]:
            return RocCurve(*np.full((3, 2), np.nan))
        return RocCurve(
            good / good[-1], bad / bad[-1], np.divide(bad, bad + good, out=np.ones(len(bad)), where=bad + good > 0)
        )

    def resampled_metrics(self) -> dict[str, Floats]:
        """Each metric in each resample of a block bootstrap. Any scores of the same edits get the same resamples."""
        count, generator = len(self._order), np.random.default_rng(0)
        block_of = np.arange(count) // np.clip(count // _FEWEST_BLOCKS, 1, BLOCK)
        blocks = block_of[-1] + 1
        draws = generator.multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES).astype(float)
        resamples = [self.curve(times[block_of]).metrics() for times in draws]
        return {name: np.array([one[name] for one in resamples]) for name in METRICS}


class Measurement(NamedTuple):
    """The curve and metrics of some scores, with the metrics' values in each resample of the edits."""

    curve: RocCurve
    values: dict[str, float]
    resamples: dict[str, Floats]

    @classmethod
    def of(cls, scores: Floats, labels: NDArray[np.bool_]) -> Self:
        """Measure how well these scores rank the bad edits above the good ones."""
        ranking = Ranking(scores, labels)
        curve = ranking.curve()
        return cls(curve, curve.metrics(), ranking.resampled_metrics())

    def interval(self, metric: str) -> tuple[float, float]:
        """A metric's 95% confidence interval, as (low, high)."""
        return interval(self.resamples[metric])

    def difference(self, other: "Measurement", metric: str) -> tuple[float, float, float]:
        """A metric less that of other scores of the same edits, with its paired 95% interval: (value, low, high)."""
        return self.values[metric] - other.values[metric], *interval(self.resamples[metric] - other.resamples[metric])


def interval(resampled: Floats) -> tuple[float, float]:
    """The 95% confidence interval of a metric, as (low, high), from its bootstrap values."""
    known = resampled[~np.isnan(resampled)]
    low, high = np.percentile(known, [2.5, 97.5]) if len(known) else (np.nan, np.nan)
    return float(low), float(high)


def at_thresholds(scores: Floats, bad: NDArray[np.bool_], logged_out: Floats) -> list[dict[str, float]]:
    """Precision, recall and false flags at each of THRESHOLDS. `logged_out` is 1, 0 or NaN for each edit."""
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
    """A calibration table: for each band of scores 0.1 wide, the edits' mean score and the share that is bad."""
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
