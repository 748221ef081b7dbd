"""The paper's simulation experiments, each as panels to plot and results to set beside the paper's."""

from collections.abc import Iterator

import numpy as np

from harris.study import estimation, robustness
from harris.study.results import FULL, QUICK, Experiment, StudySize

__all__ = ["EXPERIMENTS", "FULL", "QUICK", "Experiment", "StudySize", "run_study"]

EXPERIMENTS = [
    estimation.densities,
    estimation.mean_paths,
    estimation.bias_by_sigma,
    estimation.corrections,
    estimation.tree_size,
    estimation.forest_size,
    robustness.outliers,
    robustness.missing_leaves,
    robustness.damaged_paths,
    estimation.principal_components,
]


def run_study(size: StudySize, seed: int) -> Iterator[Experiment]:
    """Run the experiments in turn. Each has its own random stream, so changing one leaves the others alone."""
    for number, experiment in enumerate(EXPERIMENTS):
        yield experiment(size, np.random.default_rng([seed, number]))
