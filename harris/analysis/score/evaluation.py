"""The evaluation of the score: each set of features is fitted on some edits and measured on others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harris.analysis.features import GROUPS, HINDSIGHT_GROUPS
from harris.analysis.score.metrics import Ranking, RocCurve, at_thresholds, calibration, interval
from harris.analysis.score.model import HIGH_SCORE, Model
from harris.analysis.score.targets import NAMES, Target, with_target
from harris.analysis.score.training import train
from harris.errors import InputError
from harris.excursion import Floats

ZERO_DELAY, HINDSIGHT = "zero delay", "hindsight"
EVERYTHING, LATER = "all", "later edits"
_FOLDS = 5
_MOST_ARTICLES_APART = 20
_EARLIER_SHARE = 0.7
_PERIOD_YEARS = 5


class Predictor(NamedTuple):
    """A named set of features whose model is evaluated. `delay` says whether any of them uses hindsight."""

    delay: str
    name: str
    features: tuple[str, ...] = ()


def _predictors() -> list[Predictor]:
    structure, metadata, text = (tuple(GROUPS[name]) for name in ("structure", "metadata", "text"))
    later_structure, later_metadata = (tuple(HINDSIGHT_GROUPS[name]) for name in ("structure", "metadata"))
    # λ̂ and the size get exactly the same treatment.
    lambda_hat, size = ((f"{name}_change", f"{name}_from_level") for name in ("lambda", "size"))
    later_lambda, later_size = (
        (f"hindsight_{name}_next_change", f"hindsight_{name}_from_level") for name in ("lambda", "size")
    )
    return [
        Predictor(ZERO_DELAY, "λ̂ alone", lambda_hat),
        Predictor(ZERO_DELAY, "byte size alone", size),
        Predictor(ZERO_DELAY, "byte size and λ̂", size + lambda_hat),
        Predictor(ZERO_DELAY, "structure", structure),
        Predictor(ZERO_DELAY, "metadata", metadata),
        Predictor(ZERO_DELAY, "text", text),
        Predictor(ZERO_DELAY, "all but structure", metadata + text),
        Predictor(ZERO_DELAY, "all together", structure + metadata + text),
        Predictor(HINDSIGHT, "λ̂ alone", lambda_hat + later_lambda),
        Predictor(HINDSIGHT, "byte size alone", size + later_size),
        Predictor(HINDSIGHT, "structure", structure + later_structure),
        Predictor(HINDSIGHT, "metadata", metadata + later_metadata),
        Predictor(HINDSIGHT, "all together", structure + metadata + text + later_structure + later_metadata),
    ]


PREDICTORS = _predictors()
AS_GIVEN = Predictor(ZERO_DELAY, "the model as given")
BEST = next(one for one in PREDICTORS if (one.delay, one.name) == (ZERO_DELAY, "all together"))
FROM_THE_PAST = BEST._replace(name="fitted to earlier edits")
_GAINS = {
    "λ̂ over byte size": ("byte size and λ̂", "byte size alone"),
    "structure over the other features": ("all together", "all but structure"),
}


@dataclass(frozen=True)
class Evaluation:
    """The results of `harris evaluate`: each predictor's metrics and curve, with thresholds and calibration."""

    metrics: pd.DataFrame  # a row for each predictor and subset of the edits
    curves: dict[Predictor, RocCurve]
    gains: dict[str, tuple[float, float, float]]  # in ROC-AUC, with its interval
    thresholds: pd.DataFrame  # This and the next cover only BEST, FROM_THE_PAST and AS_GIVEN.
    calibration: pd.DataFrame


def folds(table: pd.DataFrame) -> tuple[NDArray[np.int64], str]:
    """Each row's cross-validation fold, and how they were made. An article is split only if it is the only one."""
    articles = table.groupby(["wiki", "title"]).ngroup().to_numpy()
    sizes = np.bincount(articles)
    if len(sizes) == 1:
        return np.arange(len(table)) * _FOLDS // len(table), "a fifth of the one article's history left out at a time"
    fold_of = np.argsort(np.argsort(-sizes, kind="stable")) % _FOLDS
    left_out = "one article" if len(sizes) <= _FOLDS else "a fifth of the articles"
    return fold_of[articles], f"{left_out} left out at a time"


def held_out_scores(table: pd.DataFrame, measured: NDArray[np.bool_], target: Target, predictor: Predictor) -> Floats:
    """Cross-validated scores for the `measured` rows: each from a model trained without that row's fold."""
    scores, fold_of = np.full(len(table), np.nan), folds(table)[0]
    for fold in np.unique(fold_of[measured]):
        scores[fold_of == fold] = _fitted(table[fold_of != fold], target, predictor).scores(table[fold_of == fold])
    return scores[measured]


def time_split(edits: pd.DataFrame) -> pd.Timestamp:
    """The timestamp that splits the edits into the earlier 70%, for training, and the later 30%, for testing."""
    return edits["timestamp"].quantile(_EARLIER_SHARE, interpolation="higher")


def later_scores(table: pd.DataFrame, edits: pd.DataFrame, target: Target) -> Floats:
    """Score the later 30% of the edits with a model trained only on earlier rows. The other edits get NaN."""
    moment = time_split(edits)
    later = edits["timestamp"] >= moment
    if edits["bad"][later].nunique() < 2:
        raise InputError(f"the edits from {moment:%Y-%m-%d} on are not both bad and good. Analyse more articles.")
    return np.where(later, _fitted(table[table["timestamp"] < moment], target, FROM_THE_PAST).scores(edits), np.nan)


def _fitted(table: pd.DataFrame, target: Target, predictor: Predictor) -> Model:
    rows = with_target(table, target)
    return Model(train(rows, predictor.features, rows["bad"].to_numpy(bool), NAMES[target]))


def evaluate(edits: pd.DataFrame, scores: Mapping[Predictor, Floats]) -> Evaluation:
    """Measure each predictor's scores, on each subset of the edits that it has scored in full.

    `edits` has the export's columns, bad, and kind (of vandalism, or None), in each article's order.
    """
    bad, rows, curves, areas = edits["bad"].to_numpy(bool), [], {}, {}
    for subset, chosen in _subsets(edits):
        for predictor, values in scores.items():
            if np.isnan(values[chosen]).any() or (predictor == FROM_THE_PAST and subset != LATER):
                continue
            ranking, high = Ranking(values[chosen], bad[chosen]), values[chosen] >= HIGH_SCORE
            curve, resampled = ranking.curve(), ranking.resampled_metrics()
            row = {"delay": predictor.delay, "predictor": predictor.name, "subset": subset}
            figures: dict[str, float] = {"revisions": int(chosen.sum()), "base_rate": bad[chosen].mean()}
            for name, value in curve.metrics().items():
                figures[name], (figures[f"{name}_low"], figures[f"{name}_high"]) = value, interval(resampled[name])
            figures |= {"bad_scored_high": high[bad[chosen]].mean(), "good_scored_high": high[~bad[chosen]].mean()}
            rows.append(row | figures)
            if subset == EVERYTHING:
                curves[predictor], areas[predictor[:2]] = curve, (figures["roc_auc"], resampled["roc_auc"])
    gains = {}
    for name, pair in _GAINS.items():
        if all((ZERO_DELAY, side) in areas for side in pair):
            (richer, richer_draws), (poorer, poorer_draws) = (areas[ZERO_DELAY, side] for side in pair)
            gains[name] = (richer - poorer, *interval(richer_draws - poorer_draws))
    logged_out, thresholds, bins = edits["logged_out"].to_numpy(float, na_value=np.nan), [], []
    for predictor in filter(scores.__contains__, (BEST, FROM_THE_PAST, AS_GIVEN)):
        known, label = ~np.isnan(values := scores[predictor]), {"predictor": predictor.name}
        thresholds += [label | row for row in at_thresholds(values[known], bad[known], logged_out[known])]
        bins += [label | row for row in calibration(values[known], bad[known])]
    return Evaluation(pd.DataFrame(rows), curves, gains, pd.DataFrame(thresholds), pd.DataFrame(bins))


def _subsets(edits: pd.DataFrame) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """The named subsets of the edits that have both bad and good ones."""
    bad, logged_out = edits["bad"], edits["logged_out"]
    subsets = {
        EVERYTHING: bad.notna(),
        "logged out": logged_out.fillna(False),
        "accounts": ~logged_out.fillna(True),
        LATER: edits["timestamp"] >= time_split(edits),
    }
    for part, names in {"wiki": edits["wiki"], "period": _periods(edits["timestamp"].dt.year)}.items():
        subsets |= {f"{part}: {name}": names == name for name in sorted(names.unique())}
    is_shared = edits.groupby("title")["wiki"].transform("nunique") > 1
    titles = edits["title"].mask(is_shared, edits["title"] + " (" + edits["wiki"] + ")")
    if 1 < titles.nunique() <= _MOST_ARTICLES_APART:
        subsets |= {f"article: {title}": titles == title for title in titles.unique()}
    for part, kinds in {"type": edits["kind"], "revert": edits["revert_kind"]}.items():
        subsets |= {f"{part}: {kind}": ~bad | (kinds == kind) for kind in sorted(kinds[bad].dropna().unique())}
    return ((name, chosen.to_numpy(bool)) for name, chosen in subsets.items() if bad[chosen].nunique() == 2)


def _periods(years: pd.Series) -> pd.Series:
    """Five years at a time, or single years if there are no more than five."""
    if years.max() - years.min() < _PERIOD_YEARS:
        return years.astype(str)
    first = years // _PERIOD_YEARS * _PERIOD_YEARS
    return first.astype(str) + "-" + (first + _PERIOD_YEARS - 1).astype(str)
