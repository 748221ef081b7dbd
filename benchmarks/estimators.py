"""The estimator package: accuracy against theory, and speed."""

import tempfile
from pathlib import Path

import numpy as np
from common import arguments, run, seconds

import harris
from harris import limit_law, offspring

SEED = 2  # not the tables'


def limit() -> None:
    """Print the limit laws' moments."""
    values = limit_law.quantile((np.arange(2_000_000) + 0.5) / 2_000_000)
    print(f"table: mean {values.mean():.5f}, variance {values.var():.6f}; quadrature {limit_law.variance():.7f}")
    generator, law = np.random.default_rng(SEED), offspring.geometric()
    deltas = [harris.uniform_node(harris.simulate(20_000, law, generator), rng=generator).value for _ in range(30_000)]
    print(f"uniform node: variance {np.var(deltas) * offspring.sigma(law) ** 2:.4f}")
    tree = harris.simulate(100, law, generator)
    print(f"one tree: λ̂ / λ̂_W = {harris.lambda_hat(tree) / harris.wasserstein(tree).value:.6f}")


def corrections(generator: np.random.Generator) -> None:
    """Print each correction's mean error, by law and size."""
    print("σ, n: mean error over 50 forests of 200: least squares raw, paper, calibrated; Wasserstein calibrated")
    ways = [(harris.least_squares, way) for way in (None, "paper", "calibrated")] + [(harris.wasserstein, "calibrated")]
    for sigma in (0.3, 0.5, 0.7, 0.9):
        for n in (20, 100, 1000):
            forests = [harris.simulate_forest(200, n, offspring.binary(sigma), generator) for _ in range(50)]
            errors = [sigma * np.mean([method(one, way).value for one in forests]) - 1 for method, way in ways]
            print(f"  {sigma}, {n}:", *(f"{error:+.1%}" for error in errors))
    for name, law in [("geometric", offspring.geometric()), ("Poisson", offspring.poisson())]:
        forests = [harris.simulate_forest(10_000, n, law, generator) for n in (20, 100, 1000)]
        for way in (None, "paper", "calibrated"):
            errors = [offspring.sigma(law) * harris.least_squares(one, way).value - 1 for one in forests]
            print(f"  {name}, correction {way}, n = 20, 100, 1000:", *(f"{error:+.1%}" for error in errors))


def coverage(generator: np.random.Generator) -> None:
    """Print how often the 95% intervals hold the true 1/σ."""
    for sigma in (0.3, 0.5, 0.7, 0.9):
        covered = []
        for _ in range(1000):
            forest = harris.simulate_forest(50, 1000, offspring.binary(sigma), generator)
            estimates = harris.least_squares(forest, "calibrated"), harris.wasserstein(forest, "calibrated")
            covered.append([low <= 1 / sigma <= high for low, high in (one.confidence_interval() for one in estimates)])
        print(
            "σ = {}: 95% intervals cover {:.1%} (least squares), {:.1%} (Wasserstein)".format(
                sigma, *np.mean(covered, 0)
            )
        )


def speed() -> None:
    """Print how long simulating and estimating take."""
    for name, law in [("binary", offspring.binary(0.7)), ("chain", [0.5, 0.5])]:
        million, more = (
            min(seconds(lambda n=n, law=law: harris.lambda_hat(harris.simulate(n, law, SEED))) for _ in range(3))
            for n in (1_000_000, 4_000_000)
        )
        print(f"{name}: a million nodes in {million:.2f} s; four million take {more / million:.1f} times as long")
    many = seconds(lambda: harris.least_squares(harris.simulate_forest(10_000, 100, offspring.binary(0.7), SEED)))
    print(f"10,000 trees of 100 nodes: {many:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        print(f"the quick study: {run('study', folder=Path(folder))[0]:.0f} s")


if __name__ == "__main__":
    arguments(__doc__)
    speed()
    limit()
    corrections(np.random.default_rng(SEED))
    coverage(np.random.default_rng(SEED + 1))
