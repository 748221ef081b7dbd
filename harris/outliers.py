"""The paper's check for outliers: least squares and Wasserstein differ only when there are some."""

from typing import NamedTuple

import numpy as np

from harris import bias, limit_law
from harris.estimators import Forest, as_trees, lambda_hats, wasserstein_from_values

_REFERENCE_FORESTS = 999
_LARGEST_REFERENCE = 5000  # a larger forest is compared with ones of this size, which errs towards no alarm


class OutlierCheck(NamedTuple):
    """The result of `outlier_check`: the ratio of a forest's two estimates, and its p-value."""

    ratio: float  # λ̂_W / λ̂_ls, both with the paper's correction
    p_value: float  # how often a forest without outliers has a ratio this high


def outlier_check(forest: Forest) -> OutlierCheck:
    """Whether a forest holds trees that do not belong, from the gap between its two estimates.

    Outliers on either side raise the ratio. A low one only means trees that are alike: 1/1.069 if identical.

    Parameters
    ----------
    forest : trees of any sizes, or one Tree.

    Returns
    -------
    OutlierCheck
        `ratio`, λ̂_W / λ̂_ls with the paper's correction, and its one-sided `p_value`, which errs towards no alarm for
        small trees.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 5.3.1.

    Examples
    --------
    >>> import harris
    >>> forest = harris.simulate_forest(200, 500, harris.offspring.binary(0.5), rng=0)  # 1/σ = 2
    >>> harris.outlier_check(forest).p_value < 0.01
    False
    >>> chains = [harris.Tree.from_heights(range(500))] * 10
    >>> harris.outlier_check(forest + chains).p_value < 0.01
    True
    """
    trees = as_trees(forest)
    values = lambda_hats(trees) / bias.eta([len(tree) for tree in trees])
    ratio = wasserstein_from_values(values) / float(values.mean())
    count = min(len(trees), _LARGEST_REFERENCE)
    draws = limit_law.quantile(np.sort(np.random.default_rng(0).random((_REFERENCE_FORESTS, count))))
    reference = draws @ limit_law.order_weights(count) / draws.mean(axis=1)
    return OutlierCheck(ratio, (1 + int((reference >= ratio - 1e-12).sum())) / (1 + _REFERENCE_FORESTS))
