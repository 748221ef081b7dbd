"""Estimators of 1/σ, the inverse standard deviation of the offspring law, from trees and forests."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from harris import bias, limit_law
from harris.errors import InputError
from harris.excursion import SQUARED_NORM, Floats, second_antiderivative
from harris.limit_law import Seed
from harris.tree import Tree

Forest = Iterable[Tree] | Tree
Correction = Literal["paper", "calibrated"] | None

_SMALL_TREE = 500  # nodes; the weights of all sizes up to this take 2 MB
_LARGEST_CACHED_SIZE = 20_000


@dataclass(frozen=True)
class Estimate:
    """What an estimator returns. `float()` gives the value.

    The standard error and the interval hold for independent Galton-Watson trees, which the revisions of one
    article are not. Both are NaN for a forest of one tree.

    Attributes
    ----------
    value, standard_error : float
    trees : how many trees it rests on.

    Examples
    --------
    >>> import harris
    >>> forest = harris.simulate_forest(200, 500, harris.offspring.binary(0.5), rng=0)  # 1/σ = 2
    >>> estimate = harris.least_squares(forest)
    >>> estimate.trees, float(estimate) == estimate.value
    (200, True)
    """

    value: float
    standard_error: float
    trees: int

    def __float__(self) -> float:
        return self.value

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Student's interval, as (low, high), that holds the estimator's mean with probability `level`.

        >>> low, high = Estimate(value=2.0, standard_error=0.1, trees=30).confidence_interval(0.95)
        >>> round(low, 2), round(high, 2)
        (1.8, 2.2)
        """
        if not 0 < level < 1:
            raise InputError(f"a confidence level lies between 0 and 1, such as 0.95; got {level}")
        if self.trees < 2:
            return math.nan, math.nan
        from scipy.special import stdtrit

        margin = float(stdtrit(self.trees - 1, (1 + level) / 2)) * self.standard_error
        return self.value - margin, self.value + margin


def lambda_hat(tree: Tree) -> float:
    """λ̂ of one tree: the λ for which 2λE is closest to its normalised Harris path. The integral is exact.

    Parameters
    ----------
    tree : Tree

    Returns
    -------
    float
        For a large Galton-Watson tree, about 1/σ. For a web page it is only a scale, which falls as the page grows.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 3.1.

    Examples
    --------
    >>> import harris
    >>> round(harris.lambda_hat(harris.Tree.from_offspring([2, 1, 0, 2, 1, 0, 0])), 4)
    0.6354
    """
    if not isinstance(tree, Tree):
        raise InputError(f"expected a Tree, not {type(tree).__name__}; build one with a Tree.from_… method")
    return lambda_hat_of_climbs(climbs_of(tree.heights()))


def least_squares(forest: Forest, correction: Correction = None) -> Estimate:
    """λ̂_ls: the mean of the trees' λ̂.

    Parameters
    ----------
    forest : trees of any sizes, or one Tree.
    correction : for the bias of small trees. None; "paper", which divides each tree's value by `bias.eta`; or
        "calibrated", from simulated binary trees of the same sizes.

    Returns
    -------
    Estimate
        Of 1/σ.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 3.3.1.

    Examples
    --------
    >>> import harris
    >>> forest = harris.simulate_forest(200, 500, harris.offspring.binary(0.5), rng=0)  # 1/σ = 2
    >>> round(harris.least_squares(forest, "calibrated").value, 1)
    2.0
    """
    trees = as_trees(forest)
    return _corrected_mean("least_squares", lambda_hats(trees), _sizes(trees), correction)


def wasserstein(forest: Forest, correction: Correction = None) -> Estimate:
    """λ̂_W: the λ for which the law of λΛ∞ is closest to that of the trees' λ̂.

    Parameters
    ----------
    forest : trees of any sizes, or one Tree.
    correction : for the bias of small trees. None; "paper", which divides each tree's value by `bias.eta`; or
        "calibrated", from simulated binary trees of the same sizes.

    Returns
    -------
    Estimate
        Of 1/σ. Small outliers move it less than they move `least_squares`, and large ones more.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 3.3.2.

    Examples
    --------
    >>> import harris
    >>> forest = harris.simulate_forest(200, 500, harris.offspring.binary(0.5), rng=0)  # 1/σ = 2
    >>> round(harris.wasserstein(forest, "calibrated").value, 1)
    2.0
    """
    trees = as_trees(forest)
    values, sizes = lambda_hats(trees), _sizes(trees)
    if _checked(correction) == "paper":
        values = values / bias.eta(sizes)
    elif correction == "calibrated":
        # Trees of different sizes have different biases, which must not pass for spread.
        sigmas, means = bias.expected("least_squares", sizes)
        sigma = 1 / bias.calibrate("least_squares", float(values.mean()), sizes)[0]
        typical = means[:, np.abs(sigmas - sigma).argmin()]
        values = values * typical.mean() / typical
    ordered, count = np.sort(values), len(values)
    weights = limit_law.order_weights(count)
    # Each tree's influence on this weighted sum of order statistics.
    influence = np.concatenate([[0], np.cumsum(np.diff(ordered) * count * (weights[:-1] + weights[1:]) / 2)])
    estimate = Estimate(wasserstein_from_values(values), _standard_error(influence), count)
    return _calibrated("wasserstein", estimate, sizes) if correction == "calibrated" else estimate


def uniform_node(forest: Forest, correction: Correction = None, *, rng: Seed = None) -> Estimate:
    """The mean of δ̂ = h(v)·√(2/πn), for one node v drawn from each tree.

    Parameters
    ----------
    forest : trees of any sizes, or one Tree.
    correction : for the bias of small trees. None; "paper", which divides each tree's value by `bias.eta`; or
        "calibrated", from simulated binary trees of the same sizes.
    rng : a seed or a numpy Generator.

    Returns
    -------
    Estimate
        Of 1/σ, with about four times the variance of `least_squares`.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 3.1.

    Examples
    --------
    >>> import harris
    >>> forest = harris.simulate_forest(200, 500, harris.offspring.binary(0.5), rng=0)  # 1/σ = 2
    >>> low, high = harris.uniform_node(forest, "calibrated", rng=0).confidence_interval()
    >>> low < 2 < high
    True
    """
    trees = as_trees(forest)
    sizes = _sizes(trees)
    chosen = np.random.default_rng(rng).integers(sizes)
    heights = np.array([tree.heights()[node] for tree, node in zip(trees, chosen, strict=True)])
    return _corrected_mean("uniform_node", heights * np.sqrt(2 / (math.pi * sizes)), sizes, correction)


def empirical_variance(forest: Forest) -> Estimate:
    """The variance of the numbers of children in a tree, averaged over the trees.

    Parameters
    ----------
    forest : trees of any sizes, or one Tree.

    Returns
    -------
    Estimate
        Of σ² itself, not of 1/σ.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 2.4.2.

    Examples
    --------
    >>> import harris
    >>> forest = harris.simulate_forest(200, 500, harris.offspring.binary(0.5), rng=0)  # 1/σ = 2
    >>> round(harris.empirical_variance(forest).value, 2)
    0.25
    """
    variances = np.array([tree.offspring().var() for tree in as_trees(forest)])
    return Estimate(float(variances.mean()), _standard_error(variances), len(variances))


def climbs_of(heights: NDArray[np.int64]) -> NDArray[np.int64]:
    """The numbers of the steps at which the Harris path of a tree with this height process goes up."""
    return np.arange(0, 2 * len(heights), 2) - heights


def lambda_hat_of_climbs(climbs: NDArray[np.int64]) -> float:
    """λ̂ of a tree, from the steps at which its Harris path goes up."""
    size = len(climbs)
    if size > _LARGEST_CACHED_SIZE:
        return float(_climb_weights(size)[climbs].sum())
    return float((_small_tree_weights if size <= _SMALL_TREE else _recent_weights)(size)[climbs].sum())


def wasserstein_from_values(values: Floats) -> float:
    """λ̂_W of a forest, from its trees' λ̂."""
    return float(np.sort(values) @ limit_law.order_weights(len(values)))


def lambda_hats(trees: list[Tree]) -> Floats:
    """λ̂ of each tree."""
    return np.array([lambda_hat(tree) for tree in trees])


def as_trees(forest: Forest) -> list[Tree]:
    """A forest, or one tree, as a list. InputError is raised if it is empty or holds anything else."""
    trees = [forest] if isinstance(forest, Tree) else list(forest)
    if not trees:
        raise InputError("the forest is empty; an estimate needs at least one tree")
    for position, tree in enumerate(trees):
        if not isinstance(tree, Tree):
            raise InputError(f"item {position} of the forest is {tree!r:.40}, not a Tree")
    return trees


def _climb_weights(size: int) -> Floats:
    """What each of the path's 2n steps adds to λ̂ if it climbs.

    Integrating by parts twice, ⟨H, E⟩ is −Σ slope × ΔE⁽⁻²⁾. The ΔE⁽⁻²⁾ sum to 0, so the falls only double the climbs.
    """
    changes = np.diff(second_antiderivative(np.arange(size + 1) / (2 * size)))
    return np.concatenate([changes, -changes[::-1]]) * (-2 * math.sqrt(size) / SQUARED_NORM)


_small_tree_weights, _recent_weights = cache(_climb_weights), lru_cache(maxsize=64)(_climb_weights)


def _sizes(trees: list[Tree]) -> NDArray[np.int64]:
    return np.array([len(tree) for tree in trees])


def _checked(correction: Correction) -> Correction:
    if correction not in (None, "paper", "calibrated"):
        raise InputError(f"the correction is None, 'paper' or 'calibrated', not {correction!r}")
    return correction


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.nan


def _corrected_mean(
    statistic: bias.Statistic, values: Floats, sizes: NDArray[np.int64], correction: Correction
) -> Estimate:
    if _checked(correction) == "paper":
        values = values / bias.eta(sizes)
    estimate = Estimate(float(values.mean()), _standard_error(values), len(values))
    return _calibrated(statistic, estimate, sizes) if correction == "calibrated" else estimate


def _calibrated(statistic: bias.Statistic, raw: Estimate, sizes: NDArray[np.int64]) -> Estimate:
    value, slope = bias.calibrate(statistic, raw.value, sizes)
    return Estimate(value, raw.standard_error * slope, raw.trees)
