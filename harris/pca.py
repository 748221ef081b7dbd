"""Functional principal component analysis of normalised Harris paths."""

from typing import NamedTuple

import numpy as np

from harris.errors import InputError
from harris.estimators import Forest, as_trees
from harris.excursion import Floats
from harris.tree import Tree


class FunctionalPCA(NamedTuple):
    t: Floats  # the midpoints of equal slices of [0, 1]
    mean: Floats
    components: Floats  # a row each, of norm 1 in L², signed so that the largest value is positive
    scores: Floats  # a row for each tree
    explained: Floats  # each component's share of the variance


def normalised_path(tree: Tree, t: Floats) -> Floats:
    """H(2nt)/√n."""
    size = len(tree)
    return np.interp(2 * size * t, np.arange(2 * size + 1), tree.harris_path()) / np.sqrt(size)


def functional_pca(forest: Forest, *, components: int = 3, points: int = 200) -> FunctionalPCA:
    trees = as_trees(forest)
    if not 1 <= components <= min(len(trees) - 1, points):
        raise InputError(f"{components} components need more trees than that, and at least as many points")
    t = (np.arange(points) + 0.5) / points
    paths = np.array([normalised_path(tree, t) for tree in trees])
    if (paths == paths[0]).all():
        raise InputError("the trees' paths are all the same, so there is no variance to analyse")
    centred = paths - paths.mean(axis=0)
    _, singular, directions = np.linalg.svd(centred, full_matrices=False)
    functions = directions[:components] * np.sqrt(points)
    functions *= np.sign(functions[np.arange(components), np.abs(functions).argmax(axis=1)])[:, None]
    shares = singular**2 / np.sum(singular**2)
    return FunctionalPCA(t, paths.mean(axis=0), functions, centred @ functions.T / points, shares[:components])
