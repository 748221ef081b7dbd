"""Each set of features, fitted on some edits and measured on others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harris.analysis.features import GROUPS, HINDSIGHT_GROUPS
from harris.analysis.score.metrics import METRICS, Curve, Ranking, interval
from harris.analysis.score.model import HIGH_SCORE, Model
from harris.analysis.score.training import train
from harris.excursion import Floats

ZERO_DELAY, HINDSIGHT = "zero delay", "hindsight"
EVERYTHING = "all"
_FOLDS = 5
_MOST_ARTICLES_APART = 20


class Predictor(NamedTuple):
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
_GAINS = {
    "λ̂ over byte size": ("byte size and λ̂", "byte size alone"),
    "structure over the other features": ("all together", "all but structure"),
}


@dataclass(frozen=True)
class Evaluation:
    metrics: pd.DataFrame  # a row for each predictor and subset of the edits
    curves: dict[Predictor, Curve]
    gains: dict[str, tuple[float, float, float]]  # in ROC-AUC, with its interval


def folds(table: pd.DataFrame) -> tuple[NDArray[np.int64], str]:
    """Each row's fold, and how they were made. An article is split only when it is the only one."""
    articles = table.groupby(["wiki", "title"]).ngroup().to_numpy()
    sizes = np.bincount(articles)
    if len(sizes) == 1:
        return np.arange(len(table)) * _FOLDS // len(table), "a fifth of the one article's history left out at a time"
    fold_of = np.argsort(np.argsort(-sizes, kind="stable")) % _FOLDS
    return fold_of[
        articles
    ], f"{'one article' if len(sizes) <= _FOLDS else 'a fifth of the articles'} left out at a time"


def held_out_scores(table: pd.DataFrame, measured: NDArray[np.bool_], predictor: Predictor) -> Floats:
    """Scores for the measured rows, each from a model fitted to the identity reverts outside its fold."""
    scores, fold_of = np.full(len(table), np.nan), folds(table)[0]
    for fold in np.unique(fold_of[measured]):
        rest = table[fold_of != fold]
        model = Model(train(rest, predictor.features, rest["reverted"].to_numpy(bool), "reverts"))
        scores[fold_of == fold] = model.scores(table[fold_of == fold])
    return scores[measured]


def evaluate(edits: pd.DataFrame, scores: Mapping[Predictor, Floats]) -> Evaluation:
    """`edits` has title, logged_out, bad and kind (of vandalism, or None), in each article's order."""
    bad, rows, curves, areas = edits["bad"].to_numpy(bool), [], {}, {}
    for subset, chosen in _subsets(edits):
        for predictor, values in scores.items():
            ranking, high = Ranking(values[chosen], bad[chosen]), values[chosen] >= HIGH_SCORE
            curve, resampled = ranking.curve(), ranking.resampled_metrics()
            row = {"delay": predictor.delay, "predictor": predictor.name, "subset": subset}
            figures: dict[str, float] = {"revisions": int(chosen.sum()), "base_rate": bad[chosen].mean()}
            for name, value, draws in zip(METRICS, curve.metrics(), resampled.T, strict=True):
                figures[name], (figures[f"{name}_low"], figures[f"{name}_high"]) = value, interval(draws)
            figures |= {"bad_scored_high": high[bad[chosen]].mean(), "good_scored_high": high[~bad[chosen]].mean()}
            rows.append(row | figures)
            if subset == EVERYTHING:
                curves[predictor], areas[predictor[:2]] = curve, (figures["roc_auc"], resampled[:, 0])
    gains = {}
    for name, pair in _GAINS.items():
        if all((ZERO_DELAY, side) in areas for side in pair):
            (richer, richer_draws), (poorer, poorer_draws) = (areas[ZERO_DELAY, side] for side in pair)
            gains[name] = (richer - poorer, *interval(richer_draws - poorer_draws))
    return Evaluation(pd.DataFrame(rows), curves, gains)


def _subsets(edits: pd.DataFrame) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Those that have both bad and good edits."""
    titles, logged_out = edits["title"].unique(), edits["logged_out"]
    subsets = {
        EVERYTHING: edits["bad"].notna(),
        "logged out": logged_out.fillna(False),
        "accounts": ~logged_out.fillna(True),
    }
    if 1 < len(titles) <= _MOST_ARTICLES_APART:
        subsets |= {f"article: {title}": edits["title"] == title for title in titles}
    for kind in sorted(edits["kind"][edits["bad"]].dropna().unique()):
        subsets[f"type: {kind}"] = ~edits["bad"] | (edits["kind"] == kind)
    return ((name, chosen.to_numpy(bool)) for name, chosen in subsets.items() if edits["bad"][chosen].nunique() == 2)
