"""Inference for ordered trees from their Harris path.

After Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path".
docs/library.md lists what is public; every other name may change.
"""

from importlib import import_module as _import_module
from types import ModuleType as _Module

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


def __getattr__(name: str) -> _Module:
    """`harris.dataset` brings in the whole pipeline, so it is imported on first use."""
    if name == "dataset":
        return _import_module("harris.dataset")
    raise AttributeError(f"module 'harris' has no attribute {name!r}")
