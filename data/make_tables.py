"""Rebuild the two simulated tables in harris/tables, from fixed seeds: python data/make_tables.py"""

import json
import math
from pathlib import Path

import numpy as np

import harris
from harris.estimators import wasserstein_from_values

TABLES = Path(__file__).parents[1] / "harris" / "tables"
SEED = 160901057
EXCURSIONS, STEPS = 4_000_000, 256
TREES = 20_000
SIZES = [1, 2, 3, 4, 5, 7, 10, 14, 20, 30, 45, 70, 100, 170, 300, 550, 1000, 2000]
SIGMAS = [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97]


def limit_law_table() -> dict[str, object]:
    draws = harris.limit_law.sample(EXCURSIONS, steps=STEPS, rng=SEED)
    quantiles = np.quantile(draws, harris.limit_law.TABLE_PROBABILITIES).round(6).tolist()
    return {"seed": SEED, "excursions": EXCURSIONS, "steps": STEPS, "quantiles": quantiles}


def large_forest_values(n: int, sigma: float) -> list[float]:
    """Least squares, Wasserstein and the uniform node, the last averaged over every node."""
    generator, law = np.random.default_rng([SEED, n, round(100 * sigma)]), harris.offspring.binary(sigma)
    trees = (harris.simulate(n, law, generator) for _ in range(TREES))
    values, heights = np.array([(harris.lambda_hat(tree), tree.heights().mean()) for tree in trees]).T
    return [values.mean(), wasserstein_from_values(values), heights.mean() * math.sqrt(2 / (math.pi * n))]


def bias_table() -> dict[str, object]:
    cells = np.array([[large_forest_values(n, sigma) for sigma in SIGMAS] for n in SIZES]).round(5)
    names = ["least_squares", "wasserstein", "uniform_node"]
    planes = {name: cells[:, :, at].tolist() for at, name in enumerate(names)}
    return {"seed": SEED, "trees": TREES, "sizes": SIZES, "sigmas": SIGMAS, **planes}


if __name__ == "__main__":
    # In this order: the Wasserstein estimator reads the first table.
    for name, build in [("limit_law", limit_law_table), ("bias", bias_table)]:
        (TABLES / f"{name}.json").write_text(json.dumps(build()) + "\n")
