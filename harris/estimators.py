"""Estimators of 1/σ from Harris paths."""

import math

import numpy as np

from harris.tree import Tree


def lambda_hat(tree: Tree) -> float:
    """The λ for which 2λE is closest to the tree's normalised Harris path."""
    size = len(tree)
    path = tree.harris_path()
    t = np.linspace(0.0, 1.0, 2 * size + 1)
    x = 2 * t - 1
    root = np.sqrt(t * (1 - t))
    # Integration by parts twice: a piecewise linear path meets E's second antiderivative at its kinks.
    antiderivative = -(root**3) / 6 + (x * np.arcsin(x) + 2 * root) / 16
    product = -2 * size * float(np.dot(np.diff(path), np.diff(antiderivative))) * 4 / math.sqrt(2 * math.pi)
    return product / (2 * math.sqrt(size) * 4 / (3 * math.pi))
