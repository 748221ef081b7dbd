"""The experiments with outliers, missing leaves, and partial or noisy paths."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from harris import bias, damage, offspring
from harris.estimators import lambda_hats, wasserstein_from_values
from harris.simulation import simulate_forest
from harris.study.results import Experiment, Panel, PaperComparison, StudySize


def outliers(size: StudySize, rng: Generator) -> Experiment:
    """Measure how far small and large outliers move each estimator."""
    n = 200
    forests = [
        lambda_hats(simulate_forest(500, n, offspring.binary(0.5), rng)) / bias.eta(n) for _ in range(size.replicates)
    ]
    panels, comparisons = [], []
    for kind, value, steadier in [("Small", 0.03, "Wasserstein"), ("Large", 2.9, "least squares")]:
        spoiled = [np.concatenate([values, np.full(50, value)]) for values in forests]
        boxes = {
            "LS": [values.mean() for values in forests],
            "W": [wasserstein_from_values(values) for values in forests],
            "LS with outliers": [values.mean() for values in spoiled],
            "W with outliers": [wasserstein_from_values(values) for values in spoiled],
        }
        squares, transport = (np.mean(boxes[f"{name} with outliers"]) - np.mean(boxes[name]) for name in ("LS", "W"))
        agrees = (abs(transport) < abs(squares)) == (steadier == "Wasserstein")
        ours = f"least squares moves by {squares:+.3f}, Wasserstein by {transport:+.3f}"
        comparisons.append(PaperComparison(f"{kind} outliers", f"{steadier} is less disturbed", ours, bool(agrees)))
        panels.append(Panel(f"{kind} outliers, at {value}", y_label="estimate of 1/σ", boxes=dict(boxes), truth=2))
    method = (
        f"{size.replicates} forests of 500 trees of {n} nodes, σ = 0.5, with the paper's correction; 50 outliers added."
    )
    return Experiment("outliers", "Outliers", method, panels, comparisons)


def missing_leaves(size: StudySize, rng: Generator) -> Experiment:
    """Measure how far λ̂ and the empirical variance move when the leaves are hidden."""
    trees = simulate_forest(size.trees, 1000, offspring.geometric(), rng)
    children = [tree.offspring() for tree in trees]
    boxes = {
        "LS": lambda_hats(trees),
        "LS, no leaves": np.array(
            [damage.lambda_hat_from_path(damage.hide_leaves(tree.harris_path())) for tree in trees]
        ),
        "variance": np.array([counts.var() for counts in children]) ** -0.5,
        "variance, no leaves": np.array(
            [_pruned(tree.parents(), counts).var() for tree, counts in zip(trees, children, strict=True)]
        )
        ** -0.5,
    }
    squares, variance = (boxes[f"{name}, no leaves"].mean() / boxes[name].mean() - 1 for name in ("LS", "variance"))
    comparison = PaperComparison(
        "Missing leaves",
        "λ̂ hardly moves; the empirical variance is highly disturbed",
        f"λ̂ moves by {squares:+.1%}, the estimate from the variance by {variance:+.1%}",
        bool(abs(squares) < 0.05 and abs(variance) > 0.2),
    )
    panel = Panel("One tree at a time", y_label="estimate of 1/σ", boxes=dict(boxes), truth=2**-0.5)
    method = (
        f"{size.trees:,} geometric trees of 1,000 nodes. Without leaves, the variance is that of the tree that remains."
    )
    return Experiment("missing-leaves", "Missing leaves", method, [panel], [comparison])


def damaged_paths(size: StudySize, rng: Generator) -> Experiment:
    """Measure how far λ̂ moves when half of a path is hidden, or all of it is noisy."""
    paths = [tree.harris_path() for tree in simulate_forest(size.trees, 1000, offspring.geometric(), rng)]
    versions: dict[str, Sequence[ArrayLike]] = {
        "whole": paths,
        "half hidden": [damage.hide_intervals(path, [(500, 1000), (1500, 2000)]) for path in paths],
        "noisy": [damage.add_noise(path, 5, rng=rng) for path in paths],
    }
    boxes = {name: np.array([damage.lambda_hat_from_path(path) for path in seen]) for name, seen in versions.items()}
    comparisons = []
    for name in ("half hidden", "noisy"):
        mean, spread = (boxes[name].mean() / boxes["whole"].mean() - 1, boxes[name].std() / boxes["whole"].std() - 1)
        ours = f"its mean moves by {mean:+.1%}, its standard deviation by {spread:+.1%}"
        comparisons.append(
            PaperComparison(
                f"A {name} path", "λ̂ is only slightly disturbed", ours, bool(abs(mean) < 0.02 and abs(spread) < 0.2)
            )
        )
    panel = Panel("One tree at a time", y_label="estimate of 1/σ", boxes=dict(boxes), truth=2**-0.5)
    method = f"{size.trees:,} geometric trees of 1,000 nodes: seen only on [0, 500] and [1000, 1500], "
    method += "or through noise of standard deviation 5."
    return Experiment("damaged-paths", "Partial and noisy paths", method, [panel], comparisons)


def _pruned(parents: np.ndarray, children: np.ndarray) -> np.ndarray:
    """The offspring counts of the tree without its leaves."""
    return np.bincount(parents[1:][children[1:] > 0], minlength=len(parents))[children > 0]
