"""Corrections for finite trees, whose λ̂ is too low."""

import json
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.errors import InputError
from harris.excursion import Floats

__all__ = ["eta", "fit_eta"]

Statistic = Literal["least_squares", "wasserstein", "uniform_node"]

PAPER_COEFFICIENTS = (0.504273, 0.9754839)


def eta(n: ArrayLike, coefficients: tuple[float, float] = PAPER_COEFFICIENTS) -> Floats:
    """The paper's η̂(n) = 1 − 1/(a√n + b), a model of σ·E[λ̂]. Estimates are divided by it.

    Parameters
    ----------
    n : a tree's number of nodes, or an array of them.
    coefficients : (a, b); by default the paper's.

    Returns
    -------
    ndarray
        Shaped like `n`.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 5.2.

    Examples
    --------
    >>> from harris import bias
    >>> bias.eta([20, 1000]).round(3)
    array([0.69 , 0.941])
    """
    sizes = np.asarray(n, float)
    if not (sizes >= 1).all():
        raise InputError("a tree's size is at least 1, and not NaN")
    return 1 - 1 / (coefficients[0] * np.sqrt(sizes) + coefficients[1])


def fit_eta(sizes: ArrayLike, ratios: ArrayLike) -> tuple[float, float]:
    """Fit the coefficients of `eta` again, by least squares.

    Parameters
    ----------
    sizes : numbers of nodes, at least two of them different.
    ratios : σ·λ̂ as measured at each size, or a mean of such values.

    Returns
    -------
    tuple of float
        (a, b).

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 5.2.

    Examples
    --------
    >>> from harris import bias
    >>> a, b = bias.fit_eta([16, 64, 324], [2 / 3, 0.8, 0.9])
    >>> round(a, 3), round(b, 3)
    (0.5, 1.0)
    """
    from scipy.optimize import least_squares

    n, measured = np.asarray(sizes, float), np.asarray(ratios, float)
    if n.shape != measured.shape or len(np.unique(n)) < 2 or not np.isfinite(measured).all():
        raise InputError("fitting η needs one ratio for each size, no NaN, and at least two different sizes")
    a, b = least_squares(lambda pair: (eta(n, tuple(pair)) - measured).ravel(), PAPER_COEFFICIENTS).x
    return float(a), float(b)


def expected(statistic: Statistic, sizes: NDArray[np.int64]) -> tuple[Floats, Floats]:
    """Look up an estimator's simulated mean for binary trees. Returns the values of σ, falling, and the means at each
    σ, with a row for each tree size.
    """
    table = _table()
    sigmas, means = np.array(table["sigmas"])[::-1], np.array(table[statistic])[::-1, ::-1]
    # The bias fades as 1/√n, and the mean is 1/σ in the limit.
    grid = np.concatenate([[0], 1 / np.sqrt(table["sizes"][::-1])])
    columns = np.vstack([1 / sigmas, means]).T
    return sigmas, np.column_stack([np.interp(1 / np.sqrt(sizes), grid, column) for column in columns])


def calibrate(statistic: Statistic, value: float, sizes: NDArray[np.int64]) -> tuple[float, float]:
    """Correct an estimate for bias: return the 1/σ at which binary trees of these sizes give `value` on average, and
    its slope in `value`.

    Past the table's ends the correction stays at the factor that it has there.
    """
    if sizes.max() < 3:
        raise InputError("trees of one or two nodes say nothing of σ, so they cannot be calibrated")
    sigmas, means = expected(statistic, sizes)
    curve = np.maximum.accumulate(means.mean(axis=0))

    def inverse(observed: float) -> float:
        inside = float(np.clip(observed, curve[0], curve[-1]))
        return observed / inside / float(np.interp(inside, curve, sigmas))

    # Taken over a span, since the table's own noise would swamp the slope between two neighbours.
    span = 0.03 * max(value, float(curve[0]))
    return inverse(value), (inverse(value + span) - inverse(value - span)) / (2 * span)


@cache
def _table() -> dict[str, Any]:
    return dict(json.loads(files("harris").joinpath("tables/bias.json").read_bytes()))
