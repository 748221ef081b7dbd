"""Inference for ordered trees from their Harris path.

After Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path".
docs/library.md lists what is public; every other name may change.
"""

from harris import bias, damage, limit_law, offspring
from harris.errors import HarrisError, InputError
from harris.estimators import (
    Estimate,
    empirical_variance,
    lambda_hat,
    least_squares,
    uniform_node,
    wasserstein,
)
from harris.outliers import outlier_check
from harris.pca import functional_pca
from harris.simulation import simulate, simulate_forest
from harris.tree import Tree

__all__ = [
    "Estimate",
    "HarrisError",
    "InputError",
    "Tree",
    "bias",
    "damage",
    "empirical_variance",
    "functional_pca",
    "lambda_hat",
    "least_squares",
    "limit_law",
    "offspring",
    "outlier_check",
    "simulate",
    "simulate_forest",
    "uniform_node",
    "wasserstein",
]
