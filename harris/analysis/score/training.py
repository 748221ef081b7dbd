"""Fitting a model. The only module that needs scikit-learn."""

import json
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harris.analysis.features import GROUPS
from harris.analysis.score import network
from harris.analysis.score.boosted_trees import BoostedTrees
from harris.analysis.score.model import FORMAT
from harris.errors import HarrisError, InputError
from harris.excursion import Floats

FEWEST_OF_EACH = 10
NEEDS_EXTRA = "fitting needs the research extra. In Harris's folder, run: pip install '.[research]'"

_TREES = {"max_iter": 250, "learning_rate": 0.05, "max_leaf_nodes": 14, "max_depth": 6, "max_features": 0.15}
_NETWORKS, _HIDDEN_UNITS, _EPOCHS, _FEWEST_STEPS = 4, 24, 20, 300
_BLINDED_SHARE = 0.08
_NO_THRESHOLD = 1e300  # where a split only parts the known from the unknown; JSON has no infinity


def can_train() -> bool:
    return find_spec("sklearn") is not None


def train(table: pd.DataFrame, features: Sequence[str], labels: NDArray[np.bool_], labelled_by: str) -> str:
    """A Model's JSON, from a table with wiki, title, timestamp and these features."""
    if not can_train():
        raise HarrisError(NEEDS_EXTRA)
    if min(labels.sum(), (~labels).sum()) < FEWEST_OF_EACH:
        raise InputError(
            f"fitting needs at least {FEWEST_OF_EACH} bad and {FEWEST_OF_EACH} good edits, and there are "
            f"{labels.sum():,} and {(~labels).sum():,}. Analyse more articles, or label more."
        )
    from threadpoolctl import threadpool_limits

    values, answers = _with_blinded_copies(table[list(features)], labels)
    with threadpool_limits(1):  # the same sums, and so the same model, on any number of cores
        parts = {"boosted_trees": _fit_trees(values, answers), "network": _fit_network(values, answers)}
    articles = [
        {"wiki": wiki, "title": title, "revisions": len(rows), "until": f"{rows['timestamp'].max():%Y-%m-%d}"}
        for (wiki, title), rows in table.groupby(["wiki", "title"])
    ]
    model = {"format": FORMAT, "trained_on": {"labels": labelled_by, "articles": articles}, "features": list(features)}
    return json.dumps(model | parts, separators=(",", ":"), allow_nan=False) + "\n"


def _with_blinded_copies(features: pd.DataFrame, labels: NDArray[np.bool_]) -> tuple[Floats, NDArray[np.bool_]]:
    """Some rows again with a group blanked, which teaches what to do when a source cannot give that group."""
    values, generator = features.to_numpy(float), np.random.default_rng(0)
    copies, answers = [values], [labels]
    for blind in (GROUPS["text"], GROUPS["text"] | GROUPS["structure"]):
        hidden = features.columns.isin(blind)
        if hidden.any() and not hidden.all():
            chosen = generator.random(len(values)) < _BLINDED_SHARE
            copies.append(np.where(hidden, np.nan, values[chosen]))
            answers.append(labels[chosen])
    return np.concatenate(copies), np.concatenate(answers)


def _fit_trees(values: Floats, labels: NDArray[np.bool_]) -> dict[str, Any]:
    from sklearn.ensemble import HistGradientBoostingClassifier

    values = np.where(np.isnan(values).all(axis=0), 0, values)  # it cannot bin a column that has no value
    fitted = HistGradientBoostingClassifier(early_stopping=False, l2_regularization=20, random_state=0, **_TREES)
    fitted.fit(values, labels)
    trees = [_plain_tree(predictor.nodes) for [predictor] in fitted._predictors]
    data = {"baseline": round(fitted._baseline_prediction.item(), 5), "trees": trees}
    # scikit-learn has no public view of these trees, so the copy is checked against the original.
    sample = values[:: len(values) // 500 + 1]
    if not np.allclose(
        BoostedTrees(data, values.shape[1]).log_odds(sample), fitted.decision_function(sample), atol=0.01
    ):
        raise HarrisError("this version of scikit-learn lays its trees out in a new way. Install an earlier one.")
    return data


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


def _fit_network(values: Floats, labels: NDArray[np.bool_]) -> dict[str, Any]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    raw = network.raw_inputs(values)
    centre, scale = raw.mean(axis=0).round(4), (raw.std(axis=0) + 0.05).round(4)
    epochs = max(_EPOCHS, _FEWEST_STEPS // (len(values) // 200 + 1))
    inputs = network.scaled_inputs(values, centre, scale)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # stopping early is meant
        fitted = [
            MLPClassifier([_HIDDEN_UNITS], alpha=0.5, max_iter=epochs, random_state=seed).fit(inputs, labels)
            for seed in range(_NETWORKS)
        ]
    # The mean of several is steadier than any one, and is itself a network: their hidden layers side by side.
    arrays = {
        "centre": centre,
        "scale": scale,
        "hidden_weights": np.hstack([one.coefs_[0] for one in fitted]),
        "hidden_biases": np.hstack([one.intercepts_[0] for one in fitted]),
        "weights": np.hstack([one.coefs_[1].ravel() for one in fitted]) / _NETWORKS,
        "bias": np.mean([one.intercepts_[1] for one in fitted]),
    }
    return {name: (array.round(4) + 0.0).tolist() for name, array in arrays.items()}
