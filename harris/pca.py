"""Functional principal component analysis of normalised Harris paths."""

from typing import NamedTuple

import numpy as np

from harris.errors import InputError
from harris.estimators import Forest, as_trees
from harris.excursion import Floats
from harris.tree import Tree


class FunctionalPCA(NamedTuple):
    """The result of `functional_pca`: the mean path, the components, and each tree's scores."""

    t: Floats  # the midpoints of equal slices of [0, 1]
    mean: Floats
    components: Floats  # a row each, of norm 1 in L², signed so that the largest value is positive
    scores: Floats  # a row for each tree
    explained: Floats  # each component's share of the variance


def normalised_path(tree: Tree, t: Floats) -> Floats:
    """A tree's normalised Harris path, H(2nt)/√n, at these times from 0 to 1."""
    size = len(tree)
    return np.interp(2 * size * t, np.arange(2 * size + 1), tree.harris_path()) / np.sqrt(size)


def functional_pca(forest: Forest, *, components: int = 3, points: int = 200) -> FunctionalPCA:
    """The main ways in which a forest's normalised Harris paths, H(2nt)/√n, differ from their mean.

    Parameters
    ----------
    forest : trees of any sizes; more of them than `components`.
    components : how many to return.
    points : at how many values of t the paths are read.

    Returns
    -------
    FunctionalPCA
        `t` and the `mean` path; `components`, a row each, of norm 1 in L²; `scores`, a row for each tree; and
        `explained`, each component's share of the variance.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 3.2.

    Examples
    --------
    >>> import harris
    >>> forest = harris.simulate_forest(200, 500, harris.offspring.binary(0.5), rng=0)  # 1/σ = 2
    >>> found = harris.functional_pca(forest, components=2, points=50)
    >>> found.components.shape, found.scores.shape
    ((2, 50), (200, 2))
    """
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
