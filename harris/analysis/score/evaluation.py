"""The evaluation of the score: each set of features is fitted on some edits and measured on others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harris.analysis.features import GROUPS, HINDSIGHT_GROUPS
from harris.analysis.score.metrics import COMPARED_METRICS, Measurement, RocCurve, at_thresholds, calibration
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
    """A row of the evaluation: a model of some features, or a file's scores. `delay` says if it uses hindsight."""

    delay: str
    name: str
    features: tuple[str, ...] = ()
    is_from_file: bool = False

    @property
    def column(self) -> str:
        """The name of its scores in predictions.parquet."""
        return f"{self.name}, with hindsight" if self.delay == HINDSIGHT else self.name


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
    thresholds: pd.DataFrame  # This and the next cover BEST, FROM_THE_PAST, AS_GIVEN and files of probabilities.
    calibration: pd.DataFrame
    predictions: pd.DataFrame  # a row for each edit, with its label, its fold and each predictor's score

    @property
    def files(self) -> list[str]:
        """The names of the predictors whose scores came from files."""
        return [predictor.name for predictor in self.curves if predictor.is_from_file]

    @property
    def differences(self) -> list[str]:
        """A sentence for each file of scores, on how it differs from the model as given."""
        rows = self.metrics[(self.metrics["subset"] == EVERYTHING) & self.metrics["predictor"].isin(self.files)]
        form = "{{{0}_difference:+.3f}} in {1} ({{{0}_difference_low:+.3f}} to {{{0}_difference_high:+.3f}})"
        figures = " and ".join(form.format(metric, label) for metric, label in COMPARED_METRICS.items())
        return [f"{row['predictor']} less {AS_GIVEN.name}: {figures.format_map(row)}." for _, row in rows.iterrows()]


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

    `edits` has the export's columns, bad, fold, and kind (of vandalism, or None), in each article's order. `scores`
    must include AS_GIVEN, which the others are compared with.
    """
    bad, rows, overall = edits["bad"].to_numpy(bool), [], dict[Predictor, Measurement]()
    for subset, chosen in _subsets(edits):
        measured = {
            predictor: Measurement.of(values[chosen], bad[chosen])
            for predictor, values in scores.items()
            if predictor != FROM_THE_PAST or subset == LATER
        }
        for predictor, measurement in measured.items():
            row = {"delay": predictor.delay, "predictor": predictor.name, "subset": subset}
            rows.append(row | _figures(scores[predictor], bad, chosen, measurement, measured[AS_GIVEN]))
        overall = measured if subset == EVERYTHING else overall
    by_name = {predictor.name: one for predictor, one in overall.items() if predictor.delay == ZERO_DELAY}
    gains = {
        name: by_name[richer].difference(by_name[poorer], "roc_auc")
        for name, (richer, poorer) in _GAINS.items()
        if richer in by_name and poorer in by_name
    }
    logged_out, thresholds, bins = edits["logged_out"].to_numpy(float, na_value=np.nan), [], []
    for predictor, values in scores.items():
        if (predictor in (BEST, FROM_THE_PAST, AS_GIVEN) or predictor.is_from_file) and _are_probabilities(values):
            known, label = ~np.isnan(values), {"predictor": predictor.name}
            thresholds += [label | row for row in at_thresholds(values[known], bad[known], logged_out[known])]
            bins += [label | row for row in calibration(values[known], bad[known])]
    predictions = edits[["wiki", "title", "rev_id", "timestamp", "logged_out", "bad", "fold"]].rename(
        columns={"bad": "label"}
    )
    predictions = predictions.assign(**{predictor.column: values for predictor, values in scores.items()})
    curves = {predictor: one.curve for predictor, one in overall.items()}
    return Evaluation(pd.DataFrame(rows), curves, gains, pd.DataFrame(thresholds), pd.DataFrame(bins), predictions)


def _figures(
    scores: Floats, bad: NDArray[np.bool_], chosen: NDArray[np.bool_], own: Measurement, as_given: Measurement
) -> dict[str, float]:
    """The numbers in one row of metrics.csv."""
    figures: dict[str, float] = {"revisions": int(chosen.sum()), "base_rate": bad[chosen].mean()}
    for name, value in own.values.items():
        figures[name], (figures[f"{name}_low"], figures[f"{name}_high"]) = value, own.interval(name)
    high = np.where(_are_probabilities(scores), scores >= HIGH_SCORE, np.nan)
    figures |= {"bad_scored_high": high[chosen & bad].mean(), "good_scored_high": high[chosen & ~bad].mean()}
    for name in COMPARED_METRICS:
        columns = (f"{name}_difference{end}" for end in ("", "_low", "_high"))
        figures |= dict(zip(columns, own.difference(as_given, name), strict=True))
    return figures


def _are_probabilities(scores: Floats) -> bool:
    """Another detector's scores may be on any scale, and thresholds such as 0.9 then mean nothing."""
    return bool(np.nanmin(scores) >= 0 and np.nanmax(scores) <= 1)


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
