"""Fitting a model. The only module that needs scikit-learn."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harris.analysis.features import NEEDS_HISTORY
from harris.analysis.score import network
from harris.analysis.score.boosted_trees import BoostedTrees
from harris.analysis.score.ensemble import ROUTING_FEATURES, is_established
from harris.analysis.score.examples import Examples, examples_of, is_usable
from harris.analysis.score.model import FORMAT
from harris.errors import HarrisError, InputError
from harris.excursion import Floats
from harris.provenance import Provenance

FEWEST_OF_EACH = 10
NEEDS_EXTRA = "fitting needs the research extra. In Harris's folder, run: pip install '.[research]'"


class _Recipe(NamedTuple):
    """How one ensemble is fitted."""

    for_established: bool
    trees: dict[str, int]  # scikit-learn's options
    features_a_split: int  # Each split chooses among few features, so that the trees differ.
    levels: int  # The trees see each feature at so many levels.
    trees_share: float  # of the log odds


_ORDINARY = _Recipe(
    for_established=False,
    trees={"max_iter": 220, "max_leaf_nodes": 48, "max_depth": 8, "l2_regularization": 10},
    features_a_split=12,
    levels=24,
    trees_share=0.8,
)
_ESTABLISHED = _Recipe(
    for_established=True,
    trees={"max_iter": 230, "max_leaf_nodes": 40, "max_depth": 7, "l2_regularization": 5, "min_samples_leaf": 40},
    features_a_split=7,
    levels=48,
    trees_share=0.6,
)
_FEWEST_FOR_EITHER = 500  # To have its own ensemble, a kind of page needs so many bad edits.
_TREES = {"learning_rate": 0.06, "early_stopping": False, "random_state": 0}
_NETWORKS, _HIDDEN_UNITS, _EPOCHS, _FEWEST_IN_AN_EPOCH = 2, 48, 12, 5000
_DROPPED_SHARE = 0.15  # of a network's inputs, at each step
_MOST_NAMED_ARTICLES = 200
_NO_THRESHOLD = 1e300  # It stands for infinity, which JSON lacks, where a split only parts known from unknown.


def can_train() -> bool:
    """Whether scikit-learn, which the research extra brings, is installed."""
    return find_spec("sklearn") is not None


def train(
    table: pd.DataFrame,
    features: Sequence[str],
    labels: NDArray[np.bool_],
    labelled_by: str,
    provenance: Provenance | None = None,
) -> str:
    """Fit a model to the labelled rows of the export's table, and give its JSON. `provenance` is the table's."""
    if not can_train():
        raise HarrisError(NEEDS_EXTRA)
    usable = is_usable(table, labels)
    table, labels = table[usable], labels[usable]
    if min(labels.sum(), (~labels).sum()) < FEWEST_OF_EACH:
        raise InputError(
            f"fitting needs at least {FEWEST_OF_EACH} bad and {FEWEST_OF_EACH} good edits, and there are "
            f"{labels.sum():,} and {(~labels).sum():,}. Analyse more articles, or label more."
        )
    parts = _fit_ensembles(table, features, labels)
    # Thousands of titles would outweigh the model, so a wiki that gave that many is named whole.
    articles, wikis = list[dict[str, Any]](), list[dict[str, Any]]()
    for wiki, edits in table.groupby("wiki"):
        is_whole = edits["title"].nunique() > _MOST_NAMED_ARTICLES
        for title, rows in [(None, edits)] if is_whole else edits.groupby("title"):
            entry = {
                "wiki": wiki,
                "title": title,
                "revisions": len(rows),
                "until": f"{rows['timestamp'].max():%Y-%m-%d}",
            }
            (wikis if is_whole else articles).append(entry)
    trained_on = {"labels": labelled_by, "articles": articles, "wikis": wikis}
    model = {"format": FORMAT, "provenance": asdict(provenance or Provenance()), "trained_on": trained_on}
    return json.dumps(model | {"features": list(features)} | parts, separators=(",", ":"), allow_nan=False) + "\n"


def _fit_ensembles(table: pd.DataFrame, features: Sequence[str], labels: NDArray[np.bool_]) -> dict[str, Any]:
    """Fit an ensemble for ordinary pages and one for established ones, or only one if either has little to learn."""
    established = is_established(*(table[name].to_numpy(float) for name in ROUTING_FEATURES))
    if labels[established].sum() < _FEWEST_FOR_EITHER:
        return _fit_ensemble(table, features, labels, _ORDINARY)
    second = _fit_ensemble(table, features, labels, _ESTABLISHED)
    if labels[~established].sum() < _FEWEST_FOR_EITHER or not set(ROUTING_FEATURES) <= set(features):
        return second
    return _fit_ensemble(table, features, labels, _ORDINARY) | {"established": second}


def _fit_ensemble(
    table: pd.DataFrame, features: Sequence[str], labels: NDArray[np.bool_], recipe: _Recipe
) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    examples = examples_of(table, features, labels, for_established=recipe.for_established)
    with threadpool_limits(1):  # One thread gives the same sums, and so the same model, on any machine.
        return {
            "needs_history": [name for name in features if recipe.for_established and name in NEEDS_HISTORY],
            "trees_share": recipe.trees_share,
            "boosted_trees": _fit_trees(examples, recipe),
            "network": _fit_network(*examples),
        }


def _fit_trees(examples: Examples, recipe: _Recipe) -> dict[str, Any]:
    from sklearn.ensemble import HistGradientBoostingClassifier

    values = np.column_stack([_at_few_levels(column, recipe.levels) for column in examples.values.T])
    fitted = HistGradientBoostingClassifier(
        max_features=min(recipe.features_a_split / values.shape[1], 1.0),
        **recipe.trees | _TREES,
    )
    fitted.fit(values, examples.is_bad, sample_weight=examples.weights)
    trees = [_plain_tree(predictor.nodes) for [predictor] in fitted._predictors]
    data = {"baseline": round(fitted._baseline_prediction.item(), 5), "trees": trees}
    # scikit-learn has no public view of these trees, so the copy is checked against the original.
    sample = values[:: len(values) // 500 + 1]
    if not np.allclose(
        BoostedTrees(data, values.shape[1]).log_odds(sample), fitted.decision_function(sample), atol=0.01
    ):
        raise HarrisError("this version of scikit-learn lays its trees out in a new way. Install an earlier one.")
    return data


def _at_few_levels(values: Floats, most: int) -> Floats:
    """Round values to a few quantiles, since scikit-learn's own binning of weighted rows outlasts the fit."""
    known = ~np.isnan(values)
    if not known.any():
        return np.zeros(len(values))  # scikit-learn cannot bin a column that has no value.
    levels = np.unique(values[known])
    if len(levels) > most:
        levels = np.unique(np.quantile(values[known], np.linspace(0, 1, most), method="nearest"))
    return np.where(known, levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)], np.nan)


def _plain_tree(nodes: Any) -> list[list[float]]:
    rows = [dict(zip(nodes.dtype.names, node, strict=True)) for node in nodes.tolist()]
    plain: list[list[float]] = [[] for _ in rows]
    for at, node in reversed(list(enumerate(rows))):
        if node["is_leaf"]:
            plain[at] = [round(node["value"], 5)]
        else:
            children = [node["left"], node["right"]]
            mean = sum(plain[child][0] * rows[child]["count"] for child in children) / node["count"]
            split = [node["feature_idx"], min(node["num_threshold"], _NO_THRESHOLD), node["missing_go_to_left"]]
            plain[at] = [round(mean, 5), *split, *children]
    return plain


def _fit_network(values: Floats, labels: NDArray[np.bool_], weights: Floats) -> dict[str, Any]:
    raw = network.raw_inputs(values)
    centre, scale = raw.mean(axis=0).round(4), (raw.std(axis=0) + 0.05).round(4)
    inputs = network.scaled_inputs(values, centre, scale).astype(np.float32)
    fitted = [_one_network(inputs, labels, weights, seed) for seed in range(_NETWORKS)]
    hidden_weights, output_weights, hidden_biases, biases = zip(*fitted, strict=True)
    # The mean of several is steadier than any one, and is itself a network: their hidden layers side by side.
    arrays = {
        "centre": centre,
        "scale": scale,
        "hidden_weights": np.hstack(hidden_weights),
        "hidden_biases": np.hstack(hidden_biases),
        "weights": np.vstack(output_weights).ravel() / _NETWORKS,
        "bias": np.mean(biases),
    }
    return {name: (array.astype(float).round(4) + 0.0).tolist() for name, array in arrays.items()}


def _one_network(inputs: NDArray[np.float32], labels: NDArray[np.bool_], weights: Floats, seed: int) -> list[Floats]:
    """Fit a network, and average its weights over the later epochs: with labels this noisy they never settle."""
    from sklearn.neural_network import MLPClassifier

    fitted, generator = MLPClassifier([_HIDDEN_UNITS], alpha=0.4, random_state=seed), np.random.default_rng(seed)
    states = []
    for epoch in range(_EPOCHS):
        order = generator.permutation(max(len(inputs), _FEWEST_IN_AN_EPOCH)) % len(inputs)
        kept = generator.random((len(order), inputs.shape[1]), np.float32) > _DROPPED_SHARE
        fitted.partial_fit(
            inputs[order] * kept / (1 - _DROPPED_SHARE),
            labels[order],
            sample_weight=weights[order],
            classes=[False, True],
        )
        if epoch >= _EPOCHS // 3:
            states.append([array.copy() for array in fitted.coefs_ + fitted.intercepts_])
    return [np.mean(history, axis=0) for history in zip(*states, strict=True)]
